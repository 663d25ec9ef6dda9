"""Expands a packed state by guards and updates that are machine code made for the model.

`explicit.llvm_ir` writes that code, and says how it is called.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.compiler.primitives import call_address
from satgen.kernels.explicit.parallel_search import FIRST_OWN_STOP, Worker, submit
from satgen.kernels.explicit.state_table import WORD_BITS

# Why machine code stops the search. It returns 0 to go on.
FAULT, FIELD_OVERFLOW, FIRST_GOAL = range(FIRST_OWN_STOP, FIRST_OWN_STOP + 3)


class CompiledWorker(Worker):
    code: I64  # the addresses of the functions on events, and then of those on goals
    event_functions: int
    functions: int
    on_successor: int  # the address of `add_successor`
    work_per_state: int
    last_event: int
    is_sought: I64  # for each goal
    # For the maxima, if they are wanted
    variables: int
    firsts: I64
    masks: I64
    lows: I64


@entry
def add_successor(worker: CompiledWorker, event: int) -> None:
    worker.enabled += int(event != worker.last_event)
    worker.last_event = event
    submit(worker)


@kernel
def _note_maxima(worker: CompiledWorker) -> None:
    packed, firsts, total, most = worker.current, worker.firsts, 0, worker.most_in_variable
    for at in range(worker.variables):
        value = worker.lows[at] + (
            packed[firsts[at] // WORD_BITS] >> firsts[at] % WORD_BITS & worker.masks[at]
        )
        most = max(most, value)
        total += value
    worker.most_in_variable, worker.most_in_state = most, max(worker.most_in_state, total)


@entry
def expand_state(worker: CompiledWorker, current: int, successor: int, _words: int) -> int:
    code = worker.code
    worker.enabled, worker.last_event = 0, -1
    worker.work += worker.work_per_state
    for index in range(worker.event_functions):
        stop = call_address(code[index], current, successor, int(worker), worker.on_successor)
        if stop:
            return stop
    for index in range(worker.event_functions, worker.functions):
        stop = call_address(code[index], current, int(worker.is_sought), worker.enabled, 0)
        if stop:
            return stop
    if worker.variables:
        _note_maxima(worker)
    return 0
