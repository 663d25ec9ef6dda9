"""Chooses the variable order that numbers the states. The best for saturation need not be the best here.

A sweep carries values furthest if long counters change slowest, so for equations they go on top. A product is
fastest if they change fastest, which makes long diagonals, so for transient measures they go to the bottom.
Otherwise a program's declared order is preferred, since it tends to follow the flow of work.
"""

from __future__ import annotations

from typing import Any

from satgen.markov.cuts import cut_costs
from satgen.model.model import Levels
from satgen.spaces.budget import attempt
from satgen.spaces.flat.diagram import Diagram
from satgen.spaces.flat.transfer import diagram_of
from satgen.spaces.mdd.space import MddSpace
from satgen.spaces.space import Space

_WORTH_ORDERING = 20_000  # states
_LONG = 24  # values of a counter
_STATES_FOR_A_PAUSE = 100_000  # so that generating again costs less than a few sweeps
_MOST_LOSS = 1.6  # in the estimated cost of the matrix


def reordered(space: Space[Any], count: int, is_transient: bool, passes: float) -> Space[Any]:
    """A space of the same model with its `count` reachable states, in a better order if one is in sight."""
    if count < _WORTH_ORDERING:
        return space
    model, diagram = space.model, diagram_of(space, space.reachable())
    most = _MOST_LOSS * cut_costs(diagram, model, passes).min()
    for levels in _candidates(diagram, model.is_net, is_transient):
        if levels == space.levels:
            break
        other = MddSpace(model, levels, space.limits)
        found = attempt(space.limits, 2 + count // _STATES_FOR_A_PAUSE, other.reachable)
        if found and cut_costs(diagram_of(other, found[0]), model, passes).min() <= most:
            return other
    return space


def _candidates(diagram: Diagram, is_net: bool, is_transient: bool) -> list[Levels]:
    """The most promising first."""
    long = {
        variable
        for level, layer in zip(diagram.levels, diagram.layers or (), strict=True)
        for variable, values in zip(level, zip(*layer.values, strict=True), strict=True)
        if len(set(values)) >= _LONG
    }

    def moved(levels: Levels) -> Levels:
        """One short level may stay between counters at the top."""
        counters = [level for level in levels if long.intersection(level)]
        if not is_transient and all(level in levels[: 2 * len(counters)] for level in counters):
            return levels
        others = [level for level in levels if level not in counters]
        return tuple(others + counters if is_transient else counters + others)

    declared = tuple((variable,) for variable in range(sum(map(len, diagram.levels))))
    bases = [diagram.levels] if is_net or is_transient else [declared, diagram.levels]
    return list(dict.fromkeys(map(moved, bases)))
