"""The one prover of a problem, which techniques take turns at."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from satgen.caching import cached_property
from satgen.model.lowering import can_fault
from satgen.model.model import Model
from satgen.model.queries import Query, has_one_initial_state
from satgen.scheduling.task import Task
from satgen.structure.linear.literals import Literals
from satgen.structure.linear.prover import Check, Prover
from satgen.structure.linear.system import System

_SECONDS_TO_LOAD = 0.3  # the solver
_SIZE_THAT_DOUBLES_TURNS = 10_000
_SECONDS_BETWEEN_LOOKS = 0.05


class _TurnOver(Exception):
    pass


class Proving:
    """Techniques meet at `problem.shared(Proving)`. Nothing is built until it is needed."""

    prover: Prover  # only for use during a `turn`

    def __init__(self, model: Model) -> None:
        self._model, self._lock = model, threading.Lock()

    @cached_property
    def applies(self) -> bool:
        """Not if an event can fault, since the user may be owed that error instead of an answer."""
        return self._model.valuation is None and not can_fault(self._model)

    @cached_property
    def has_one_start(self) -> bool:
        return has_one_initial_state(self._model)

    def _build(self, task: Task) -> None:
        prover = Prover(Literals(System(self._model, task.limits.check)))
        for places in (range(len(self._model.variables)), *self._model.units):
            task.limits.check()
            prover.suggest_invariant(dict.fromkeys(places, 1))
        self.prover = prover

    @contextmanager
    def turn(
        self, task: Task, seconds: float, is_needed: Callable[[], bool], wants_semiflows: bool = False
    ) -> Iterator[Check]:
        """Gives the check to pass to the prover, which leaves the block once the time is over.

        The `seconds` are processor time, and for a small net.
        """
        if not self._lock.acquire(blocking=False):
            self._wait(task)
        try:
            if "prover" not in vars(self):
                self._build(task)
            prover = self.prover
            if wants_semiflows:
                prover.add_semiflows(task.limits)
            seconds *= 1 + prover.literals.system.size / _SIZE_THAT_DOUBLES_TURNS
            ends = time.thread_time() + seconds + (0 if prover.has_solver else _SECONDS_TO_LOAD)

            def check() -> None:
                task.limits.check()
                if time.thread_time() > ends or not is_needed():
                    raise _TurnOver

            with suppress(_TurnOver):
                yield check
        finally:
            self._lock.release()

    def _wait(self, task: Task) -> None:
        while True:
            task.limits.check()
            with task.cores.lent():
                if self._lock.acquire(timeout=_SECONDS_BETWEEN_LOOKS):
                    return


def is_subgoal(task: Task, query: Query) -> bool:
    """Whether an open query only serves another, so that exhaustive techniques leave it alone."""
    return not task.problem.is_open_for(task.technique._replace(exhaustive=True), query)
