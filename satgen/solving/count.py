"""The `count` driver: poses the figures of the state space as queries, and gathers their results."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from typing import Any, cast

from satgen.answers.cost import Cost
from satgen.answers.result import Result
from satgen.counting.count import Count, PartialCount
from satgen.counting.measuring import measure
from satgen.errors import LimitReached
from satgen.limits import Limits
from satgen.model.model import Model
from satgen.model.queries import METRICS, Query, StateCount
from satgen.platform import peak_resident_bytes
from satgen.solving.pipeline import solve
from satgen.spaces.settings import Settings
from satgen.spaces.space import NO_INITIAL_STATE, Space

_FIELDS = dict(
    zip(METRICS, ("states", "edges", "max_tokens_in_place", "max_tokens_per_marking"), strict=True)
)


def try_count(
    model: Model, settings: Settings, limits: Limits, everything: bool = False
) -> Count | PartialCount:
    """The count, or at a limit the figures that are known.

    With `everything`, also edges and token maxima. All figures are those of the model as given.
    """
    asked = METRICS if everything else METRICS[:1]
    return _gathered(solve(model, asked, settings, limits, is_last=True), limits)


def count_states(model: Model, settings: Settings, limits: Limits, everything: bool = False) -> Count:
    """`try_count`, but a limit is raised."""
    count = try_count(model, settings, limits, everything)
    if isinstance(count, PartialCount):
        raise count.error
    return count


def count_space(space: Space[Any], everything: bool = False) -> Count | PartialCount:
    """`try_count` on a space whose reachable set is known."""
    asked = METRICS if everything else METRICS[:1]
    return _gathered(dict(measure(space, asked.__contains__)), space.limits)


def count_with_cost(space: Space[Any], cost: Cost) -> Count:
    """The states of a space whose reachable set was generated some other way, at this cost."""
    counted = Result(space.count(space.reachable()), cost=cost)
    return cast(Count, _gathered({StateCount(): counted}, space.limits))


def _gathered(outcomes: Mapping[Query, Result | LimitReached], limits: Limits) -> Count | PartialCount:
    results = {query: outcome for query, outcome in outcomes.items() if isinstance(outcome, Result)}
    figures = {name: results[query].value for query, name in _FIELDS.items() if query in results}
    techniques = {name: results[query].technique for query, name in _FIELDS.items() if query in results}
    for outcome in outcomes.values():
        if isinstance(outcome, LimitReached):
            return PartialCount(outcome, figures, techniques)
    counted = results[StateCount()]
    cost = counted.cost or Cost()
    if not counted.value:
        logging.getLogger(__name__).warning(NO_INITIAL_STATE)
    return Count(
        seconds=cost.seconds,
        total_seconds=limits.elapsed,
        peak_nodes=cost.peak_nodes,
        final_nodes=cost.final_nodes,
        peak_bytes=cost.peak_bytes,
        peak_rss=peak_resident_bytes(),
        order=tuple(cost.order),
        order_origin="; ".join(cost.order_origins) or None,
        unions=cost.unions,
        work=cost.work,
        technique=counted.technique or None,
        techniques=techniques,
        **figures,
    )
