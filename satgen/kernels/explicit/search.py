"""Explicit reachability: an exhaustive depth-first search, and best-first searches for single goals.

They share one state store and one goal monitor, and the caller interleaves them. A best-first search orders
states by the distance heuristic, the newest first among equals, and may fire only a stubborn set.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.explicit.component import Component
from satgen.kernels.explicit.firing import next_outcome, prepare
from satgen.kernels.explicit.goals import OPEN, GoalMonitor, build_circuit, observe
from satgen.kernels.explicit.heuristics import MAX_DISTANCE, DistanceHeuristic, successor_distance
from satgen.kernels.explicit.state_store import (
    StateStore,
    go_to,
    initial_count,
    initial_state,
    mark_of,
    store_successor,
)
from satgen.kernels.explicit.stubborn import StubbornSets, find_stubborn_set
from satgen.kernels.explicit.stubborn_closure import is_member
from satgen.kernels.explicit.successors import SuccessorGenerator
from satgen.kernels.runtime.memory import Vector, append
from satgen.kernels.runtime.nodes import LOW_HALF, pack

_LARGEST_RANK = (1 << 30) - 1


class ReachabilitySearch(Component):
    """A state's mark is twice the number of the last best-first search that met it, plus 1 if the
    exhaustive search has."""

    generator: SuccessorGenerator
    store: StateStore
    monitor: GoalMonitor
    heuristic: DistanceHeuristic
    stubborn: StubbornSets
    goals_changed: int  # so the monitor's circuit must be built again
    # The exhaustive search.
    stack: Vector
    visited: int
    # The best-first search.
    number: int
    goal: int
    reduces: int  # whether it uses stubborn sets
    queue: Vector  # a binary heap


@kernel
def _push(search: ReachabilitySearch, item: int) -> None:
    append(search.runtime, search.queue, item)
    items, hole = search.queue.items, search.queue.count - 1
    while hole and items[(hole - 1) // 2] > item:
        items[hole], hole = items[(hole - 1) // 2], (hole - 1) // 2
    items[hole] = item


@kernel
def _pop(search: ReachabilitySearch) -> int:
    queue = search.queue
    queue.count -= 1
    items, least, last, hole = queue.items, queue.items[0], queue.items[queue.count], 0
    while 2 * hole + 1 < queue.count:
        child = 2 * hole + 1
        child += int(child + 1 < queue.count and items[child + 1] < items[child])
        if items[child] >= last:
            break
        items[hole], hole = items[child], child
    items[hole] = last
    search.runtime.work += 10
    return least


@inline
def _discover(search: ReachabilitySearch, state: int, exhaustive: bool, is_successor: bool) -> None:
    """Queues a state that this search has not met. One that is not the pending successor gets distance 0."""
    mark = mark_of(search.store, state)
    if exhaustive and not mark[0] & 1:
        mark[0] |= 1
        append(search.runtime, search.stack, state)
    elif not exhaustive and mark[0] >> 1 != search.number:
        mark[0] = search.number << 1 | mark[0] & 1
        goal = search.monitor.goals[search.goal]
        rank = successor_distance(search.heuristic, goal.objective) if is_successor else 0
        rank -= MAX_DISTANCE // 2 - _LARGEST_RANK if goal.is_number else 0
        _push(search, pack(max(0, min(rank, _LARGEST_RANK)), LOW_HALF - state))


@kernel
def _expand(search: ReachabilitySearch, exhaustive: bool) -> None:
    generator = search.generator
    reduces = search.reduces != 0 and not exhaustive and generator.enabled_count > 1
    if reduces:
        goal = search.monitor.goals[search.goal]
        find_stubborn_set(search.stubborn, goal.term, goal.is_number)
    for index in range(generator.enabled_count):
        event, count = generator.enabled[index], 0
        found = (not reduces or is_member(search.stubborn, event)) and prepare(generator, event)
        while found:
            _discover(search, store_successor(search.store, pack(-count, event)), exhaustive, True)
            found = generator.model.branching[event] != 0 and next_outcome(generator, event)
            count += 1
    search.runtime.work += generator.enabled_count


@entry
def begin_exhaustive(search: ReachabilitySearch) -> None:
    store = search.store
    search.stack.count = search.visited = 0
    for state in range(store.states.count):
        mark_of(store, state)[0] &= ~1
    for index in range(initial_count(store)):
        _discover(search, initial_state(store, index), True, False)


@entry
def begin_best_first(search: ReachabilitySearch, goal: int) -> None:
    search.number += 1
    search.goal, search.queue.count = goal, 0
    for index in range(initial_count(search.store)):
        _discover(search, initial_state(search.store, index), False, False)


@entry
def continue_search(search: ReachabilitySearch, exhaustive: bool, work: int) -> bool:
    """True if no state is left. It also returns after so much work, or if the monitor `must_report`."""
    runtime, monitor = search.runtime, search.monitor
    end, pending = runtime.work + work, search.stack if exhaustive else search.queue
    if search.goals_changed:
        search.goals_changed = 0
        build_circuit(monitor)
    while pending.count and runtime.work < end and not monitor.must_report:
        if exhaustive:
            pending.count -= 1
            search.visited += 1
        go_to(
            search.store, pending.items[pending.count] if exhaustive else LOW_HALF - (_pop(search) & LOW_HALF)
        )
        observe(monitor)
        if not exhaustive and monitor.goals[search.goal].status != OPEN:
            return False
        _expand(search, exhaustive)
    return pending.count == 0
