"""The metrics of a state space: states, edges and token maxima, also behind a reduced net."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from operator import mul, sub
from typing import Any, NamedTuple

from satgen.model import expressions as ex
from satgen.model.model import Model
from satgen.model.queries import METRICS, Metric
from satgen.spaces.mdd.space import MddSpace
from satgen.spaces.space import Space

_NODES_AT_ONCE = 1 << 12

# What an event asks of some variables. Equal conditions on a variable must compare equal.
Demand = tuple[tuple[int, Hashable], ...]
Line = tuple[int, int]  # the slope and base of the most tokens behind a value


class Metrics(NamedTuple):
    states: int
    edges: Fraction = Fraction(0)  # for one part of a net, its share of the events
    most_in_place: int | None = None
    most_in_marking: int = 0

    def by_query(self) -> dict[Metric, int]:
        figures = (self.states, int(self.edges), self.most_in_place or 0, self.most_in_marking)
        return dict(zip(METRICS, figures, strict=True))

    def beside(self, other: Metrics) -> Metrics:
        """The figures of two independent parts together."""
        maxima = [most for most in (self.most_in_place, other.most_in_place) if most is not None]
        return Metrics(
            self.states * other.states,
            self.edges * other.states + other.edges * self.states,
            max(maxima, default=None),
            self.most_in_marking + other.most_in_marking,
        )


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


class Diagram:
    """A reachable set, level by level, under a weighing."""

    def __init__(self, space: MddSpace, weighing: Weighing) -> None:
        self.space, self.weighing = space, weighing
        self.layers = space.layers(space.reachable())
        self._values: dict[int, tuple[list[int], list[Sequence[int]]]] = {}

    @cached_property
    def layer_of(self) -> dict[int, int]:
        return {variable: layer for layer, level in enumerate(self.space.levels) for variable in level}

    def edge_range(self, layer: int) -> slice:
        bounds, starts = self.layers.bounds, self.layers.starts
        return slice(starts[bounds[layer]], starts[bounds[layer + 1]])

    def values(self, layer: int) -> tuple[list[int], list[Sequence[int]]]:
        """The labels in use, in rising order, and the values that each variable has under them."""
        if layer not in self._values:
            labels = sorted(set(memoryview(self.layers.labels)[self.edge_range(layer)]))
            states = self.space.local_states(layer)
            columns: list[Sequence[int]] = [labels]
            if states is not None:
                columns = list(zip(*map(states.__getitem__, labels), strict=True))
            self._values = {layer: (labels, columns)}
        return self._values[layer]

    def weights(self, layer: int, conditions: Mapping[int, Hashable]) -> list[int] | None:
        """For each label in use; None if all are 1."""
        weights = None
        for slot, variable in enumerate(self.space.levels[layer]):
            if variable in conditions or self.weighing.is_weighted(variable):
                ways = self.weighing.ways(variable, self.values(layer)[1][slot], conditions.get(variable))
                weights = ways if weights is None else list(map(mul, weights, ways))
        return weights

    def count(self) -> int:
        bounds, starts, labels, children = self.layers
        counts = [1]
        for layer in reversed(range(len(self.space.levels))):
            weights = self.weights(layer, {})
            weight_of = dict(zip(self.values(layer)[0], weights, strict=True)) if weights else None
            below, counts = counts, []
            for first in range(bounds[layer], bounds[layer + 1], _NODES_AT_ONCE):
                self.space.limits.check()
                offsets = starts[first : min(first + _NODES_AT_ONCE, bounds[layer + 1]) + 1]
                edges = slice(offsets[0], offsets[-1])
                terms = map(below.__getitem__, children[edges])
                if weight_of:
                    terms = map(mul, terms, map(weight_of.__getitem__, labels[edges]))
                sums = list(accumulate(terms, initial=0))
                ends = [sums[offset - edges.start] for offset in offsets]
                counts += map(sub, ends[1:], ends)
        return counts[0]

    def edges(self, demands: Mapping[Demand, Fraction], states: int) -> Fraction:
        from satgen.solving.metrics.by_layer import count_edges

        return count_edges(self, demands, states)

    def largest_sum(self, line_of: Callable[[int], Line]) -> int:
        from satgen.solving.metrics.by_layer import largest_sum

        return largest_sum(self, line_of)

    def metrics(self, demands: Mapping[Demand, Fraction]) -> Metrics:
        """`demands` says how many events ask each thing."""
        states, numbers = self.count(), _numbers(self.space.model)
        maxima = [
            self.weighing.most_in_place(variable, max(values))
            for layer, level in enumerate(self.space.levels)
            for variable, values in zip(level, self.values(layer)[1], strict=True)
            if variable in numbers
        ]
        edges, most_in_all = (
            self.edges(demands, states),
            self.largest_sum(lambda v: self.weighing.most_in_all(v) if v in numbers else (0, 0)),
        )
        return Metrics(states, edges, max(maxima, default=None), most_in_all)


def metrics_of(space: Space[Any]) -> Metrics:
    """Of a model that is not reduced."""
    layered = isinstance(space, MddSpace)
    model, reachable = space.model, space.reachable()
    if not reachable:
        return Metrics(0)
    rules = space.lowered.rules[: len(model.events)]
    general = [event for event, rule in enumerate(rules) if not (layered and rule.arcs_only)]
    edges = sum(space.count(_enabling(space, event)) for event in general)
    if not layered:
        values = [ex.var(variable) for variable in sorted(_numbers(model))]
        most = max((space.maximum(reachable, value) for value in values), default=None)
        return Metrics(
            space.count(reachable), Fraction(edges), most, space.maximum(reachable, ex.add(*values))
        )
    demands: dict[Demand, Fraction] = {}
    for rule in rules:
        if rule.arcs_only:
            ranges = ((a.variable, (a.low, a.high)) for a in rule.arcs if a.low or a.high is not None)
            demand = tuple(sorted(ranges))
            demands[demand] = demands.get(demand, Fraction(0)) + 1
    metrics = Diagram(space, Weighing()).metrics(demands)  # type: ignore[arg-type]
    return metrics._replace(edges=metrics.edges + edges)


def _numbers(model: Model) -> set[int]:
    """The variables that count as tokens; an enumeration's values are mere codes."""
    return {index for index, variable in enumerate(model.variables) if variable.kind != "enumeration"}


def _enabling(space: Space[Any], event: int) -> Any:
    rule, reachable = space.lowered.rules[event], space.reachable()
    if rule.constraint is ex.TRUE and all(update.options for update in rule.updates):
        return space.select(reachable, rule.enabling)
    return space.preimage(reachable, reachable, [event])
