"""Breadth-first search over packed states, whose guards and updates are machine code made for the model.

`explicit.llvm_ir` writes that code, and says how it is called.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.compiler.primitives import call_address
from satgen.kernels.explicit.component import GOAL, WORD, Component, given, per
from satgen.kernels.explicit.state_queue import (
    WORD_BITS,
    Batch,
    StateQueue,
    has_unexpanded,
    next_in,
    node_at,
    submit,
)
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.nodes import cells_of
from satgen.kernels.runtime.operators import MAX_VALUE

# Why a search stops. Machine code returns 0 to go on.
EXHAUSTED, FAULT, FIELD_OVERFLOW, FIRST_GOAL = range(4)


class CompiledSearch(Component):
    queue: StateQueue
    batch: Batch
    code: I64 = given()  # the addresses of the functions on events, and then of those on goals
    event_functions: int
    functions: int
    on_successor: int  # the address of `add_successor`
    work_per_state: int
    # The state being expanded.
    current: I64 = given()
    successor: I64 = per(WORD)  # a copy, of which an event overwrites some words
    last_event: int
    enabled: int
    is_expanded: int  # so a search that stopped at a goal does not expand it again
    is_sought: I64 = per(GOAL)
    edges: int
    most_in_variable: int
    most_in_state: int


@entry
def add_successor(search: CompiledSearch, event: int) -> None:
    target, successor, current = next_in(search.batch), search.successor, search.current
    for word in range(search.batch.words):
        target[word], successor[word] = successor[word], current[word]
    search.enabled += int(event != search.last_event)
    search.last_event = event
    submit(search.batch, search.queue)


@entry
def add_initial(search: CompiledSearch, states: I64, count: int) -> None:
    batch, queue = search.batch, search.queue
    queue.expanded = -1  # their parent
    for index in range(count):
        for word in range(batch.words):
            next_in(batch)[word] = states[index * batch.words + word]
        submit(batch, queue)
    queue.expanded = 0


@inline
def _expand(search: CompiledSearch) -> int:
    current = search.current = cells_of(search.runtime, node_at(search.queue, search.queue.expanded))
    for word in range(search.batch.words):
        search.successor[word] = current[word]
    search.enabled, search.last_event, search.is_expanded = 0, -1, 1
    for index in range(search.event_functions):
        code = search.code[index]
        stop = call_address(code, int(current), int(search.successor), int(search), search.on_successor)
        if stop:
            return stop
    search.edges += search.enabled
    spend(search.runtime, search.work_per_state)
    return 0


@entry
def continue_search(search: CompiledSearch) -> int:
    """Returns why it stopped, which it did at the entry with the index `queue.expanded`."""
    while has_unexpanded(search.batch, search.queue):
        stop = 0 if search.is_expanded else _expand(search)
        for index in range(search.event_functions, search.functions):
            if not stop:
                code = search.code[index]
                stop = call_address(code, int(search.current), int(search.is_sought), search.enabled, 0)
        if stop:
            return stop
        search.is_expanded = 0
        search.queue.expanded += 1
    return EXHAUSTED


@entry
def find_maxima(search: CompiledSearch, variables: int, firsts: I64, masks: I64, lows: I64) -> None:
    """The largest value of a variable, and the largest sum of all, in the states stored."""
    search.most_in_variable = search.most_in_state = -MAX_VALUE
    for index in range(search.queue.entries.count):
        packed, total = cells_of(search.runtime, node_at(search.queue, index)), 0
        for at in range(variables):
            value = lows[at] + (packed[firsts[at] // WORD_BITS] >> firsts[at] % WORD_BITS & masks[at])
            search.most_in_variable = max(search.most_in_variable, value)
            total += value
        search.most_in_state = max(search.most_in_state, total)
        spend(search.runtime, 1 + variables)
