"""Looks breadth first for a state in which an event faults. Saturation meets one only when it has ended."""

from __future__ import annotations

from satgen.checking.search import ForwardSearch
from satgen.errors import MemoryLimit
from satgen.model.lowering import lower
from satgen.scheduling.task import Task
from satgen.techniques.frontier import space_for

_RESTS_PER_SECOND, _RESTS_PER_SECOND_SQUARED = 10, 40


def run(task: Task) -> None:
    """Takes a small and falling share of the time, even of a free core."""
    if task.model.is_plain_net:
        return
    lowered = lower(task.model)
    if not lowered.faults and len(lowered.rules) == len(task.model.events):
        return
    try:
        search = ForwardSearch(space_for(task))
        while search.advance():
            task.limits.check()
            task.rest_until(task.seconds * (_RESTS_PER_SECOND + _RESTS_PER_SECOND_SQUARED * task.seconds))
    except MemoryLimit:
        return  # saturation may yet fit
