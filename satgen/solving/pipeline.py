"""The one way from queries to results, for every command, for sweeps and for the API."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from typing import Any

from satgen.answers.result import Result
from satgen.errors import LimitReached, Undecided
from satgen.limits import Limits
from satgen.model.faults import ReachedFault
from satgen.model.model import Model
from satgen.model.queries import Query, ReachableSet, is_multivalued
from satgen.platform import available_cores
from satgen.scheduling.problem import Problem
from satgen.scheduling.scheduler import Scheduler
from satgen.scheduling.technique import Technique
from satgen.solving import portfolio
from satgen.spaces.settings import Settings
from satgen.spaces.space import Space


def techniques_for(model: Model, settings: Settings) -> list[Technique]:
    if settings.techniques:
        return [technique._replace(delay=0) for technique in portfolio.named(settings.techniques)]
    if is_multivalued(model):
        return portfolio.named(["saturation", "pump"])
    if settings.exact or not settings.is_fastest:
        return portfolio.named(portfolio.EXACT)
    return [technique for technique in portfolio.TECHNIQUES if technique.default]


class Run:
    """One run of the scheduler. It keeps the reason why it stopped, for the queries that it left open."""

    def __init__(self, root: Problem, limits: Limits) -> None:
        cores = root.settings.jobs or available_cores()
        root.check = limits.check
        self.scheduler = Scheduler(root, limits, cores)
        self._limits = limits
        self._stop: LimitReached | None = None

    def until(self, is_done: Callable[[], bool], is_last: bool = False) -> None:
        """With `is_last`, no other work follows under these limits."""
        try:
            self.scheduler.run(is_done)
            self._limits.is_work_over = is_last
        except LimitReached as error:
            self._limits.is_work_over = is_last
            self._stop = copy(error)  # without the frames, which hold the tasks

    def error_of(self, problem: Problem, query: Query) -> LimitReached:
        """Why the query has no result."""
        own = problem.error_of(query) or self.scheduler.failure or self._stop
        return own or Undecided("no technique that was run could decide it")


def solve(
    model: Model, queries: Sequence[Query], settings: Settings, limits: Limits, is_last: bool = False
) -> dict[Query, Result | LimitReached]:
    """For each query its result, or the limit that came first."""
    problem = Problem(model, settings, techniques_for(model, settings))
    run = Run(problem, limits)
    for query in queries:
        problem.pose(query, lambda _: run.scheduler.notify())
    try:
        run.until(lambda: all(map(problem.is_closed, queries)), is_last)
    except ReachedFault as fault:
        from satgen.solving.faults import traced

        raise traced(fault, model, limits) from None
    outcomes = {query: problem.result(query) or run.error_of(problem, query) for query in queries}
    problem.clear()
    return outcomes


def value_of(model: Model, query: Query, settings: Settings, limits: Limits) -> Any:
    """Raises at a limit."""
    outcome = solve(model, [query], settings, limits)[query]
    if isinstance(outcome, LimitReached):
        raise outcome
    return outcome.value


def generate(model: Model, settings: Settings, limits: Limits) -> Space[Any]:
    """A space of the model itself whose reachable set is known. Raises `Unbounded` on proof."""
    return value_of(model, ReachableSet(), settings.exactly(), limits)
