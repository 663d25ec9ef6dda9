"""Chooses the level at which to cut a diagram, by an estimate of the time to build and to use the matrix."""

from __future__ import annotations

import numpy as np

from satgen.markov.rounding import Floats
from satgen.markov.slicing import path_counts
from satgen.model.lowering import lower
from satgen.model.model import Model
from satgen.spaces.flat.diagram import Diagram

# Nanoseconds. An event is taken to fire in some share of the states, which is smaller if there are many.
_TO_TEST, _TO_BUILD = 4.0, 120.0  # an event on one prefix or suffix
_FOR_A_MOVE, _FOR_A_SLICE = 14.0, 60.0
_FOR_AN_ENTRY_BELOW, _FOR_AN_ENTRY_ABOVE = 0.8, 0.25
_USUALLY_ENABLED = 10.0


def best_cut(diagram: Diagram, model: Model, passes: float) -> int:
    """The number of levels above the cut, for a solver that will pass over the matrix about so often."""
    return int(np.argmin(cut_costs(diagram, model, passes)))


def cut_costs(diagram: Diagram, model: Model, passes: float) -> Floats:
    depth_of = {variable: depth for depth, level in enumerate(diagram.levels) for variable in level}
    depth_count, events = len(diagram.levels), len(model.events)
    tops, bottoms = np.zeros(depth_count + 1), np.zeros(depth_count + 1)
    for rule in lower(model).rules[:events]:
        if written := [depth_of[variable] for variable in rule.written()]:
            tops[min(written) + 1] += 1
            bottoms[max(depth_of[variable] for variable in rule.support()) + 1] += 1
    moving, wholly_above = np.cumsum(tops), np.cumsum(bottoms)
    above, below = path_counts(diagram)
    prefixes, suffixes = (np.array([counts.sum() for counts in side]) for side in (above, below))
    share = min(0.6, _USUALLY_ENABLED / max(events, 1))
    crossing = 1 + (moving - wholly_above) / max(events, 1)
    building = (prefixes + suffixes * crossing) * events * (_TO_TEST + share * _TO_BUILD)
    entries = wholly_above * _FOR_AN_ENTRY_ABOVE + (events - wholly_above) * _FOR_AN_ENTRY_BELOW
    one_pass = prefixes * (_FOR_A_SLICE + moving * share * _FOR_A_MOVE) + suffixes[0] * share * entries
    return building + passes * one_pass
