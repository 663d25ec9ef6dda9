"""Answers a task's queries on a reachable set: the figures of a count, or properties by model checking."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from satgen.answers.result import Result
from satgen.counting.measuring import measure
from satgen.errors import MemoryLimit
from satgen.model.model import Model
from satgen.model.queries import Metric, Query
from satgen.scheduling.task import Task
from satgen.spaces.budget import attempt
from satgen.spaces.space import Space
from satgen.turns import Turns

if TYPE_CHECKING:
    from satgen.checking.model_checker import ModelChecker

Q = TypeVar("Q", bound=Query)


def answer_metrics(task: Task, space: Space[Any]) -> None:
    asked = task.open(Metric)
    for query, result in measure(space, lambda query: query in asked and task.is_open(query)):
        task.answer(query, result)


def answer_properties(task: Task, space: Space[Any]) -> None:
    space.reachable()
    task.prove_fault_freedom()
    if not task.open(Query):
        return
    checker = _checker_for(space, task.settings.representation, task.problem.shared(_warnings_given))
    given_up = task.problem.errors
    while queries := [query for query in task.open(Query) if query not in given_up]:
        answer_in_turns(
            task, queries, lambda query: checker.answer(query)._replace(deferred=space.limits), checker.forget
        )
    for query in task.open(Query):
        if query in given_up:
            raise given_up[query]


def answer_in_turns(
    task: Task, queries: Iterable[Q], solve: Callable[[Q], Result], tidy: Callable[[], None]
) -> None:
    """Answers queries round robin, since they share a store of diagrams and cannot run in parallel.

    Under a time limit each turn has a growing budget, counted in the pauses that a kernel makes every few
    milliseconds. The operation caches keep most of the work of a turn that is cut short. `tidy` frees memory
    after a query has run out of it.
    """
    task.problem.has_space = True
    turns = Turns(task.technique.budget, queries)
    for query, pauses in turns:
        allowed = pauses if turns and task.limits.timeout is not None else math.inf
        needed = partial(task.is_open, query)
        try:
            if needed() and (found := attempt(task.limits, allowed, partial(solve, query), needed)):
                task.answer(query, found[0])
        except MemoryLimit as error:
            task.problem.errors[query] = error.with_traceback(None)
        else:
            if needed():
                turns.again(query)
            continue
        tidy()


def _warnings_given(_: Model) -> set[str]:
    return set()


def _checker_for(space: Space[Any], representation: str, warned: set[str]) -> ModelChecker[Any]:
    if space.model.valuation is None:
        from satgen.checking.model_checker import ModelChecker

        return ModelChecker(space, warned)
    from satgen.checking.multivalued.model_checker import MultivaluedChecker

    return MultivaluedChecker(space, representation)
