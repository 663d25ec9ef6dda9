"""Symbolic breadth-first search for a task's goals, which needs no reachable set and stops at each goal."""

from __future__ import annotations

from typing import Any

from satgen.answers.result import Result
from satgen.checking.search import ForwardSearch
from satgen.model.queries import Query, Reachability
from satgen.racing.orders import choose_levels
from satgen.scheduling.progress import Phase
from satgen.scheduling.task import Task
from satgen.spaces.backends import open_space
from satgen.spaces.space import Space


def space_for(task: Task) -> Space[Any]:
    """The caller's space, or a new one in an order that is found without generating all states."""
    model, settings, limits = task.model, task.settings, task.limits
    given = task.problem.given_space
    return given or open_space(model, choose_levels(model, settings, limits), settings, limits)


def search_forward(task: Task, frontier: bool) -> None:
    """With `frontier`, each step takes the image of the newest states alone."""
    space = space_for(task)
    layers = ForwardSearch(space, frontier)
    while asked := task.open(Query):
        queries = [query for query in asked if isinstance(query, Reachability)]
        if any(map(task.problem.result, queries)):
            task.report(Phase.BOUNDED)  # a goal is known to be reachable, and only its trace is sought
        for query in queries:
            if result := layers.look_for(query, task.problem.wants_trace(query)):
                task.answer(query, result)
        if any(map(task.is_open, asked)) and not layers.advance():
            task.prove_fault_freedom()
            for query in filter(task.is_open, queries):
                task.answer(query, Result(False, vacuous=not space.initial()))
        task.status = f"depth {layers.depth:,}"
