"""Visits the markings of a plain net one by one. It wins where they are few and all places interact."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from satgen.answers.result import Result
from satgen.counting.count import Cost
from satgen.errors import MemoryLimit
from satgen.model.queries import METRICS, Metric
from satgen.racing.orders import may_reduce
from satgen.scheduling.progress import SHARE_WHEN_SURE, after_probe
from satgen.scheduling.task import Task
from satgen.structure.ordering.order_file import declared_order

if TYPE_CHECKING:
    from satgen.kernels.nets.trie import MarkingStore

_HOPELESS = math.log2(200_000_000)  # markings
_WITHIN_REACH = math.log2(5_000_000)  # in a few seconds
_FULL_SHARE, _LEAST_SHARE = 1.0, 0.05
# So many are enumerated in less time than it takes to reduce the net and find an order, so they go first.
_FEW_MARKINGS, _FEW_MARKINGS_PER_PLACE = 100_000, 2
_SHARE_OF_FIRST_TURN = 5 * SHARE_WHEN_SURE
_FAR_BEHIND = 3  # in log2 of the markings found


def run(task: Task) -> None:
    model = task.model
    if not (may_reduce(model, task.settings) and model.is_plain_net):
        return
    standing = after_probe(task)
    if not task.open(Metric) or standing.states_found > _HOPELESS:
        return
    from satgen.explicit.packed_markings import Enumeration

    few = _FEW_MARKINGS + _FEW_MARKINGS_PER_PLACE * len(model.variables)
    has_first_turn = standing.probed.is_set() and standing.states_found < math.log2(few)
    if has_first_turn:
        task.share = _SHARE_OF_FIRST_TURN
    try:
        for store in Enumeration(model, task.limits, 2 * task.memory).slices():
            if standing.states_found > _HOPELESS:
                return
            if not (has_first_turn and store.nodes < few):
                task.share = _share(store.nodes, store.expanded, standing.states_found)
            task.status = f"{store.nodes:,} markings"
    except (MemoryLimit, OverflowError):
        return  # the diagrams may yet fit
    answer_from(task, store, store.nodes, store.edges)


def answer_from(task: Task, store: MarkingStore, states: int, edges: int) -> None:
    """Gives all four figures of a search that has ended."""
    cost = Cost(task.seconds, store.nodes, store.nodes, store.bytes)
    cost.add_levels(task.model, declared_order(task.model))
    figures = (states, edges, store.most_in_place, store.most_in_marking)
    for query in task.open(Metric):
        task.answer(query, Result(figures[METRICS.index(query)], cost=cost))


def _share(found: int, expanded: int, found_by_diagrams: float) -> float:
    """It falls as the end recedes. A search whose queue still grows fast has seen only a small part."""
    own = math.log2(found)
    expected = max(found_by_diagrams, own + 4 * math.log2(found / max(1, expanded)))
    share = _FULL_SHARE * 2 ** min(0, _WITHIN_REACH - expected)
    return max(_LEAST_SHARE, share / 3 if own < found_by_diagrams - _FAR_BEHIND else share)
