"""A reachable set in which a value may stand for several markings of the original net."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from operator import mul
from typing import Any

from satgen.spaces.flat.diagram import Layer, count_paths
from satgen.spaces.mdd.layers import with_values
from satgen.spaces.mdd.space import MddSpace

# What an event asks of some variables. Equal conditions on a variable must compare equal.
Demand = tuple[tuple[int, Hashable], ...]
Line = tuple[int, int]  # the slope and base of the most tokens behind a value


class Weighing:
    """What the values of variables count for. Here each stands for itself, and a condition is a range."""

    def is_weighted(self, variable: int) -> bool:
        return False

    def ways(self, variable: int, values: Sequence[int], condition: Any = None) -> list[int]:
        """For each value, the states behind it that meet the condition."""
        low, high = condition or (None, None)
        return [int((low is None or low <= value) and (high is None or value <= high)) for value in values]

    def most_in_place(self, variable: int, value: int) -> int:
        return value

    def most_in_all(self, variable: int) -> Line:
        return 1, 0


class WeightedLayers:
    """The layers of a reachable set, under a weighing."""

    def __init__(self, space: MddSpace, weighing: Weighing) -> None:
        self.space, self.weighing = space, weighing
        self._layers = space.bare_layers(space.reachable())

    @cached_property
    def depth_of(self) -> dict[int, int]:
        return {variable: depth for depth, level in enumerate(self.space.levels) for variable in level}

    def layer(self, depth: int) -> Layer:
        if not self._layers[depth].values:
            self._layers[depth] = with_values(self._layers[depth], self.space.local_states(depth))
        return self._layers[depth]

    def values(self, depth: int, slot: int) -> list[int]:
        """Of one variable of the layer, for each label."""
        return [local[slot] for local in self.layer(depth).values]

    def weights(self, depth: int, conditions: Mapping[int, Hashable] | None = None) -> list[int] | None:
        """For each label; None if all are 1."""
        weights = None
        for slot, variable in enumerate(self.space.levels[depth]):
            condition = conditions.get(variable) if conditions else None
            if condition is not None or self.weighing.is_weighted(variable):
                ways = self.weighing.ways(variable, self.values(depth, slot), condition)
                weights = ways if weights is None else list(map(mul, weights, ways))
        return weights

    def count(self) -> int:
        return count_paths(self._layers, self.space.limits.check, self.weights)
