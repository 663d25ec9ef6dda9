"""Symbolic breadth-first search for a *fault*: an event that divides by zero, leaves a range, or the like.

It runs during a count, since saturation reports a fault only when it has ended, which it may never do.
"""

from __future__ import annotations

from satgen.checking.search import ForwardSearch
from satgen.errors import MemoryLimit
from satgen.scheduling.progress import Phase
from satgen.scheduling.task import Task
from satgen.symbolic.searching import space_for


def run(task: Task) -> None:
    try:
        search = ForwardSearch(space_for(task))
        while search.advance():
            task.limits.check()
            task.report(Phase.STEP)
    except MemoryLimit:
        return  # saturation may yet fit
