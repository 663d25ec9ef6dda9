"""Stubborn sets for one goal, in a net with weights and inhibitor arcs (Bønneland et al., 2019).

The set holds an event of every path to the goal. An enabled member brings in all that it can disable, and
a disabled one all that can meet one of its arcs. So the first member on such a path can be fired first.

A *change* is twice a place, plus 1 if its tokens fall.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.component import VARIABLE, per
from satgen.kernels.explicit.model_tables import NONE, Rows, upper_bound
from satgen.kernels.explicit.stubborn_closure import (
    StubbornSet,
    add_member,
    begin_set,
    is_enabled,
    next_scapegoat,
    next_to_close,
)
from satgen.kernels.explicit.successors import value_of
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.operators import (
    ADD,
    AND,
    CONST,
    DEADLOCK,
    ENABLED,
    EQ,
    LE,
    MAX_VALUE,
    MUL,
    NOT,
    OR,
    VAR,
)
from satgen.kernels.runtime.terms import operand

_UP, _DOWN, _EITHER = 1, 2, 3


class StubbornSets(StubbornSet):
    changers: Rows  # for each change, the events that make it
    first_operand: int  # the operand at which it starts to look for a false conjunct
    changer_stamps: I64 = per(VARIABLE, 2)  # the events that make this change are members
    conflict_stamps: I64 = per(VARIABLE, 2)  # the events that the opposite change can disable are members


@kernel
def _add_changers(sets: StubbornSets, change: int) -> None:
    changers = sets.changers
    if sets.changer_stamps[change] != sets.number:
        sets.changer_stamps[change] = sets.number
        for at in range(changers.starts[change], changers.starts[change + 1]):
            add_member(sets, changers.items[at])
        sets.runtime.work += changers.starts[change + 1] - changers.starts[change]


@kernel
def _add_disablers(sets: StubbornSets, event: int) -> None:
    model = sets.model
    for arc in range(model.arc_starts[event], model.arc_starts[event + 1]):
        if model.lows[arc]:
            _add_changers(sets, 2 * model.places[arc] + 1)
        if upper_bound(model, arc) < MAX_VALUE:
            _add_changers(sets, 2 * model.places[arc])


@kernel
def _add_term_changers(sets: StubbornSets, term: int, direction: int) -> None:
    """Adds every event that can move the term's value in that direction."""
    generator, terms = sets.generator, sets.generator.terms
    op = terms.ops[term]
    spend(sets.runtime, 1)
    if op == VAR:
        for lowers in range(2):
            if direction & (_UP << lowers):
                _add_changers(sets, 2 * terms.values[term] + lowers)
    elif op == MUL and terms.ops[operand(terms, term, 0)] == CONST:
        flips = terms.values[operand(terms, term, 0)] < 0 and direction != _EITHER
        _add_term_changers(sets, operand(terms, term, 1), direction ^ _EITHER if flips else direction)
    elif op == ENABLED:
        add_member(sets, terms.values[term])
        _add_disablers(sets, terms.values[term])
    elif op == DEADLOCK:
        for index in range(generator.enabled_count):
            add_member(sets, generator.enabled[index])
    else:
        for at in range(terms.operand_starts[term], terms.operand_starts[term + 1]):
            _add_term_changers(sets, terms.operands[at], direction if op == ADD else _EITHER)


@kernel
def _add_interesting(sets: StubbornSets, term: int, wanted: int) -> None:
    """Adds the *interesting* events: one of them must fire before the term's truth becomes `wanted`."""
    generator, terms = sets.generator, sets.generator.terms
    op = terms.ops[term]
    if op == NOT:
        _add_interesting(sets, operand(terms, term, 0), 1 - wanted)
    elif op in (AND, OR):
        count = terms.operand_starts[term + 1] - terms.operand_starts[term]
        for index in range(count):
            part = operand(terms, term, (index + sets.first_operand) % count)
            if int(value_of(generator, part, NONE) != 0) != wanted:
                _add_interesting(sets, part, wanted)
                if int(op == AND) == wanted:
                    return
    elif op == LE or (op == EQ and wanted):
        left, right = operand(terms, term, 0), operand(terms, term, 1)
        falls = value_of(generator, left, NONE) > value_of(generator, right, NONE)
        _add_term_changers(sets, left, _DOWN if falls else _UP)
        _add_term_changers(sets, right, _UP if falls else _DOWN)
    elif op == ENABLED and wanted:
        add_member(sets, terms.values[term])
    elif op == ENABLED:
        _add_disablers(sets, terms.values[term])
    elif op == DEADLOCK and wanted:
        _add_disablers(sets, _least_conflicting(sets))
    else:
        _add_term_changers(sets, term, _EITHER)


@kernel
def _least_conflicting(sets: StubbornSets) -> int:
    """The enabled event whose input places have the smallest postsets."""
    generator, model, starts, best, least = sets.generator, sets.model, sets.model.bounds.starts, 0, MAX_VALUE
    for index in range(generator.enabled_count):
        event, conflicts = generator.enabled[index], 0
        for arc in range(model.arc_starts[event], model.arc_starts[event + 1]):
            if model.lows[arc]:
                conflicts += starts[model.places[arc] + 1] - starts[model.places[arc]] - 1
        if conflicts < least or (conflicts == least and event < best):
            best, least = event, conflicts
    sets.runtime.work += 2 * generator.enabled_count
    return best


@inline
def _add_conflicts(sets: StubbornSets, place: int, raises: int) -> None:
    """Adds the events that fewer tokens in the place can disable, or if it `raises`, more tokens."""
    bounds = sets.model.bounds
    if sets.conflict_stamps[2 * place + raises] != sets.number:
        sets.conflict_stamps[2 * place + raises] = sets.number
        for at in range(bounds.starts[place], bounds.starts[place + 1]):
            if bounds.watchers[at] & 1 == raises:
                add_member(sets, bounds.watchers[at] >> 1)
        sets.runtime.work += bounds.starts[place + 1] - bounds.starts[place]


@inline
def _close_over_enabled(sets: StubbornSets, event: int) -> None:
    model = sets.model
    for arc in range(model.arc_starts[event], model.arc_starts[event + 1]):
        if model.deltas[arc]:
            _add_conflicts(sets, model.places[arc], int(model.deltas[arc] > 0))


@inline
def _close_over_disabled(sets: StubbornSets, event: int) -> None:
    """It chooses the scapegoat that brings in the fewest events."""
    model, starts, best, least = sets.model, sets.changers.starts, NONE, MAX_VALUE
    arc = next_scapegoat(sets, event, NONE)
    while arc != NONE and least:
        change = 2 * model.places[arc] + int(
            sets.generator.state[model.places[arc]] > upper_bound(model, arc)
        )
        size = 0 if sets.changer_stamps[change] == sets.number else starts[change + 1] - starts[change]
        if size < least:
            best, least = change, size
        arc = next_scapegoat(sets, event, arc)
    if best != NONE:
        _add_changers(sets, best)


@kernel
def find_stubborn_set(sets: StubbornSets, term: int, is_number: int) -> None:
    """For a condition that the current state does not meet, or a number to maximise."""
    begin_set(sets)
    if is_number:
        _add_term_changers(sets, term, _UP)
    else:
        _add_interesting(sets, term, 1)
    event = next_to_close(sets)
    while event != NONE and sets.enabled_members < sets.generator.enabled_count:
        if is_enabled(sets, event):
            _close_over_enabled(sets, event)
        else:
            _close_over_disabled(sets, event)
        spend(sets.runtime, 2 + sets.model.arc_starts[event + 1] - sets.model.arc_starts[event])
        event = next_to_close(sets)
