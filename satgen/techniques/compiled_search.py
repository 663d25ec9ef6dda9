"""Explicit breadth-first search with guards and updates compiled to machine code, as in SPIN and DiVinE.

It beats decision diagrams where the states are some millions and the variables all interact.
"""

from __future__ import annotations

from contextlib import suppress

from satgen.errors import MemoryLimit
from satgen.model.queries import Query
from satgen.scheduling.packed_queries import answer_by_packed_search
from satgen.scheduling.task import Task


def run(task: Task) -> None:
    lack_of_memory = (MemoryLimit, MemoryError) if task.partner else ()  # its diagrams may yet fit
    with suppress(OverflowError, *lack_of_memory):
        answer_by_packed_search(task, task.open(Query))
