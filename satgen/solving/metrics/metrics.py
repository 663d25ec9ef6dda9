"""The metrics of a state space: states, edges and token maxima, also behind a reduced net."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from satgen.model import expressions as ex
from satgen.model.model import Model
from satgen.model.queries import METRICS, Metric
from satgen.solving.metrics.weighing import Demand, Line, Weighing, WeightedLayers
from satgen.spaces.mdd.space import MddSpace
from satgen.spaces.space import Space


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


class Diagram(WeightedLayers):
    """Takes the metrics. All but the count need numpy, which is slow to import."""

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
            self.weighing.most_in_place(variable, max(self.values(depth, slot)))
            for depth, level in enumerate(self.space.levels)
            for slot, variable in enumerate(level)
            if variable in numbers
        ]
        edges = self.edges(demands, states)
        most_in_all = self.largest_sum(lambda v: self.weighing.most_in_all(v) if v in numbers else (0, 0))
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
