"""Explicit breadth-first enumeration of the markings of a place/transition net.

It beats decision diagrams where the markings are few and all places interact.
"""

from __future__ import annotations

import math

from satgen.counting.measuring import results_of_enumeration
from satgen.errors import MemoryLimit
from satgen.explicit.search_counts import SearchCounts
from satgen.model.queries import Metric
from satgen.scheduling.progress import Explored
from satgen.scheduling.task import Task

_HOPELESS = math.log2(200_000_000)  # markings


def run(task: Task) -> None:
    progress = task.problem.count_progress
    if not task.open(Metric) or progress.states_found > _HOPELESS:
        return
    from satgen.explicit.packed_markings import Enumeration

    def goes_on(counts: SearchCounts) -> bool:
        task.report(Explored(counts.stored, counts.expanded))
        task.status = f"{counts.stored:,} markings"
        return progress.states_found <= _HOPELESS

    try:
        counts = Enumeration(task.model, task.resources).run(goes_on)
    except OverflowError:
        return
    except (MemoryLimit, MemoryError):
        if task.partner:
            return  # its diagrams may yet fit
        raise
    if counts:
        results = results_of_enumeration(task.model, counts, task.seconds)
        for query in task.open(Metric):
            task.answer(query, results[query])
