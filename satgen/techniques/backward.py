"""Symbolic breadth-first search from each goal back to an initial state."""

from __future__ import annotations

from functools import partial

from satgen.checking.search import search_backward
from satgen.model.queries import Reachability
from satgen.scheduling.task import Task
from satgen.techniques.frontier import space_for


def run(task: Task) -> None:
    space = space_for(task)
    task.in_turns(task.open(Reachability), partial(search_backward, space), space.tidy)
    if space.is_generated:
        task.prove_fault_freedom()
