"""Time-limited, mutually exclusive access to a problem's state-equation prover.

Techniques share one prover, because the semiflows and traps that it finds for one query serve all others.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from satgen.model.model import Model
from satgen.model.queries import Query
from satgen.scheduling.task import Task
from satgen.structure.linear.equation import StateEquation
from satgen.structure.linear.literals import Literals
from satgen.structure.linear.prover import Check, Depth, Prover
from satgen.turns import Turns

_SECONDS_BETWEEN_LOOKS = 0.05


class _BudgetSpent(Exception):
    pass


@contextmanager
def prover_turn(
    task: Task, seconds: float, is_needed: Callable[[], bool], wants_semiflows: bool = False
) -> Iterator[tuple[Prover, Check]]:
    """Gives the prover, and the check to pass to it, which leaves the block once the time is over.

    The `seconds` are processor time, and for a small net. The first turn builds the prover.
    """
    problem, policy = task.problem, task.problem.policy
    _acquire_prover(task)
    try:
        prover = problem.prover = problem.prover or _new_prover(task)
        if wants_semiflows:
            prover.add_semiflows(task.limits)
        seconds *= 1 + prover.literals.equation.size / policy.size_that_doubles_solver_turns
        ends = time.thread_time() + seconds + (0 if prover.has_solver else policy.seconds_to_load_solver)

        def check() -> None:
            task.limits.check()
            if time.thread_time() > ends or not is_needed():
                raise _BudgetSpent

        with suppress(_BudgetSpent):
            yield prover, check
    finally:
        problem.prover_lock.release()


def _acquire_prover(task: Task) -> None:
    lock = task.problem.prover_lock
    is_held = lock.acquire(blocking=False)
    while not is_held:
        task.limits.check()
        with task.cores.lent():
            is_held = lock.acquire(timeout=_SECONDS_BETWEEN_LOOKS)


def _new_prover(task: Task) -> Prover:
    prover = Prover(Literals(StateEquation(task.model)))
    for places in (range(len(task.model.variables)), *task.model.units):
        task.limits.check()
        prover.suggest_invariant(dict.fromkeys(places, 1))
    return prover


class ProofQueue:
    """The queries that wait for a turn at the prover, each with the depth of reasoning to try next.

    Subgoals may be very many, so they have a queue of their own, and the queue that has had less time goes
    next. It is kept at `problem.shared`, since a task starts again when queries arrive.
    """

    def __init__(self, _: Model) -> None:
        self.depths: dict[Query, Depth] = {}
        self._queues: dict[bool, Turns[Query]] = {}  # by whether they are subgoals
        self._seconds = {False: 0.0, True: 0.0}

    def serve(self, task: Task, attempt: Callable[[Query, Depth, float], Depth | None]) -> None:
        """`attempt` takes a query, a depth and seconds, and gives the next depth, or None to give up."""
        self._admit(task)
        while kinds := [kind for kind in self._seconds if self._queues.get(kind)]:
            kind, began = min(kinds, key=self._seconds.__getitem__), time.thread_time()
            query, seconds = next(turns := self._queues[kind])
            try:
                depth = attempt(query, self.depths[query], seconds) if task.is_open(query) else None
            finally:
                self._seconds[kind] += time.thread_time() - began
            if not task.is_open(query):
                del self.depths[query]
                turns.forget(query)
            elif depth is not None:
                self.depths[query] = depth
                turns.again(query)
            if task.problem.arrivals_for(task.technique) != task.arrivals:
                self._admit(task)

    def _admit(self, task: Task) -> None:
        for query in task.open(Query):
            if query not in self.depths:
                self.depths[query], kind = Depth.INVARIANTS, task.problem.is_subgoal(query)
                self._queues.setdefault(kind, Turns(task.technique.budget)).add([query])
