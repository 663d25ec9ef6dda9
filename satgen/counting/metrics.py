"""The numbers of states and edges, and the token maxima, from the reachable set of an unreduced model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from typing import Any

from satgen.caching import cached_property
from satgen.counting.weighted import WeightedDiagram
from satgen.limits import paced
from satgen.model import expressions as ex
from satgen.model.net import Arc
from satgen.model.queries import numeric_variables
from satgen.spaces.mdd.space import MddSpace
from satgen.spaces.space import Space
from satgen.structure.distinct_rows import counted_preconditions
from satgen.structure.hypergraph import general_rules
from satgen.transforms.reduction.counting.weights import Demand, WeightFunction


def metrics_of(space: Space[Any]) -> MetricsOfSpace:
    return MetricsOfMdd(space) if isinstance(space, MddSpace) else MetricsOfSpace(space)


class MetricsOfSpace:
    """Works with any back end, by operations on sets. The reachable set is not empty."""

    def __init__(self, space: Space[Any]) -> None:
        self._space, self._reachable = space, space.reachable()
        self._numbers = numeric_variables(space.model)

    @cached_property
    def states(self) -> int:
        return self._space.count(self._reachable)

    def edges(self) -> int:
        return sum(map(self._edges_of, range(len(self._space.model.events))))

    def most_in_place(self) -> int:
        return max((self._space.maximum(self._reachable, ex.var(v)) for v in self._numbers), default=0)

    def most_in_marking(self) -> int:
        return self._space.maximum(self._reachable, ex.add(*map(ex.var, self._numbers)))

    def _edges_of(self, event: int) -> int:
        space, reachable = self._space, self._reachable
        condition = space.enabling(event)
        if condition is None:
            return space.count(space.preimage(reachable, reachable, [event]))
        return space.count(space.select(reachable, condition))


class MetricsOfMdd(MetricsOfSpace):
    """Takes each figure in one pass over the diagram."""

    def __init__(self, space: MddSpace) -> None:
        super().__init__(space)
        self._diagram = WeightedDiagram(space)

    @cached_property
    def states(self) -> int:
        return self._diagram.count({})

    def edges(self) -> int:
        net, others, limits = self._space.model.net, general_rules(self._space.model), self._space.limits
        if net.highs is None:
            demands = {
                tuple([(place, _between(low, None)) for place, low in needs.items()]): copies
                for needs, copies in paced(counted_preconditions(net, others), limits)
            }
        else:
            plain = (event for event in paced(range(net.transition_count), limits) if event not in others)
            demands = Counter(_demand_of(net.arcs_of(event)) for event in plain)
        return int(self._diagram.count_meeting({}, demands, self.states)) + sum(map(self._edges_of, others))

    def most_in_place(self) -> int:
        return max((max(self._diagram.values[variable]) for variable in self._numbers), default=0)

    def most_in_marking(self) -> int:
        return self._diagram.maximum((variable, 1) for variable in self._numbers)


def _demand_of(arcs: Iterable[Arc]) -> Demand:
    """The conditions on single places under which a transition is enabled."""
    bounded = [arc for arc in arcs if arc.low or arc.high is not None]
    return tuple([(arc.variable, _between(arc.low, arc.high)) for arc in sorted(bounded)])


@lru_cache(1024)
def _between(low: int, high: int | None) -> WeightFunction:
    return partial(_are_between, low, high)


def _are_between(low: int, high: int | None, values: Sequence[int]) -> list[int]:
    return [int(low <= value and (high is None or value <= high)) for value in values]
