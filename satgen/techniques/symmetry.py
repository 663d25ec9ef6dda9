"""Symmetry reduction: a breadth-first search that visits one state of each orbit (Ip and Dill, 1996).

It beats decision diagrams where many processes are alike and all interact.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

from satgen.counting.measuring import results_of_enumeration
from satgen.errors import MemoryLimit, Undecided
from satgen.explicit.search_counts import SearchCounts
from satgen.model.lowering import starts_in_range
from satgen.model.queries import Metric, Query
from satgen.scheduling.progress import Explored, Symmetric
from satgen.scheduling.task import Task
from satgen.structure.symmetry.groups import Group, Symmetries

_LEAST_ORDER = 24  # with fewer symmetries, labelling costs more than it saves
_MOST_ELEMENTS = 2_000  # each orbit takes time in their square
_MOST_PACKED_ELEMENTS = 200  # since the labelling of a packed state cannot pause
_HOPELESS = math.log2(50_000_000)  # orbits of a plain net


def run(task: Task) -> None:
    """Where it gives up, another technique may yet succeed."""
    queries = task.open(Query)
    if queries and starts_in_range(task.model):
        with suppress(MemoryLimit, MemoryError, OverflowError, Undecided):
            _answer(task, queries)


def _answer(task: Task, queries: Sequence[Query]) -> None:
    model, metrics = task.model, [query for query in queries if isinstance(query, Metric)]
    least_order = _LEAST_ORDER if task.partner else 1
    symmetries = Symmetries(model, task.limits)
    if symmetries.whole.order < least_order:
        return
    if model.is_plain_net and metrics:
        _count_markings(task, symmetries.whole, metrics)
        return
    from satgen.scheduling.packed_queries import answer_by_packed_search
    from satgen.transforms.dead_variables import with_dead_variables_reset

    task.report(Symmetric(is_for_all=False))
    reset = None if metrics else with_dead_variables_reset(model, queries, task.limits)
    if reset and (remaining := Symmetries(reset.model, task.limits)).whole.order >= symmetries.whole.order:
        symmetries = remaining
    else:
        reset = None
    for group, preserved in symmetries.groups_for(queries):
        if group.order >= least_order and group.element_count <= _MOST_PACKED_ELEMENTS:
            task.report(Symmetric(is_for_all=len(preserved) == len(queries)))
            answer_by_packed_search(task, preserved, reset, group)


def _count_markings(task: Task, group: Group, metrics: Sequence[Metric]) -> None:
    progress, hopeless = task.problem.count_progress, _HOPELESS + math.log2(group.order)
    if progress.states_found > hopeless or group.element_count > _MOST_ELEMENTS:
        return
    from satgen.explicit.orbits import OrbitEnumeration

    search, began = OrbitEnumeration(task.model, group, task.resources), task.seconds

    def goes_on(counts: SearchCounts) -> bool:
        size = math.log2(max(1, counts.states // max(1, counts.expanded)))
        task.report(Explored(counts.stored, counts.expanded, task.seconds - began, size))
        task.status = f"{counts.stored:,} orbits"
        return progress.states_found <= hopeless

    if counts := search.run(goes_on):
        results = results_of_enumeration(task.model, counts, task.seconds)
        for metric in metrics:
            task.answer(metric, results[metric])
