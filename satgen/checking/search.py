"""Symbolic breadth-first searches that stop when they meet a goal."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Generic

from satgen.answers.result import Result
from satgen.checking.conditions import Conditions
from satgen.model.lowering import range_of
from satgen.model.paths import Path
from satgen.model.queries import Reachability
from satgen.spaces.breadth_first import Backward, BreadthFirst
from satgen.spaces.sets import S
from satgen.spaces.space import Space
from satgen.traces.replay import replay

_MOST_LOCAL_STATES = 4096  # of one level, for declared ranges to serve as a backward search's universe


class ForwardSearch(Generic[S]):
    """Serves many goals at once, and needs no reachable set, so the model may be infinite."""

    def __init__(self, space: Space[S], frontier: bool = True) -> None:
        self._space = space
        self._search = BreadthFirst(space, space.initial(), frontier=frontier)
        self._examined: dict[Reachability, int] = {}  # layers, for each goal

    @property
    def depth(self) -> int:
        return len(self._search.layers) - 1

    def advance(self) -> bool:
        """Adds a layer; false if every reachable state has been seen."""
        self._space.raise_faults(self._search.layers[-1])
        return self._search.advance()

    def look_for(self, query: Reachability, traced: bool) -> Result | None:
        """Examines the layers that are new to the query; None if its goal is in none."""
        space, conditions = self._space, Conditions(self._space)
        for distance in range(self._examined.get(query, 0), self.depth + 1):
            layer = self._search.layers[distance]
            conditions.raise_faults(query.name, query.goal, layer)
            if met := conditions.where(query.goal, layer):
                space.raise_faults(layer)
                path = self._search.path_through(space.pick(met), distance) if traced else None
                return _reached(space, query, path) if path else Result(True)
        self._examined[query] = self.depth + 1
        return None


def search_backward(space: Space[S], query: Reachability) -> Result:
    """Within the declared ranges if they are small and nothing can fault; else within the reachable set."""
    ranges = None if query.goal.partial else _declared_ranges(space)
    universe = space.reachable() if ranges is None else space.product(ranges)
    conditions = Conditions(space)
    conditions.raise_faults(query.name, query.goal, universe)
    path = Backward(space, conditions.where(query.goal, universe), universe).path_to(space.initial())
    return Result(False, vacuous=not space.initial()) if path is None else _reached(space, query, path)


def _reached(space: Space[Any], query: Reachability, path: Path) -> Result:
    trace = replay(space.model, path, space.limits.check, query.goal)
    return Result(True, lambda: trace, shortest=True)


def _declared_ranges(space: Space[S]) -> list[Sequence[int]] | None:
    model = space.model
    if space.lowered.faults or len(space.lowered.rules) > len(model.events):
        return None
    bounds = [range_of(variable) for variable in model.variables]
    sizes = (math.prod(bounds[i][1] - bounds[i][0] + 1 for i in level) for level in space.levels)
    if any(size > _MOST_LOCAL_STATES for size in sizes):
        return None
    return [
        [number for number, _ in variable.symbols] or range(int(low), int(high) + 1)
        for variable, (low, high) in zip(model.variables, bounds, strict=True)
    ]
