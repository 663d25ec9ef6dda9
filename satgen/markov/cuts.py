"""Chooses the level at which to cut a diagram, by an estimate of the time to build and to use the matrix."""

from __future__ import annotations

import numpy as np

from satgen.markov.rounding import Floats
from satgen.markov.slicing import path_counts
from satgen.model.expressions import TRUE
from satgen.model.lowering import lower
from satgen.model.model import Model
from satgen.spaces.flat.diagram import Diagram

# Nanoseconds. An event is taken to fire in some share of the states, which is smaller if there are many.
_TO_TEST, _TO_BUILD = 4.0, 120.0  # an event on one prefix or suffix
_FOR_A_MOVE, _FOR_A_SLICE = 20.0, 80.0
_FOR_AN_ENTRY_BELOW, _FOR_AN_ENTRY_ABOVE = 0.8, 0.25
_USUALLY_ENABLED = 10.0
_ALLOWED = 0.6  # a constraint is taken to leave this power of the outcomes


def best_cut(diagram: Diagram, model: Model, passes: float) -> int:
    """The number of levels above the cut, for a solver that will pass over the matrix about so often."""
    return int(np.argmin(cut_costs(diagram, model, passes)))


def cut_costs(diagram: Diagram, model: Model, passes: float) -> Floats:
    depth_of = {variable: depth for depth, level in enumerate(diagram.levels) for variable in level}
    depth_count, events = len(diagram.levels), len(model.events)
    # For each cut, summed over the events: the outcomes above it and below it, and the entries by their cost.
    above_it, below_it, moves, entries = (np.zeros(depth_count + 1) for _ in range(4))
    for rule in lower(model).rules[:events]:
        outcomes = np.ones(depth_count + 1)
        for variable, options in rule.updates:
            outcomes[depth_of[variable] + 1] *= max(len(options), 1) ** (
                1 if rule.constraint is TRUE else _ALLOWED
            )
        outcomes = np.exp(np.minimum(np.cumsum(np.log(outcomes)), 100))
        top = min(map(depth_of.__getitem__, rule.written()), default=depth_count) + 1
        end = max(map(depth_of.__getitem__, rule.support()), default=0) + 1
        above_it += outcomes
        below_it += outcomes[-1] / outcomes
        below_it[top:end] += outcomes[-1] / outcomes[top:end]
        moves[top:] += outcomes[top:]
        entries[:end] += outcomes[-1] * _FOR_AN_ENTRY_BELOW
        entries[end:] += outcomes[-1] * _FOR_AN_ENTRY_ABOVE
    prefixes, suffixes = (np.array([counts.sum() for counts in side]) for side in path_counts(diagram))
    share = min(0.6, _USUALLY_ENABLED / max(events, 1))
    building = (prefixes * above_it + suffixes * below_it) * (_TO_TEST + share * _TO_BUILD)
    return building + passes * (
        prefixes * _FOR_A_SLICE + share * (prefixes * moves * _FOR_A_MOVE + suffixes[0] * entries)
    )
