"""The pipeline from queries to results, which every command, sweeps and the API use.

The queries go through the preprocessing transforms, and then to the techniques under one scheduler. Answers,
traces and faults are lifted back to the model that was given.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

from satgen.answers.result import Result
from satgen.errors import LimitReached, Undecided
from satgen.limits import Limits
from satgen.model.faults import ReachedFault
from satgen.model.model import Model
from satgen.model.queries import FaultFreedom, Query, Reachability, ReachableSet, is_multivalued
from satgen.platform import available_cores
from satgen.scheduling.policy import Policy
from satgen.scheduling.problem import Problem
from satgen.scheduling.scheduler import Scheduler
from satgen.scheduling.technique import Technique
from satgen.solving import portfolio
from satgen.solving.preprocessing import for_fault_freedom, needs_observers, preprocess
from satgen.spaces.settings import Settings
from satgen.spaces.space import Space
from satgen.transforms.transformed import Transformed


class Run:
    """Queries on one model, from when they are posed until each has a result or a reason to have none."""

    def __init__(
        self,
        model: Model,
        queries: Collection[Query],
        settings: Settings,
        limits: Limits,
        *,
        traced: Collection[Query] = (),
        on_result: Callable[[Query, Result], None] | None = None,
        search: str | None = None,
        space: Space[Any] | None = None,
        policy: Policy = portfolio.POLICY,
    ) -> None:
        """The `traced` queries want a witness. `on_result` hears each result, and any that improves on it;
        it is called from any thread. `search` names the one technique for the queries of reachability.
        `space` is a space of the model that the techniques use in place of one of their own.
        """
        self._limits, self._on_result = limits, on_result
        self._space = None if space and needs_observers(model, queries) else space
        self._scheduler: Scheduler | None = None
        self._stop: LimitReached | None = None
        self._posed_on: dict[Query, Problem] = {}
        chosen = replace(settings, techniques=("saturation",)) if self._space else settings
        usual = policy.techniques_for(model, chosen)
        self.problem = Problem(model, settings, self._adapted(usual), policy)
        self.problem.check = limits.check
        for query in queries:
            self._pose(self.problem, query, query in traced)
        searched = search is not None and not is_multivalued(model)
        goals = [query for query in queries if searched and isinstance(query, Reachability)]
        others = [query for query in queries if not (searched and isinstance(query, Reachability))]
        self._usual = self._prepared(self.problem, others)  # where the usual techniques work
        self._prepared_problems = [self._usual]
        if search and goals:
            same = Transformed(model, {goal: goal for goal in goals}, lift=None, keeps_lengths=True)
            reserved = self.problem.derive(same, self._adapted(portfolio.alone(search)), takes_over=True)
            self._prepared_problems.append(self._prepared(reserved, goals))

    def _adapted(self, techniques: Sequence[Technique]) -> Sequence[Technique]:
        """A given space is not thread-safe, so its users run one after another in the caller's thread."""
        return [each._replace(inline=True) for each in techniques] if self._space else techniques

    def _prepared(self, problem: Problem, queries: Sequence[Query]) -> Problem:
        """The problem on which the techniques answer these queries."""
        if self._space is None:
            return preprocess(problem, queries, self._limits)
        problem.given_space = self._space
        return problem

    def _pose(self, problem: Problem, query: Query, traced: bool = False) -> None:
        self._posed_on[query] = problem
        problem.pose(query, partial(self._report, query), traced)

    def _report(self, query: Query, result: Result) -> None:
        if self._on_result and not isinstance(query, FaultFreedom):
            self._on_result(query, result)
        if self._scheduler:
            self._scheduler.notify()

    def pose_fault_freedom(self) -> None:
        """Closes the other queries as they stand, and opens `FaultFreedom`.

        The tasks that are running go on with it. It gets a problem of its own if it depends on fewer
        variables than they work on, or if some technique that could help is not among them.
        """
        root, query = self.problem, FaultFreedom()
        with root.lock:
            for other, problem in self._posed_on.items():
                problem.abandon(other)
        transformed = for_fault_freedom(root.model, root.settings)
        is_smaller = len(transformed.model.variables) < len(self._usual.model.variables)
        has_retired_some = self._usual.unbounded or (self._scheduler and self._scheduler.failure)
        if is_smaller or has_retired_some or self._space or is_multivalued(root.model):
            chosen = root.policy.techniques_for(transformed.model, root.settings)
            self._pose(root, query)
            root.derive(transformed, chosen, takes_over=True)
        else:
            self._pose(self._usual, query)

    @property
    def is_fault_free(self) -> bool:
        """Whether it is proved that no event faults. A search of all states proves that unasked."""
        if FaultFreedom() in self._posed_on and self.result(FaultFreedom()):
            return True
        return any(problem.is_fault_free for problem in self._prepared_problems)

    def until(self, is_done: Callable[[], bool], is_last: bool = False) -> None:
        """Runs the techniques until `is_done`, until a limit, or until none has work left.

        It raises a fault that one of them meets, with its trace. With `is_last`, no other work follows
        under these limits.
        """
        limits = self._limits
        self._scheduler = Scheduler(self.problem, limits, self.problem.settings.jobs or available_cores())
        try:
            self._scheduler.run(is_done)
            limits.is_work_over = is_last
        except LimitReached as error:
            limits.is_work_over = is_last
            self._stop = copy(error)  # without the frames, which hold the tasks
        except ReachedFault as fault:
            from satgen.solving.faults import lifted, traced

            raise traced(fault, limits, partial(lifted, self.problem)) from None

    def result(self, query: Query) -> Result | None:
        return self._posed_on[query].result(query)

    def is_closed(self, query: Query) -> bool:
        return self._posed_on[query].is_closed(query)

    def error_of(self, query: Query) -> LimitReached:
        """Why the query has no result."""
        failure = self._scheduler.failure if self._scheduler else None
        own = self._posed_on[query].error_of(query) or failure or self._stop
        return own or Undecided("no technique that was run could decide it")

    def close(self) -> None:
        """Frees the results and the shared data, which may hold diagrams."""
        self.problem.clear()
        self._space = self._on_result = None


def solve(
    model: Model,
    queries: Sequence[Query],
    settings: Settings,
    limits: Limits,
    is_last: bool = False,
    policy: Policy = portfolio.POLICY,
) -> dict[Query, Result | LimitReached]:
    """For each query its result, or the limit that came first. `is_last` is as for `Run.until`."""
    run = Run(model, queries, settings, limits, policy=policy)
    run.until(lambda: all(map(run.is_closed, queries)), is_last)
    outcomes = {query: run.result(query) or run.error_of(query) for query in queries}
    run.close()
    return outcomes


def value_of(model: Model, query: Query, settings: Settings, limits: Limits) -> Any:
    """The value of one query. Raises at a limit."""
    outcome = solve(model, [query], settings, limits)[query]
    if isinstance(outcome, LimitReached):
        raise outcome
    return outcome.value


def generate(model: Model, settings: Settings, limits: Limits) -> Space[Any]:
    """A space of the model itself whose reachable set is known. Raises `Unbounded` on proof."""
    return value_of(model, ReachableSet(), settings.exactly(), limits)
