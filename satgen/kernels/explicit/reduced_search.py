"""Depth-first search with stubborn sets and a stack proviso, which keeps any event from being ignored.

For a goal, a bound or faults, one successor must leave the stack (Holzmann, Godefroid and Pirottin, 1992).
For LTL all must, so every cycle has a state in which all enabled events are fired (Peled, 1994).
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, kernel
from satgen.kernels.explicit.component import Component
from satgen.kernels.explicit.event_stubborn import EventStubbornSets, choose_events
from satgen.kernels.explicit.model_tables import NONE
from satgen.kernels.explicit.reduced_graph import FLAG_BITS, ON_STACK, VISITED, ReducedGraph
from satgen.kernels.explicit.state_store import (
    StateStore,
    go_to,
    initial_count,
    initial_state,
    list_outcomes,
    mark_of,
)
from satgen.kernels.explicit.successors import SuccessorGenerator, value_of
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import Vector, append
from satgen.kernels.runtime.operators import MAX_VALUE

PAUSED, EXHAUSTED, GOAL_MET = range(3)


class ReducedSearch(Component):
    generator: SuccessorGenerator
    store: StateStore
    sets: EventStubbornSets
    graph: ReducedGraph
    is_number: int  # whether the goal of the sets is a number to maximise
    maximum: int
    stack: Vector  # states to visit, and the complement of each state that is being visited
    enabled: int  # events, summed over the visited states
    fired: int


@kernel
def _meets_proviso(search: ReducedSearch, first: int) -> bool:
    """For the successors from this index of the graph's moves on."""
    moves, on_stack = search.graph.moves, 0
    for at in range(first + 1, moves.count, 2):
        on_stack += int(mark_of(search.store, moves.items[at])[0] & ON_STACK != 0)
    return on_stack == 0 or (search.graph.is_stored == 0 and 2 * on_stack < moves.count - first)


@kernel
def _expand(search: ReducedSearch, state: int) -> None:
    runtime, store, sets, moves = search.runtime, search.store, search.sets, search.graph.moves
    first, enabled, fired = moves.count, search.generator.enabled_count, 0
    append(runtime, moves, 0)
    mark_of(store, state)[0] = first << FLAG_BITS | VISITED | ON_STACK
    chosen = choose_events(sets)
    while fired < enabled and (fired != chosen or not _meets_proviso(search, first + 1)):
        list_outcomes(store, sets.order[fired], moves, MAX_VALUE)
        fired += 1
    if fired == enabled:
        mark_of(store, state)[0] &= ~ON_STACK
    else:
        append(runtime, search.stack, ~state)
    for at in range(first + 2, moves.count, 2):
        if not mark_of(store, moves.items[at])[0]:
            append(runtime, search.stack, moves.items[at])
    moves.items[first] = moves.count
    if not search.graph.is_stored:
        moves.count = first
    search.enabled += enabled
    search.fired += fired


@entry
def begin_reduced_search(search: ReducedSearch) -> None:
    store = search.store
    search.stack.count = search.graph.moves.count = search.enabled = search.fired = 0
    search.maximum = -MAX_VALUE
    for state in range(store.states.count):
        mark_of(store, state)[0] = 0
    for index in range(initial_count(store)):
        append(search.runtime, search.stack, initial_state(store, index))


@entry
def continue_reduced_search(search: ReducedSearch, work: int) -> int:
    """At `GOAL_MET` the generator is in the state that meets it."""
    store, stack, end = search.store, search.stack, search.runtime.work + work
    while stack.count and search.runtime.work < end:
        stack.count -= 1
        state = stack.items[stack.count]
        if state < 0:
            mark_of(store, ~state)[0] &= ~ON_STACK
        elif not mark_of(store, state)[0]:
            go_to(store, state)
            if search.sets.goal != NONE:
                value = value_of(search.generator, search.sets.goal, NONE)
                if value and not search.is_number:
                    return GOAL_MET
                search.maximum = max(search.maximum, value)
            _expand(search, state)
        spend(search.runtime, 1)
    return PAUSED if stack.count else EXHAUSTED
