"""Symbolic backward reachability: breadth-first preimages of each goal, until they meet an initial state."""

from __future__ import annotations

from functools import partial

from satgen.checking.search import search_backward
from satgen.model.queries import Reachability
from satgen.scheduling.task import Task
from satgen.symbolic.answering import answer_in_turns
from satgen.symbolic.searching import space_for


def run(task: Task) -> None:
    space = space_for(task)
    answer_in_turns(task, task.open(Reachability), partial(search_backward, space), space.tidy)
    if space.is_generated:
        task.prove_fault_freedom()
