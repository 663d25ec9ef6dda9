"""A task: one technique at work on one problem. It is all that a technique sees of the scheduler."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from functools import partial
from threading import get_ident
from typing import TypeVar

from satgen.answers.result import Result
from satgen.limits import Limits, Progress, Resources, clock
from satgen.model.queries import FaultFreedom, Maximum, Query, ReachableSet
from satgen.platform import resident_bytes
from satgen.scheduling.cores import Account, Cores
from satgen.scheduling.problem import Problem
from satgen.scheduling.progress import Phase, Report
from satgen.scheduling.technique import Technique
from satgen.scheduling.wakeup import Wakeup

Q = TypeVar("Q", bound=Query)

THREAD_NAME = "satgen-task"
_MEMORY_SHARE_ALONE = 0.9


class Cancelled(BaseException):
    """Unwinds a task that is no longer needed."""


class TaskLimits(Limits):
    """The run's limits. Each `check` is also where the task may be suspended, or stopped.

    The scheduler's own thread checks them while it makes the trace of an answer, and is never stopped.
    """

    def __init__(self, limits: Limits, task: Task) -> None:
        vars(self).update(vars(limits))
        self.task: Task | None = task
        self._scheduler_thread = get_ident()

    def check(self) -> None:
        task = None if self.task is None or self.task.ended else self.task  # a copy outlives its task
        if task:
            task.cores.offer()
            if task.stop and get_ident() != self._scheduler_thread:
                raise task.stop
        if task is None or self.remaining < 0:  # the scheduler decides who gives way if memory is full
            super().check()


class Task(Account):
    """A technique is written as if it had the machine to itself. It runs in a thread of its own, and is
    suspended and resumed inside `limits.check()`, which kernels call at each pause."""

    def __init__(self, technique: Technique, problem: Problem, limits: Limits, cores: Cores) -> None:
        super().__init__()
        self.technique, self.problem, self.cores = technique, problem, cores
        self.model, self.settings = problem.model, problem.settings
        self.share = technique.share
        self.set_up = technique.set_up * problem.size * problem.policy.seconds_to_set_up
        self.limits = limits
        if not technique.inline:
            self.limits = TaskLimits(limits, self)
            self.limits.on_progress = self._note_progress
        self.progress = Progress(0, 0)
        self.status = ""  # how far it has got, if nodes do not tell
        self.stop: BaseException | None = None
        self.ended = False
        self.answer_holds_space = False  # then the caller must wait for the end of its thread
        self.arrivals = problem.arrivals_for(technique)  # when it last looked at the open queries
        self._began, self._answered_at = clock(), 0.0
        self.is_woken, self._wakeup = False, Wakeup()

    # For techniques

    @property
    def jobs(self) -> int:
        """The most cores that it can be granted."""
        return self.cores.count

    @property
    def partner(self) -> Technique | None:
        """The technique that it may leave some of its work to."""
        named = (each for each in self.problem.techniques if each.name == self.technique.partner)
        return next((each for each in named if each.applies(self.problem)), None)

    @property
    def memory(self) -> int:
        """The bytes that an explicit search may take; the rest is left for decision diagrams."""
        return max(1, int((self.limits.memory - resident_bytes()) * self.problem.policy.memory_share))

    @property
    def resources(self) -> Resources:
        """For a search that stores every state. It gets twice the usual memory, or alone nearly all."""
        free = self.limits.memory - resident_bytes()
        memory = 2 * self.memory if self.partner else max(1, int(_MEMORY_SHARE_ALONE * free))
        return Resources(self.limits, memory, self.jobs, partial(in_parallel, self.limits))

    def open(self, kind: type[Q]) -> list[Q]:
        """The queries for this technique. It is started again if more arrive after its last look."""
        self.arrivals = self.problem.arrivals_for(self.technique)
        return [query for query in self.problem.open_for(self.technique) if isinstance(query, kind)]

    def is_open(self, query: Query) -> bool:
        return self.problem.is_open_for(self.technique, query)

    def answer(self, query: Query, result: Result) -> None:
        """Closes a query. Unless the result is `deferred`, another thread calls its `witness` at once."""
        self._answered_at = self.seconds
        traces_later = result.deferred and result.witness and self.problem.wants_trace(query)
        self.answer_holds_space |= bool(traces_later) or isinstance(query, ReachableSet)
        self.problem.answer(query, result._replace(technique=self.technique.name), self.technique.exhaustive)

    def narrow(self, query: Maximum, least: float = -math.inf, most: float = math.inf) -> None:
        """Reports that the maximum is at least, or at most, so much."""
        self.problem.narrow(query, self.technique.name, least, most)
        if self.problem.is_closed(query):
            self._answered_at = self.seconds

    def prove_fault_freedom(self) -> None:
        """Reports that no event faults in a reachable state, which any complete search shows."""
        self.problem.is_fault_free = True
        if FaultFreedom() in self.problem.open_for(self.technique):
            self.answer(FaultFreedom(), Result(True))

    def report(self, report: Report) -> None:
        """Tells the portfolio how the work goes. It blocks while the portfolio makes the technique wait."""
        self.technique.pacing(self, report)

    # For the scheduler and the portfolio, and not for techniques

    def run(self) -> None:
        self.report(Phase.START)
        self.technique.load()(self)

    @property
    def weight(self) -> float:
        """Its share, lowered while it answers nothing, unless it answers all queries at once."""
        in_vain = 0.0 if self.technique.needs_finite_space else self.seconds - self._answered_at
        policy = self.problem.policy
        half_life = policy.half_weight_after * (1 + self.problem.size / policy.size_that_doubles_half_weight)
        return self.problem.share * self.share * max(policy.least_weight, 1 / (1 + in_vain / half_life))

    @property
    def progress_text(self) -> str:
        """For the message at a limit."""
        nodes, _, growth = self.progress
        status = self.status or (f"{nodes:,} nodes" if nodes else "")
        return ", ".join(filter(None, (status, growth)))

    @property
    def age(self) -> float:
        return clock() - self._began

    def rest_until(self, age: float) -> None:
        """Leaves the core to others until the task is so many seconds old, or no state space is in sight."""
        if (left := age - self.age) > 0 and not self.is_woken:
            with self.cores.lent():
                self._wakeup.wait(left)
            self.limits.check()

    def wake(self) -> None:
        """Ends this rest, and all later ones."""
        self.is_woken = True
        self._wakeup.signal()

    def sleep(self, seconds: float, until: threading.Event | None = None) -> None:
        """Leaves the core to others. Unlike a rest, this does not end at `wake`."""
        with self.cores.lent():
            (until or threading.Event()).wait(seconds)
        self.limits.check()

    def _note_progress(self, progress: Progress) -> None:
        self.progress = progress


def in_parallel(limits: Limits, count: int, work: Callable[[], None]) -> None:
    """Calls `work` on as many of `count` cores as the task of these limits is granted; at least once."""
    task = limits.task if isinstance(limits, TaskLimits) else None
    if task is None or min(count, task.cores.count) == 1:
        work()
        return
    errors: list[BaseException] = []

    def worker() -> None:
        try:
            with task.cores.held(task):
                work()
        except BaseException as error:
            errors.append(error)

    threads = [threading.Thread(target=worker, name=THREAD_NAME, daemon=True) for _ in range(count - 1)]
    for thread in threads:
        thread.start()
    try:
        try:
            work()
        finally:
            with task.cores.lent():
                for thread in threads:
                    thread.join()
        if errors:
            raise errors[0]
    finally:
        errors.clear()  # their tracebacks lead back here, and that cycle would keep the task's memory
