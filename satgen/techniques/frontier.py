"""Symbolic breadth-first search from the newest states. It needs no reachable set, and stops at each goal."""

from __future__ import annotations

from typing import Any

from satgen.answers.result import Result
from satgen.checking.search import ForwardSearch
from satgen.model.queries import Query, Reachability
from satgen.racing.orders import choose_levels
from satgen.scheduling.task import Task
from satgen.spaces.backends import open_space
from satgen.spaces.space import Space

_SHARE_FOR_TRACES = 1.0  # once a goal is known to be reachable, this search is sure to end


def run(task: Task) -> None:
    """On a net the explicit search meets goals sooner, so beside that it serves only for shortest traces."""
    is_traced = any(map(task.problem.wants_trace, task.open(Reachability)))
    if task.model.is_net and task.runs_beside("search") and not is_traced:
        return
    search(task, space_for(task), frontier=True)


def space_for(task: Task) -> Space[Any]:
    model, settings, limits = task.model, task.settings, task.limits
    return task.given_space or open_space(model, choose_levels(model, settings, limits), settings, limits)


def search(task: Task, space: Space[Any], frontier: bool) -> None:
    layers = ForwardSearch(space, frontier)
    while asked := task.open(Query):
        queries = [query for query in asked if isinstance(query, Reachability)]
        if any(map(task.problem.result, queries)):
            task.share = _SHARE_FOR_TRACES
        for query in queries:
            if result := layers.look_for(query, task.problem.wants_trace(query)):
                task.answer(query, result)
        if any(map(task.is_open, asked)) and not layers.advance():
            task.prove_fault_freedom()
            for query in filter(task.is_open, queries):
                task.answer(query, Result(False, vacuous=not space.initial()))
        task.status = f"depth {layers.depth:,}"
