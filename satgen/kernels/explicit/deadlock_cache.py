"""A cache of paths to deadlocks, for CTL and LTL, since one deadlock often decides many temporal formulas.

Guided walks look for deadlocks now and then. The mark of a stored state is 0, or else the next step of a path
to a deadlock, with its top bit flipped.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import kernel
from satgen.kernels.explicit.component import Component
from satgen.kernels.explicit.model_tables import NONE
from satgen.kernels.explicit.relaxed_plans import forget_plan
from satgen.kernels.explicit.state_store import (
    StateStore,
    go_to,
    initial_count,
    initial_state,
    mark_of,
    parent_of,
    step_to,
    successor,
)
from satgen.kernels.explicit.strategies import PLANNED, STYLES, WalkStrategy, applicable_style, choose_step
from satgen.kernels.explicit.successors import SuccessorGenerator, random_below
from satgen.kernels.runtime.fiber import SLICE

_TOP_BIT = -(1 << 63)
_LEAST_WORK = SLICE * 4
IGNORES_CACHE = 3 << 28  # a search whose seed has none of these bits heads for a deadlock


class DeadlockCache(Component):
    generator: SuccessorGenerator
    store: StateStore
    strategy: WalkStrategy
    deadlock_term: int
    deadlocks: int  # how many it has found
    work_spent: int  # on looking for them


@kernel
def _add_deadlock(cache: DeadlockCache, state: int) -> None:
    """Marks the path by which the state was first reached."""
    store = cache.store
    cache.deadlocks += 1
    parent = parent_of(store, state)
    while parent != NONE:
        mark_of(store, parent)[0] = step_to(store, state) ^ _TOP_BIT
        state, parent = parent, parent_of(store, parent)
        cache.runtime.work += 1


@kernel
def guided_step(cache: DeadlockCache, style: int, objective: int, seed: int) -> int:
    """A step from the current state towards the objective or, for some seeds, towards a deadlock."""
    mark = mark_of(cache.store, cache.store.current)[0]
    if seed & IGNORES_CACHE == 0 and cache.deadlocks:
        if mark:
            return mark ^ _TOP_BIT
        objective = cache.deadlock_term
    return choose_step(cache.strategy, applicable_style(cache.strategy, style, objective), objective, seed)


@kernel
def starts_with_cached_path(cache: DeadlockCache, state: int) -> bool:
    """Whether to start by following the stored path from this state to a deadlock. It is a random choice."""
    return mark_of(cache.store, state)[0] != 0 and random_below(cache.generator, 2) == 0


@kernel
def seek_deadlock(cache: DeadlockCache) -> None:
    """Walks until it finds a new deadlock. It takes a small part of all the work, in few long pieces."""
    runtime, generator, store, strategy = cache.runtime, cache.generator, cache.store, cache.strategy
    began, known, work = runtime.work, cache.deadlocks, _LEAST_WORK + runtime.work // 8
    if (8 + 8 * known) * cache.work_spent > began:
        return
    while runtime.work < began + work and cache.deadlocks == known:
        state = initial_state(store, random_below(generator, initial_count(store)))
        style, seed = random_below(generator, STYLES + 2), random_below(generator, 1 << 28)
        style = applicable_style(strategy, PLANNED if style >= STYLES else style, cache.deadlock_term)
        limit = runtime.work + (work >> random_below(generator, 4))
        forget_plan(strategy.planner)
        go_to(store, state)
        while generator.enabled_count and runtime.work < limit:
            step = choose_step(strategy, style, cache.deadlock_term, seed)
            go_to(store, successor(store, store.current, step))
        if generator.enabled_count == 0:
            _add_deadlock(cache, store.current)
        runtime.work += 1
    cache.work_spent += runtime.work - began
