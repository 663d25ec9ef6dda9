"""Stubborn sets for one goal, in a net with weights and inhibitor arcs (Bønneland et al., 2019).

The set holds an event of every path to the goal. An enabled member brings in all that it can disable, and
a disabled one all that can meet one of its arcs. So the first member on such a path can be fired first.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.explicit.state_store import StateStore
from satgen.kernels.explicit.successors import (
    ADD,
    AND,
    CONST,
    DEADLOCK,
    ENABLED,
    EQ,
    LARGEST,
    LE,
    MUL,
    NONE,
    NOT,
    OR,
    VAR,
    Rows,
    operand,
    value_of,
)
from satgen.kernels.runtime.fiber import spend

UP, DOWN, EITHER = 1, 2, 3


class StubbornSets(StateStore):
    changers: Rows  # for each place the events that raise it, and then those that lower it
    changer_stamps: I64
    watcher_stamps: I64
    member_stamps: I64
    members: I32
    member_count: int
    enabled_members: int
    set_number: int


@inline
def _add(reducer: StubbornSets, event: int) -> None:
    if reducer.member_stamps[event] != reducer.set_number:
        reducer.member_stamps[event], reducer.members[reducer.member_count] = reducer.set_number, event
        reducer.member_count += 1
        reducer.enabled_members += int(reducer.lacking[event] == 0)


@kernel
def _add_changers(reducer: StubbornSets, row: int) -> None:
    changers = reducer.changers
    if reducer.changer_stamps[row] != reducer.set_number:
        reducer.changer_stamps[row] = reducer.set_number
        for at in range(changers.starts[row], changers.starts[row + 1]):
            _add(reducer, changers.items[at])
        reducer.work += changers.starts[row + 1] - changers.starts[row]


@kernel
def _add_disablers(reducer: StubbornSets, event: int) -> None:
    code = reducer.code
    for arc in range(code.arc_starts[event], code.arc_starts[event + 1]):
        if code.lows[arc]:
            _add_changers(reducer, 2 * code.places[arc] + 1)
        if code.highs[arc] < LARGEST:
            _add_changers(reducer, 2 * code.places[arc])


@kernel
def _add_movers(reducer: StubbornSets, term: int, way: int) -> None:
    """Every event that can move the term's value that way."""
    op = reducer.ops[term]
    spend(reducer, 1)
    if op == VAR:
        for lowers in range(2):
            if way & (UP << lowers):
                _add_changers(reducer, 2 * reducer.values[term] + lowers)
    elif op == MUL and reducer.ops[operand(reducer, term, 0)] == CONST:
        flips = reducer.values[operand(reducer, term, 0)] < 0 and way != EITHER
        _add_movers(reducer, operand(reducer, term, 1), way ^ EITHER if flips else way)
    elif op == ENABLED:
        _add(reducer, reducer.values[term])
        _add_disablers(reducer, reducer.values[term])
    elif op == DEADLOCK:
        for index in range(reducer.enabled_count):
            _add(reducer, reducer.enabled[index])
    else:
        for at in range(reducer.operand_starts[term], reducer.operand_starts[term + 1]):
            _add_movers(reducer, reducer.operands[at], way if op == ADD else EITHER)


@kernel
def _add_needed(reducer: StubbornSets, term: int, wanted: int) -> None:
    """Events of which one must fire before the term's truth is `wanted`, as now it is not."""
    op = reducer.ops[term]
    if op == NOT:
        _add_needed(reducer, operand(reducer, term, 0), 1 - wanted)
    elif op in (AND, OR):
        first, count = (
            reducer.operand_starts[term],
            reducer.operand_starts[term + 1] - reducer.operand_starts[term],
        )
        for index in range(count):
            part = reducer.operands[first + (index + reducer.setbacks) % count]
            if int(value_of(reducer, part, NONE) != 0) != wanted:
                _add_needed(reducer, part, wanted)
                if int(op == AND) == wanted:
                    return
    elif op == LE or (op == EQ and wanted):
        left, right = operand(reducer, term, 0), operand(reducer, term, 1)
        falls = value_of(reducer, left, NONE) > value_of(reducer, right, NONE)
        _add_movers(reducer, left, DOWN if falls else UP)
        _add_movers(reducer, right, UP if falls else DOWN)
    elif op == ENABLED and wanted:
        _add(reducer, reducer.values[term])
    elif op == ENABLED:
        _add_disablers(reducer, reducer.values[term])
    elif op == DEADLOCK and wanted:
        _add_disablers(reducer, _least_contested(reducer))
    else:
        _add_movers(reducer, term, EITHER)


@kernel
def _least_contested(reducer: StubbornSets) -> int:
    """The enabled event whose places have the smallest postsets."""
    code, best, least = reducer.code, 0, LARGEST
    for index in range(reducer.enabled_count):
        event, rivals = reducer.enabled[index], 0
        for arc in range(code.arc_starts[event], code.arc_starts[event + 1]):
            if code.lows[arc]:
                rivals += code.bounds.starts[code.places[arc] + 1] - code.bounds.starts[code.places[arc]] - 1
        if rivals < least or (rivals == least and event < best):
            best, least = event, rivals
    reducer.work += 2 * reducer.enabled_count
    return best


@kernel
def _close_over(reducer: StubbornSets, event: int) -> None:
    code, best, least = reducer.code, NONE, LARGEST
    for arc in range(code.arc_starts[event], code.arc_starts[event + 1]):
        place = code.places[arc]
        tokens, row = reducer.state[place], 2 * place + int(code.deltas[arc] > 0)
        if tokens < code.lows[arc] or tokens > code.highs[arc]:
            row = 2 * place + int(tokens > code.highs[arc])
            size = reducer.changers.starts[row + 1] - reducer.changers.starts[row]
            size = 0 if reducer.changer_stamps[row] == reducer.set_number else size
            if size < least:
                best, least = row, size
        elif (
            reducer.lacking[event] == 0
            and code.deltas[arc]
            and reducer.watcher_stamps[row] != reducer.set_number
        ):
            reducer.watcher_stamps[row] = reducer.set_number
            for at in range(code.bounds.starts[place], code.bounds.starts[place + 1]):
                if code.bounds.watchers[at] & 1 == row & 1:
                    _add(reducer, code.bounds.watchers[at] >> 1)
            reducer.work += code.bounds.starts[place + 1] - code.bounds.starts[place]
    if best != NONE:
        _add_changers(reducer, best)
    spend(reducer, 2 + code.arc_starts[event + 1] - code.arc_starts[event])


@kernel
def find_stubborn_set(reducer: StubbornSets, term: int, is_number: int) -> None:
    """For a condition that the state does not meet, or a number to raise. Members get the `set_number`."""
    reducer.set_number += 1
    reducer.member_count = reducer.enabled_members = 0
    if is_number:
        _add_movers(reducer, term, UP)
    else:
        _add_needed(reducer, term, 1)
    index = 0
    while index < reducer.member_count and reducer.enabled_members < reducer.enabled_count:
        _close_over(reducer, reducer.members[index])
        index += 1
