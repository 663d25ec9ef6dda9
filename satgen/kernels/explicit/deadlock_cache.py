"""A cache of paths to deadlocks, for CTL and LTL, since one deadlock often decides many temporal formulas.

Guided walks look for deadlocks now and then. The mark of a stored state is 0, or else the next step of a path
to a deadlock, with its top bit flipped.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.component import Component
from satgen.kernels.explicit.state_store import StateStore, initial_state, mark_of, successor
from satgen.kernels.explicit.strategies import WalkStrategy, applicable_style, choose_step

_TOP_BIT = -(1 << 63)
IGNORES_CACHE = 3 << 28  # a search whose seed has none of these bits heads for a deadlock


class DeadlockCache(Component):
    store: StateStore
    strategy: WalkStrategy
    deadlock_term: int
    deadlocks: int  # how many it has found


@entry
def add_path_to_deadlock(cache: DeadlockCache, steps: I64, count: int) -> None:
    """Stores and marks the states of a trace from the one initial state. Of a loop, the way out stays."""
    store = cache.store
    state = initial_state(store, 0)
    cache.deadlocks += 1
    for index in range(1, count):
        mark_of(store, state)[0] = steps[index] ^ _TOP_BIT
        state = successor(store, state, steps[index])


@inline
def is_on_cached_path(cache: DeadlockCache, state: int) -> bool:
    return mark_of(cache.store, state)[0] != 0


@inline
def cached_step(cache: DeadlockCache, state: int) -> int:
    return mark_of(cache.store, state)[0] ^ _TOP_BIT


@kernel
def guided_step(cache: DeadlockCache, style: int, objective: int, seed: int) -> int:
    """A step from the current state towards the objective or, for some seeds, towards a deadlock."""
    if seed & IGNORES_CACHE == 0 and cache.deadlocks:
        if is_on_cached_path(cache, cache.store.current):
            return cached_step(cache, cache.store.current)
        objective = cache.deadlock_term
    return choose_step(cache.strategy, applicable_style(cache.strategy, style, objective), objective, seed)
