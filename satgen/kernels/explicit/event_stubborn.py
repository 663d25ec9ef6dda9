"""Stubborn sets (Valmari, 1991) for events with guards and assignments, which also preserve faults.

An *outsider* is an event that is not in the set. To *keep* a term, or to keep a variable within a range, is
to add events until no sequence of outsiders can change the term's value, or take the variable out of the
range. For a disabled member, one reason why it is disabled is kept. For an enabled one, all that it reads
is kept, and every event is added that could notice what it writes. docs/internals/search.md has the
conditions. `explicit/dependencies.py` makes the tables.

Functions with a parameter `adds` only estimate the cost of their additions if that is false.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I32, I64, U8, Struct
from satgen.kernels.explicit.component import EVENT, TERM, VARIABLE, given, per
from satgen.kernels.explicit.model_tables import NONE, Rows, upper_bound
from satgen.kernels.explicit.stubborn_closure import (
    StubbornSet,
    add_member,
    begin_set,
    is_enabled,
    is_member,
    next_scapegoat,
    next_to_close,
)
from satgen.kernels.explicit.successors import evaluate, value_of
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.operators import AND, CONST, EQ, ITE, LE, MAX_VALUE, OR, PICK, VAR
from satgen.kernels.runtime.sorting import sort_cells
from satgen.kernels.runtime.terms import FRAGILE, operand

# The kinds of access to a variable. All but the last happen only while it lies between `low` and `high`.
SHIFT = 0  # adds `delta`, which may be 0
ASSIGN = 1  # gives it a value from `least` to `most`
READ = 2
TEST = 3  # reads only whether it lies between `low` and `high`

_COST_IF_ENABLED = 16  # of adding an event; a disabled one costs 1


class Access(Struct):
    """What an event may do with a variable in any state."""

    event: int  # or the complement of an observer's number
    kind: int
    low: int
    high: int
    condition: int  # a term without which it does not happen; or NONE
    delta: int
    least: int
    most: int


class Effect(Struct):
    """A part of an event: it reads `term`, assigns it to `variable`, or shifts that by `delta`.

    A shift needs a value between `low` and `high`. If it has a term, it happens only where that is true.
    """

    kind: int
    variable: int
    term: int
    low: int
    high: int
    delta: int


class EventStubbornSets(StubbornSet):
    effects: Rows  # by event; the items are `Effect`s
    writes: Rows  # by variable; the items are `Access`es, here and in the next two
    reads: Rows
    observations: Rows  # the reads of the property
    may_outrank: U8 = given()  # whether the event bears on one of higher priority
    goal: int  # the term that observers keep; if NONE, a set that they notice is of no use
    unobserved: I64 = given()  # for each event, a bit for each observer that ignores it
    # The set under construction. An entry counts if its stamp is the set's number.
    current: int  # the member whose effects are being closed over
    is_rejected: int
    fixed_stamps: I64 = per(VARIABLE)  # its value is kept
    kept_stamps: I64 = per(TERM)
    pending: I32 = per(TERM)  # terms that are still to be kept
    pending_count: int
    pending_stamps: I64 = per(TERM)
    estimate: int  # the number of the latest one
    estimate_stamps: I64 = per(TERM)
    # The choice among the sets of one state.
    seeds: I64 = per(EVENT)  # the enabled events, in rising order
    order: I64 = per(EVENT)  # the enabled events, with those of the best set first


@kernel
def _is_false(sets: EventStubbornSets, term: int) -> bool:
    """A term that has no value is not."""
    terms = sets.generator.terms
    is_false = evaluate(sets.generator, term) == 0 and terms.undefined == 0
    terms.undefined = 0
    return is_false


@inline
def _keep_later(sets: EventStubbornSets, term: int) -> None:
    if sets.pending_stamps[term] != sets.number:
        sets.pending_stamps[term], sets.pending[sets.pending_count] = sets.number, term
        sets.pending_count += 1


@kernel
def _exclude(sets: EventStubbornSets, access: Access, adds: bool) -> int:
    """Makes sure that no outsider makes this access. Returns the cost."""
    event = access.event
    if event >= 0 and is_member(sets, event):
        return 0
    if access.condition != NONE and _is_false(sets, access.condition):
        if adds:
            _keep_later(sets, access.condition)
        return int(sets.pending_stamps[access.condition] != sets.number)
    if event >= 0:
        if adds:
            add_member(sets, event)
        return _COST_IF_ENABLED if is_enabled(sets, event) else 1
    if sets.goal != NONE:
        _keep_later(sets, sets.goal)
    elif not sets.unobserved[sets.current] >> ~event & 1:
        sets.is_rejected = 1
    return 0


@inline
def _may_leave(first: int, last: int, delta: int, low: int, high: int) -> bool:
    """Whether adding `delta` takes some value from `first` to `last` out of the range `low` to `high`."""
    if max(first, low) > min(last, high):
        return False
    if delta < 0:
        return low > -MAX_VALUE and max(first, low) + delta < low
    return high < MAX_VALUE and min(last, high) + delta > high


@kernel
def _keep_within(sets: EventStubbornSets, variable: int, low: int, high: int, adds: bool) -> int:
    if (low == -MAX_VALUE and high == MAX_VALUE) or sets.fixed_stamps[variable] == sets.number:
        return 0
    if adds and low == high:
        sets.fixed_stamps[variable] = sets.number
    rows, cost = sets.writes, 0
    for at in range(rows.starts[variable], rows.starts[variable + 1]):
        write = Access(int(rows.items))[at]
        if write.kind == SHIFT:
            leaves = _may_leave(write.low, write.high, write.delta, low, high)
        else:
            leaves = write.low <= high and low <= write.high and (write.least < low or write.most > high)
        if leaves:
            cost += _exclude(sets, write, adds)
    spend(sets.runtime, 1 + rows.starts[variable + 1] - rows.starts[variable])
    return cost


@kernel
def _exclude_entries(sets: EventStubbornSets, variable: int, low: int, high: int, adds: bool) -> int:
    """Excludes the writes that can take the variable into the range."""
    rows, cost = sets.writes, 0
    for at in range(rows.starts[variable], rows.starts[variable + 1]):
        write = Access(int(rows.items))[at]
        if write.least <= high and low <= write.most and (write.low < low or write.high > high):
            cost += _exclude(sets, write, adds)
    spend(sets.runtime, 1 + rows.starts[variable + 1] - rows.starts[variable])
    return cost


@kernel
def _keep_test(sets: EventStubbornSets, variable: int, low: int, high: int, adds: bool) -> int:
    """Keeps whether the variable lies in the range.

    If it does not, the cheapest of three will do: to keep its value, to keep it on its side of the range, or
    to exclude every write into the range.
    """
    value = sets.generator.state[variable]
    if low <= value <= high:
        return _keep_within(sets, variable, low, high, adds)
    if sets.fixed_stamps[variable] == sets.number:
        return 0
    first, last = -MAX_VALUE if value < low else high + 1, low - 1 if value < low else MAX_VALUE
    by_value = _keep_within(sets, variable, value, value, False)
    by_side = _keep_within(sets, variable, first, last, False) if by_value else 0
    by_entries = _exclude_entries(sets, variable, low, high, False) if by_side else 0
    least = min(by_value, min(by_side, by_entries))
    if adds and by_value == least:
        _keep_within(sets, variable, value, value, True)
    elif adds and by_side == least:
        _keep_within(sets, variable, first, last, True)
    elif adds:
        _exclude_entries(sets, variable, low, high, True)
    return least


@kernel
def _keep_junction(sets: EventStubbornSets, term: int, adds: bool) -> int:
    """One operand decides the conjunction or disjunction. Those before it must not begin to fault."""
    generator, terms = sets.generator, sets.generator.terms
    best, least, cost = NONE, MAX_VALUE, 0
    for at in range(terms.operand_starts[term], terms.operand_starts[term + 1]):
        part = terms.operands[at]
        if (evaluate(generator, part) != 0) == (terms.ops[term] == OR):
            if terms.traits[term] & FRAGILE:
                return cost + _keep(sets, part, adds)
            sets.estimate += int(adds)
            own = _keep(sets, part, False)
            if own < least:
                best, least = part, own
            if own == 0:
                break
        elif terms.traits[part] & FRAGILE:
            cost += _keep(sets, part, adds)
    return _keep(sets, best, True) if adds else least


@kernel
def _keep(sets: EventStubbornSets, term: int, adds: bool) -> int:
    """The term must have a value in the current state."""
    generator, terms = sets.generator, sets.generator.terms
    op, first, end = terms.ops[term], terms.operand_starts[term], terms.operand_starts[term + 1]
    if op == VAR:
        value = generator.state[terms.values[term]]
        return _keep_within(sets, terms.values[term], value, value, adds)
    if first == end or sets.kept_stamps[term] == sets.number:
        return 0
    if adds:
        sets.kept_stamps[term] = sets.number
    elif sets.estimate_stamps[term] == sets.estimate:
        return 1
    sets.estimate_stamps[term] = sets.estimate
    spend(sets.runtime, 2)
    left, right = terms.operands[first], terms.operands[end - 1]
    if op in (EQ, LE) and terms.ops[left] == VAR and terms.ops[right] == CONST:
        bound = terms.values[right]
        return _keep_test(sets, terms.values[left], bound if op == EQ else -MAX_VALUE, bound, adds)
    if op in (EQ, LE) and terms.ops[left] == CONST and terms.ops[right] == VAR:
        bound = terms.values[left]
        return _keep_test(sets, terms.values[right], bound, bound if op == EQ else MAX_VALUE, adds)
    if op in (ITE, PICK):
        return _keep(sets, left, adds) + _keep(sets, _branch_taken(sets, term), adds)
    if op in (AND, OR) and (evaluate(generator, term) != 0) == (op == OR):
        return _keep_junction(sets, term, adds)
    cost = 0
    for at in range(first, end):
        cost += _keep(sets, terms.operands[at], adds)
    return cost


@kernel
def _branch_taken(sets: EventStubbornSets, term: int) -> int:
    terms = sets.generator.terms
    selector = evaluate(sets.generator, operand(terms, term, 0))
    return operand(terms, term, 1 + (int(selector == 0) if terms.ops[term] == ITE else selector))


@kernel
def _exclude_conflicts(
    sets: EventStubbornSets, rows: Rows, variable: int, low: int, high: int, delta: int
) -> None:
    """Excludes the accesses that do not commute with adding `delta` to a value from `low` to `high`."""
    for at in range(rows.starts[variable], rows.starts[variable + 1]):
        access = Access(int(rows.items))[at]
        if access.kind in (ASSIGN, READ):
            conflicts = access.low <= high and low <= access.high
        else:
            conflicts = _may_leave(low, high, delta, access.low, access.high)
        if access.kind == TEST and not conflicts:
            conflicts = low + delta <= access.high and access.low <= high + delta
            conflicts = conflicts and (low < access.low or high > access.high)
        if conflicts:
            _exclude(sets, access, True)
    spend(sets.runtime, 1 + rows.starts[variable + 1] - rows.starts[variable])


@kernel
def _close_over_shift(sets: EventStubbornSets, variable: int, low: int, high: int, delta: int) -> None:
    _keep_within(sets, variable, low, high, True)
    if delta:
        _exclude_conflicts(sets, sets.writes, variable, low, high, delta)
        _exclude_conflicts(sets, sets.reads, variable, low, high, delta)
        _exclude_conflicts(sets, sets.observations, variable, low, high, delta)


@kernel
def _close_over_assignment(sets: EventStubbornSets, variable: int, term: int, value: int) -> None:
    """A branch that is the variable itself, as for a cell that an index does not select, is no write."""
    terms, before = sets.generator.terms, sets.generator.state[variable]
    while terms.ops[term] in (ITE, PICK):
        _keep(sets, operand(terms, term, 0), True)
        term = _branch_taken(sets, term)
    if terms.ops[term] != VAR or terms.values[term] != variable:
        _keep(sets, term, True)
        _close_over_shift(sets, variable, before, before, value - before)


@kernel
def _close_over_effects(sets: EventStubbornSets, event: int) -> None:
    sets.current = event
    sets.is_rejected |= sets.may_outrank[event]
    for at in range(sets.effects.starts[event], sets.effects.starts[event + 1]):
        effect = Effect(int(sets.effects.items))[at]
        value = 1 if effect.term == NONE else value_of(sets.generator, effect.term, 1 + event)
        if effect.kind == ASSIGN:
            _close_over_assignment(sets, effect.variable, effect.term, value)
        elif effect.term != NONE:
            _keep(sets, effect.term, True)
        if effect.kind == SHIFT and value:
            _close_over_shift(sets, effect.variable, effect.low, effect.high, effect.delta)


@kernel
def _close_over_disabled(sets: EventStubbornSets, event: int) -> None:
    """It keeps the cheapest of the arcs that are not met and the guard, if that is false."""
    generator, model, best, least = sets.generator, sets.model, NONE, MAX_VALUE
    arc = next_scapegoat(sets, event, NONE)
    while arc != NONE and least:
        cost = _keep_test(sets, model.places[arc], model.lows[arc], upper_bound(model, arc), False)
        if cost < least:
            best, least = arc, cost
        arc = next_scapegoat(sets, event, arc)
    sets.estimate += 1
    by_guard = least != 0 and model.tested_count != 0 and _is_false(sets, model.guards[event])
    if by_guard and (best == NONE or _keep(sets, model.guards[event], False) < least):
        _keep(sets, model.guards[event], True)
    elif best != NONE:
        _keep_test(sets, model.places[best], model.lows[best], upper_bound(model, best), True)
    elif model.priorities[event] == model.priorities[generator.enabled[0]]:  # so it has no outcome
        _close_over_effects(sets, event)
    else:  # the seed outranks it for as long as only outsiders fire
        _keep(sets, model.guards[event], True)


@kernel
def _close_from(sets: EventStubbornSets, seed: int, most: int) -> bool:
    """Builds the set around an enabled event. False unless it is of use, with at most so many enabled events.

    It gives up on meeting an enabled event of a lower number, which has been tried as a seed.
    """
    begin_set(sets)
    add_member(sets, seed)
    sets.is_rejected = sets.pending_count = 0
    while sets.enabled_members <= most and not sets.is_rejected:
        if sets.pending_count:
            sets.pending_count -= 1
            _keep(sets, sets.pending[sets.pending_count], True)
        else:
            event = next_to_close(sets)
            if event == NONE:
                return True
            if not is_enabled(sets, event):
                _close_over_disabled(sets, event)
            elif event < seed:
                return False
            else:
                _close_over_effects(sets, event)
        spend(sets.runtime, 4)
    return False


@kernel
def choose_events(sets: EventStubbornSets) -> int:
    """Fills `order`, and returns how many enabled events the smallest set that it found has."""
    count = least = sets.generator.enabled_count
    for index in range(count):
        sets.seeds[index] = sets.generator.enabled[index]
    sort_cells(sets.seeds, count)
    for index in range(count):
        sets.order[index] = sets.seeds[index]
    for index in range(count):
        if least > 1 and _close_from(sets, sets.seeds[index], least - 1):
            least, inside = sets.enabled_members, 0
            for at in range(count):
                event = sets.seeds[at]
                sets.order[inside if is_member(sets, event) else least + at - inside] = event
                inside += int(is_member(sets, event))
    return least
