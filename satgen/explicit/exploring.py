"""For the techniques that store states: a store that may fill up, and turns for each query."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from satgen.errors import MemoryLimit
from satgen.explicit.compiled_model import CompiledModel, Words
from satgen.explicit.context import SearchContext, Stuck, seed_of
from satgen.explicit.paths import raise_fault
from satgen.kernels.explicit.deadlock_cache import DeadlockCache
from satgen.kernels.explicit.state_store import StateStore, find_way_here, open_store
from satgen.kernels.runtime.fiber import SLICE
from satgen.model.expressions import DEADLOCK
from satgen.model.queries import Query
from satgen.scheduling.task import Task

E = TypeVar("E", bound=StateStore)
S = TypeVar("S", bound=DeadlockCache)
Q = TypeVar("Q", bound=Query)

_FIRST_WORK = SLICE >> 3
_MOST_WORK = 1 << 48
_MOST_BYTES = 1 << 30
_LEAST_BYTES = 1 << 22


def open_explorer(task: Task, explorer: E, generation: int = 0) -> SearchContext[E] | None:
    """None if the model has no initial state, has truth values of its own, or cannot be stored."""
    memory = min(task.memory, _MOST_BYTES)
    if memory < _LEAST_BYTES or task.model.valuation:
        return None
    rig = SearchContext(
        explorer, task.problem.shared(CompiledModel), task.limits, hash((seed_of(task), generation)), memory
    )
    try:
        rig.call(open_store)
    except Stuck:
        explain_stuck(rig)
        return None
    explorer.has_all_initial &= rig.program.has_all_starts
    return rig if explorer.initial.count else None


def way_here(rig: SearchContext[E]) -> Words:
    rig.call(find_way_here)
    return rig.trail()


def explain_stuck(rig: SearchContext[E]) -> None:
    """Raises the model's fault, if that is what the explorer met."""
    if 0 < rig.machine.stuck <= len(rig.model.events):
        raise_fault(rig.program, rig.state(), way_here(rig), rig.limits.check)


def is_full(task: Task, error: MemoryLimit) -> bool:
    """Whether it was only the store that ran out, and not the scheduler that stopped the task."""
    return error is not task.stop


def take_turns(
    task: Task, kind: type[Q], explorer: Callable[[], S], attempt: Callable[[SearchContext[S], Q, int], bool]
) -> None:
    """Gives each open query an `attempt` with twice the work of its last, until that returns False.

    A store that is full is thrown away, and the query that filled it goes back to less work.
    """
    works: dict[Q, int] = {}
    rig, generation = None, 0
    while queries := [query for query in task.open(kind) if works.setdefault(query, _FIRST_WORK)]:
        query, generation = min(queries, key=works.__getitem__), generation + 1
        task.limits.check()
        if not (rig := rig or open_explorer(task, explorer(), generation)):
            return
        rig.machine.deadlock = rig.terms.number(DEADLOCK)
        try:
            works[query] = min(2 * works[query], _MOST_WORK) if attempt(rig, query, works[query]) else 0
        except Stuck:
            explain_stuck(rig)
            works[query], rig = 0, None
        except MemoryLimit as error:
            if not is_full(task, error):
                raise
            if 4 * works[query] > rig.machine.work:
                works = {query: work and max(work // 4, _FIRST_WORK) for query, work in works.items()}
            rig = None
        task.status = f"{rig.machine.states.count:,} states stored" if rig else task.status
