"""Gives a task its explicit searches: a seed, memory, and turns for the queries that share a store."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from satgen.errors import MemoryLimit
from satgen.explicit.compiled_model import CompiledModel
from satgen.explicit.context import EvaluationFailed, SearchContext
from satgen.explicit.stored_states import explain_failure, open_store, stored_count
from satgen.explicit.walking import Walks
from satgen.model.queries import Query
from satgen.scheduling.task import Task
from satgen.turns import Turns

S = TypeVar("S")
Q = TypeVar("Q", bound=Query)

_MOST_BYTES = 1 << 30
_LEAST_BYTES = 1 << 22


def seed_of(task: Task) -> int:
    """A random seed, which differs for a task that is started again or works on a derived problem."""
    return hash((task.settings.seed, task.arrivals, len(task.model.variables), len(task.model.events)))


def walks_for(task: Task) -> Walks:
    return Walks(task.problem.shared(CompiledModel), task.limits, seed_of(task))


def store_for(task: Task, generation: int) -> SearchContext | None:
    """A context with an open state store. None if there is no memory for one, or it has no initial state."""
    memory = min(task.memory, _MOST_BYTES)
    if memory < _LEAST_BYTES or task.model.valuation:
        return None
    seed = hash((seed_of(task), generation))
    context = SearchContext(task.problem.shared(CompiledModel), task.limits, seed, memory)
    return context if open_store(context) else None


def is_store_full(task: Task, error: MemoryLimit) -> bool:
    """Whether it was only the store that ran out, and not the scheduler that stopped the task."""
    return error is not task.stop


def search_in_turns(
    task: Task, kind: type[Q], search_in: Callable[[SearchContext], S], attempt: Callable[[S, Q, int], bool]
) -> None:
    """Gives each open query an `attempt` with more work than its last, until that returns False.

    A store that is full is replaced by an empty one. If one turn did much to fill it, all budgets shrink.
    """
    turns = Turns(task.technique.budget, task.open(kind))
    context, search, generation = None, None, 0
    for query, work in turns:
        if task.is_open(query):
            generation += 1
            task.limits.check()
            if not (context := context or store_for(task, generation)):
                return
            search = search or search_in(context)
            try:
                if attempt(search, query, int(work)):
                    turns.again(query)
                task.status = f"{stored_count(context):,} states stored"
            except EvaluationFailed:
                explain_failure(context)
                context = search = None
            except MemoryLimit as error:
                if not is_store_full(task, error):
                    raise
                turns.again(query, grow=False)
                if 4 * work > context.runtime.work:
                    turns.shrink(4)
                context = search = None
        else:
            turns.forget(query)
        turns.add(task.open(kind))
