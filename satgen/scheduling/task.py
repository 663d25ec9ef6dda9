"""One technique at work on one problem. This is all that a technique sees of the scheduler."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeVar

from satgen.answers.result import Result
from satgen.errors import MemoryLimit
from satgen.limits import Limits, Progress, clock
from satgen.model.model import Model
from satgen.model.queries import FaultFreedom, Maximum, Query, ReachableSet
from satgen.platform import resident_bytes
from satgen.scheduling.cores import Account, Cores
from satgen.scheduling.problem import Problem
from satgen.scheduling.technique import Technique
from satgen.scheduling.wakeup import Wakeup
from satgen.spaces.budget import attempt
from satgen.spaces.space import Space

Q = TypeVar("Q", bound=Query)

THREAD_NAME = "satgen-task"
_HALF_WEIGHT_AFTER = 1.0  # seconds of work since a technique's last answer
_SIZE_THAT_DOUBLES_PATIENCE = 10_000  # variables and events
_LEAST_WEIGHT = 0.2
_FIRST_TURN = 16  # pauses of a kernel, each after a few milliseconds
_TURN_GROWTH = 3
_MEMORY_SHARE = 0.25
_SECONDS_TO_SET_UP = 4e-6  # for each variable and event


class Cancelled(BaseException):
    """Unwinds a task that is no longer needed."""


class FaultProof:
    """Kept at `problem.shared(FaultProof)`, since many searches prove it without being asked."""

    def __init__(self, _: Model) -> None:
        self.is_found = False  # no event faults in a reachable state


class GivenSpace:
    """Kept at `problem.shared(GivenSpace)`: a space that the caller has, so that no technique opens one."""

    def __init__(self, _: Model) -> None:
        self.space: Space[Any] | None = None


class TaskLimits(Limits):
    """The run's limits. Each `check` is also where the task may be suspended, or stopped."""

    def __init__(self, limits: Limits, task: Task) -> None:
        vars(self).update(vars(limits))
        self.task: Task | None = task

    def check(self) -> None:
        task = None if self.task is None or self.task.ended else self.task  # a copy outlives its task
        if task:
            task.cores.offer()
            if task.stop:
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
        self.set_up = technique.set_up * problem.size * _SECONDS_TO_SET_UP
        self.limits = limits
        if not technique.inline:
            self.limits = TaskLimits(limits, self)
            self.limits.on_progress = self._note_progress
        self.progress = Progress(0, 0)
        self.status = ""  # how far it has got, if nodes do not tell
        self.stop: BaseException | None = None
        self.ended = False
        self.lends_space = False  # an answer of its own holds its space, so the caller must wait for its end
        self.arrivals = problem.arrivals_for(technique)  # when it last looked at the open queries
        self._born, self._answered_at = clock(), 0.0
        self._is_woken, self._bell = False, Wakeup()

    @property
    def weight(self) -> float:
        """A technique that has not answered for a while gives way, unless it answers everything at once."""
        in_vain = 0.0 if self.technique.needs_finite_space else self.seconds - self._answered_at
        half_life = _HALF_WEIGHT_AFTER * (1 + self.problem.size / _SIZE_THAT_DOUBLES_PATIENCE)
        return self.problem.share * self.share * max(_LEAST_WEIGHT, 1 / (1 + in_vain / half_life))

    @property
    def how_far(self) -> str:
        """For the message at a limit."""
        nodes, _, growth = self.progress
        status = self.status or (f"{nodes:,} nodes" if nodes else "")
        return ", ".join(filter(None, (status, growth)))

    @property
    def given_space(self) -> Space[Any] | None:
        return self.problem.shared(GivenSpace).space

    @property
    def age(self) -> float:
        return clock() - self._born

    @property
    def memory(self) -> int:
        """The bytes that a search beside the state space may take."""
        return max(1, int((self.limits.memory - resident_bytes()) * _MEMORY_SHARE))

    def open(self, kind: type[Q]) -> list[Q]:
        """The queries for this technique. It is started again if more arrive after its last look."""
        self.arrivals = self.problem.arrivals_for(self.technique)
        return [query for query in self.problem.open_for(self.technique) if isinstance(query, kind)]

    def runs_beside(self, name: str) -> bool:
        return any(technique.name == name for technique in self.problem.techniques)

    def is_open(self, query: Query) -> bool:
        return self.problem.is_open_for(self.technique, query)

    def answer(self, query: Query, result: Result) -> None:
        """Unless it is `deferred`, another thread calls the result's `witness` at once."""
        self._answered_at = self.seconds
        traces_later = result.deferred and result.witness and self.problem.wants_trace(query)
        self.lends_space |= bool(traces_later) or isinstance(query, ReachableSet)
        self.problem.answer(query, result._replace(technique=self.technique.name), self.technique.exhaustive)

    def narrow(self, query: Maximum, least: float = -math.inf, most: float = math.inf) -> None:
        """Reports that the maximum is at least, or at most, so much."""
        self.problem.narrow(query, self.technique.name, least, most)
        if self.problem.is_closed(query):
            self._answered_at = self.seconds

    def prove_fault_freedom(self) -> None:
        """Reports that no event faults in a reachable state, as any search shows that has visited all."""
        self.problem.shared(FaultProof).is_found = True
        if FaultFreedom() in self.problem.open_for(self.technique):
            self.answer(FaultFreedom(), Result(True))

    def rest_until(self, age: float) -> None:
        """Leaves the core to others until the task is so many seconds old, or no state space is in sight."""
        if (left := age - self.age) > 0 and not self._is_woken:
            with self.cores.lent():
                self._bell.wait(left)
            self.limits.check()

    def wake(self) -> None:
        """Ends this rest, and all later ones."""
        self._is_woken = True
        self._bell.ring()

    def in_turns(self, queries: Iterable[Q], solve: Callable[[Q], Result], tidy: Callable[[], None]) -> None:
        """Answers queries that share a store, and so cannot be suspended side by side.

        Under a time limit each gets a growing number of pauses, so that a hard one starves no other;
        caches keep most of its work. `tidy` frees memory after one has run out of it.
        """
        self.problem.has_space = True
        waiting, pauses = list(queries), _FIRST_TURN
        while waiting:
            turn = math.inf if len(waiting) == 1 or self.limits.timeout is None else pauses
            waiting = [query for query in waiting if not self._take_turn(query, solve, turn, tidy)]
            pauses *= _TURN_GROWTH

    def _take_turn(
        self, query: Q, solve: Callable[[Q], Result], pauses: float, tidy: Callable[[], None]
    ) -> bool:
        """True if the query needs no further turn."""
        try:
            needed = partial(self.is_open, query)
            if needed() and (found := attempt(self.limits, pauses, partial(solve, query), needed)):
                self.answer(query, found[0])
        except MemoryLimit as error:
            self.problem.errors[query] = error.with_traceback(None)
        else:
            return not needed()
        tidy()
        return True

    def _note_progress(self, progress: Progress) -> None:
        self.progress = progress


def in_parallel(limits: Limits, count: int, work: Callable[[], None]) -> None:
    """Calls `work` on as many of `count` cores as the task of these limits is granted; at least once."""
    task = limits.task if isinstance(limits, TaskLimits) else None
    if task is None or min(count, task.cores.count) == 1:
        work()
        return
    errors: list[BaseException] = []

    def strand() -> None:
        try:
            with task.cores.held(task):
                work()
        except BaseException as error:
            errors.append(error)

    threads = [threading.Thread(target=strand, name=THREAD_NAME, daemon=True) for _ in range(count - 1)]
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
