"""The results of a count, from a reachable set or from an explicit enumeration."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from satgen.answers.cost import Cost
from satgen.answers.result import Result
from satgen.counting.count import figures
from satgen.model.model import Model
from satgen.model.queries import METRICS, Metric, Query
from satgen.spaces.space import Space
from satgen.structure.ordering.order_file import declared_order

if TYPE_CHECKING:
    from satgen.explicit.search_counts import SearchCounts

_NODES_WORTH_A_KERNEL = 30_000  # a smaller diagram is counted in less time than it takes to load one


def measure(space: Space[Any], is_open: Callable[[Metric], bool]) -> Iterator[tuple[Query, Result]]:
    """Each figure as soon as it is known."""
    cost, reachable = Cost(), space.reachable()
    cost.add(space)
    is_small = cost.final_nodes < _NODES_WORTH_A_KERNEL
    if not reachable or (is_small and not any(map(is_open, METRICS[1:]))):
        states = space.count(reachable)
        for query in filter(is_open, METRICS[:1] if states else METRICS):
            yield query, Result(states, cost=cost)
        return
    from satgen.counting.metrics import metrics_of

    for query, value in figures(metrics_of(space), is_open):
        yield query, Result(value, cost=cost)


def results_of_enumeration(model: Model, counts: SearchCounts, seconds: float) -> dict[Metric, Result]:
    """All four figures of a search that has ended."""
    cost = Cost(seconds, counts.stored, counts.stored, counts.bytes)
    cost.add_levels(model, declared_order(model))
    values = (counts.states, counts.edges, counts.most_in_place, counts.most_in_marking)
    return {query: Result(value, cost=cost) for query, value in zip(METRICS, values, strict=True)}
