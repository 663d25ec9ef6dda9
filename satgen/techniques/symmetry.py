"""Symmetry reduction: counts the markings of a net by visiting one representative of each orbit.

It beats decision diagrams where many processes are alike and all interact.
"""

from __future__ import annotations

import math

from satgen.counting.measuring import results_of_enumeration
from satgen.errors import MemoryLimit, Undecided
from satgen.model.queries import Metric
from satgen.scheduling.progress import Explored
from satgen.scheduling.task import Task
from satgen.structure.symmetry import symmetry_of

_LEAST_ORDER = 24  # with fewer symmetries, labelling costs more than it saves
_MOST_ELEMENTS = 5_000  # each orbit takes time in their square
_HOPELESS = math.log2(20_000_000)  # orbits


def run(task: Task) -> None:
    model, progress = task.model, task.problem.count_progress
    if not task.open(Metric):
        return
    symmetry = symmetry_of(model, task.limits)
    if sum(map(len, symmetry.classes)) > _MOST_ELEMENTS:
        return
    if symmetry.order < _LEAST_ORDER and task.partner:
        return
    hopeless = _HOPELESS + math.log2(symmetry.order)
    if progress.states_found > hopeless:
        return
    from satgen.explicit.orbits import OrbitCount

    try:
        search = OrbitCount(model, symmetry, task.limits, task.memory)
        began = task.seconds
        for counts in search.steps():
            task.limits.check()
            if progress.states_found > hopeless:
                return
            task.report(Explored(counts.stored, counts.expanded, task.seconds - began))
            task.status = f"{counts.stored:,} orbits"
    except (MemoryLimit, Undecided, OverflowError):
        return  # another technique may yet succeed
    results = results_of_enumeration(model, counts, task.seconds)
    for query in task.open(Metric):
        task.answer(query, results[query])
