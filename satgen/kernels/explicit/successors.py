"""One state of any model, with the events that it enables and the values of terms in it."""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel, rare
from satgen.kernels.compiler.pointers import I32, I64, U8, Struct
from satgen.kernels.compiler.primitives import shift_right
from satgen.kernels.runtime.fiber import OVERFLOW, leave, spend
from satgen.kernels.runtime.memory import Vector
from satgen.kernels.runtime.nodes import mix
from satgen.kernels.runtime.store import Store

# The operators of terms, numbered as in `expressions.Op`. Any other has no value.
CONST, VAR, NEXT, ADD, MUL, DIV, MOD, EQ, LE, NOT, AND, OR, ITE, PICK, ENABLED, DEADLOCK = range(16)
# Traits of a term, which it passes on to those above. A fragile one may fault, or grow too large.
READS_NEXT, FRAGILE, TEMPORAL = 1, 2, 4
LARGEST = (1 << 62) - 1
NONE = -1


class Rows(Struct):
    """Row r is `items[starts[r]:starts[r + 1]]`."""

    starts: I64
    items: I64


class Watchers(Struct):
    """For each variable, bounds that arcs put on it, by rising threshold."""

    starts: I64
    thresholds: I64
    watchers: I32  # twice the event, plus 1 if it needs less than the threshold


class ModelTables(Struct):
    """A model. One more event follows its own, and leads from `base` to each initial state."""

    variable_count: int
    event_count: int
    arcs_only: int
    inhibits: int  # whether any arc has an upper bound
    base: I64
    floors: I64
    ceilings: I64
    symbols: Rows  # the values of each enumeration that has gaps
    arc_starts: I64
    places: I64
    lows: I64
    highs: I64
    deltas: I64
    owners: I64  # of each arc, its event
    bounds: Watchers
    # An arc on a place with very many is *late*: it is watched only while its event's other arcs are met.
    eager: Watchers  # the others; an event with late arcs is complemented here
    is_late: U8
    late_starts: I64
    tested: I64  # the events that may be disabled though their arcs let them through
    tested_count: int
    guards: I64
    readers: Rows  # for each variable, the events whose guards read it
    priorities: I64
    filtered: U8  # whether an event that is ready may yet have no outcome
    branching: U8  # whether it may have several
    updates: Rows  # for each event, the variables that it assigns
    options: Rows  # for each update
    due: Rows  # for each event and number of its updates made, the conjuncts of its constraint to test then


class SuccessorGenerator(Store):
    code: ModelTables
    state: I64
    lacking: I32  # for each event, its arcs that are not met, plus `blocked`
    far_lacking: I32  # if it has late arcs, those of its others; while there are any, they count as one
    late_arcs: I32  # for each place, those that are watched
    late_counts: I64
    late_slots: I32
    blocked: U8
    stale: U8  # whether its guard must be evaluated again
    passes: U8
    enabled: I32
    slots: I32  # of each enabled event, its index in `enabled`
    enabled_count: int
    # What has changed since a reader last emptied these lists.
    moved: I32
    moved_count: int
    has_moved: U8
    toggled: I32
    toggled_count: int
    has_toggled: U8
    # The outcome at hand: variables and their next values, first those of arcs.
    targets: I64
    news: I64
    change_count: int
    arc_changes: int
    change_of: I64  # for each variable, its index in `targets` if it is there
    offers: I64
    offer_counts: I64
    offers_tried: I64
    offer_shifts: I64
    # Terms, operands first.
    term_count: int
    ops: I64
    values: I64
    traits: I64
    operand_starts: I64
    operands: I64
    memo: I64
    stamps: I64
    epoch: int  # grows when the state changes
    next_epoch: int  # grows when the state or a next value does
    undefined: int
    stuck: int  # 1 + the event that could not be evaluated, or NONE for anything else
    random: int
    trail: Vector  # the steps of a run


@rare
def get_stuck(machine: SuccessorGenerator, reason: int) -> None:
    """Ends the call. Python then finds out whether the model is at fault, or a number too large."""
    machine.stuck = reason
    leave(machine, OVERFLOW)


@inline
def random_below(machine: SuccessorGenerator, count: int) -> int:
    machine.random += 1
    return shift_right(mix(machine.random), 33) * count >> 31


@inline
def new_epoch(machine: SuccessorGenerator) -> None:
    machine.next_epoch += 1
    machine.epoch = machine.next_epoch


@inline
def change_lacking(machine: SuccessorGenerator, event: int, change: int) -> None:
    before = machine.lacking[event]
    machine.lacking[event] = before + change
    if before == 0 or before + change == 0:
        _toggle(machine, event, before)


@kernel
def _toggle(machine: SuccessorGenerator, event: int, enable: int) -> None:
    if enable:
        machine.enabled[machine.enabled_count], machine.slots[event] = event, machine.enabled_count
        machine.enabled_count += 1
    else:
        machine.enabled_count -= 1
        last = machine.enabled[machine.enabled_count]
        machine.enabled[machine.slots[event]], machine.slots[last] = last, machine.slots[event]
    if not machine.has_toggled[event]:
        machine.has_toggled[event], machine.toggled[machine.toggled_count] = 1, event
        machine.toggled_count += 1
    machine.work += 2


@inline
def unmet(code: ModelTables, arc: int, tokens: int) -> int:
    return int(tokens < code.lows[arc]) + int(tokens > code.highs[arc])


@kernel
def _switch_late_arcs(machine: SuccessorGenerator, event: int, on: bool) -> None:
    code, count = machine.code, 0
    for arc in range(code.arc_starts[event], code.arc_starts[event + 1]):
        if code.is_late[arc]:
            place = code.places[arc]
            count += unmet(code, arc, machine.state[place])
            end = code.late_starts[place] + machine.late_counts[place]
            if on:
                machine.late_arcs[end], machine.late_slots[arc] = arc, end
            else:
                last = machine.late_arcs[end - 1]
                machine.late_arcs[machine.late_slots[arc]], machine.late_slots[last] = (
                    last,
                    machine.late_slots[arc],
                )
            machine.late_counts[place] += 1 if on else -1
    if count != 1:
        change_lacking(machine, event, count - 1 if on else 1 - count)
    machine.work += 4


@kernel
def assign(machine: SuccessorGenerator, variable: int, value: int) -> None:
    """Visits only the arcs whose thresholds may be crossed. Call `settle` after the last assignment."""
    code, before = machine.code, machine.state[variable]
    machine.state[variable] = value
    if not machine.has_moved[variable]:
        machine.has_moved[variable], machine.moved[machine.moved_count] = 1, variable
        machine.moved_count += 1
    first, end = code.eager.starts[variable], code.eager.starts[variable + 1]
    low, high, falls = min(before, value), max(before, value), int(value < before)
    thresholds, watchers, at = code.eager.thresholds, code.eager.watchers, first
    if first < end and low < thresholds[end - 1]:
        while at < end and thresholds[at] <= high:
            if thresholds[at] > low:
                event, change = watchers[at] >> 1, 2 * (falls ^ (watchers[at] & 1)) - 1
                if event >= 0:
                    change_lacking(machine, event, change)
                else:
                    machine.far_lacking[~event] += change
                    if machine.far_lacking[~event] == (change + 1) >> 1:
                        _switch_late_arcs(machine, ~event, change < 0)
            at += 1
    machine.work += 2 + (at - first) // 2 + machine.late_counts[variable]
    for at in range(code.late_starts[variable], code.late_starts[variable] + machine.late_counts[variable]):
        arc = machine.late_arcs[at]
        change = unmet(code, arc, value) - unmet(code, arc, before)
        if change:
            change_lacking(machine, code.owners[arc], change)
    if code.tested_count:
        for at in range(code.readers.starts[variable], code.readers.starts[variable + 1]):
            machine.stale[code.readers.items[at]] = 1


@inline
def operand(machine: SuccessorGenerator, term: int, index: int) -> int:
    return machine.operands[machine.operand_starts[term] + index]


@inline
def evaluate(machine: SuccessorGenerator, term: int) -> int:
    """Sets `undefined` at a fault, or if a number grows too large."""
    op = machine.ops[term]
    if op == VAR:
        return machine.state[machine.values[term]]
    if op == CONST:
        return machine.values[term]
    return _remembered(machine, term)


@kernel
def _remembered(machine: SuccessorGenerator, term: int) -> int:
    if machine.ops[term] == ENABLED:
        return int(machine.lacking[machine.values[term]] == 0)
    epoch = machine.next_epoch if machine.traits[term] & READS_NEXT else machine.epoch
    if machine.stamps[term] != epoch:
        machine.memo[term] = _computed(machine, term)
        machine.stamps[term] = 0 if machine.undefined else epoch
    return machine.memo[term]


@inline
def _computed(machine: SuccessorGenerator, term: int) -> int:
    op, first, end = machine.ops[term], machine.operand_starts[term], machine.operand_starts[term + 1]
    machine.work += 2
    if op in (AND, OR):
        for at in range(first, end):
            machine.work += 1
            if (evaluate(machine, machine.operands[at]) != 0) == (op == OR):
                return int(op == OR)
        return int(op == AND)
    if op == ADD:
        total = 0
        for at in range(first, end):
            total += evaluate(machine, machine.operands[at])
            if abs(total) > LARGEST:
                return _no_value(machine)
        machine.work += (end - first) // 2
        return total
    if op == DEADLOCK:
        return int(machine.enabled_count == 0)
    if op == NEXT:
        variable = machine.values[term]
        change = machine.change_of[variable]
        changes = change < machine.change_count and machine.targets[change] == variable
        return machine.news[change] if changes else machine.state[variable]
    if first == end:
        return _no_value(machine)
    left = evaluate(machine, machine.operands[first])
    if op == NOT:
        return int(left == 0)
    chosen = int(left == 0) if op == ITE else left if op == PICK else 0
    if chosen < 0 or chosen >= end - first - 1:
        return _no_value(machine)
    right = evaluate(machine, machine.operands[first + 1 + chosen])
    if op == LE:
        return int(left <= right)
    if op == EQ:
        return int(left == right)
    if op == MUL:
        return left * right if left == 0 or abs(right) <= LARGEST // abs(left) else _no_value(machine)
    if op in (DIV, MOD):
        return _no_value(machine) if right == 0 else left // right if op == DIV else left % right
    return right


@inline
def _no_value(machine: SuccessorGenerator) -> int:
    machine.undefined = 1
    return 0


@kernel
def value_of(machine: SuccessorGenerator, term: int, reason: int) -> int:
    """Gets stuck, for that reason, where the term has no value."""
    value = evaluate(machine, term)
    if machine.undefined:
        get_stuck(machine, reason)
    spend(machine, 1)
    return value
