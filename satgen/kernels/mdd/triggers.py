"""Which events a firing may trigger, that is, which of them it does not commute with.

The image of a saturated set is still closed under an event, unless the firing, or one that followed it on
the levels below, *triggers* that event. For a plain net, t triggers u if t puts tokens where u needs them,
or leaves tokens where u takes them, and that place is nearly empty. Otherwise u could have fired before t,
to the same effect. Guards, assignments and upper bounds conflict with all that shares a level with them,
unless both only read it.

A set of events is a mask of their colours. Events of one colour only make each other fire more often.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import Struct
from satgen.kernels.mdd.forest import Forest, Level
from satgen.kernels.mdd.relations import (
    EVERY_COLOUR,
    IDENTITY,
    LOCAL,
    MERGED,
    SHIFT,
    RelationNode,
    relation_at,
    triggers_of_members,
)
from satgen.kernels.mdd.terms import ASSIGN, NEXT, VAR, Term, is_constant
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import allocate, release
from satgen.kernels.runtime.operators import MAX_VALUE
from satgen.kernels.runtime.store import claim

_COLOURS = 32


class _Uses(Struct):
    """The events that an arc on one variable triggers, and what they ask of it."""

    if_raised: int
    if_marked: int  # by an arc that leaves tokens there
    always: int
    most_needed: int  # tokens, by any one event
    most_taken: int


@inline
def colour_of(here: Level, index: int) -> int:
    """The mask of one of the level's events."""
    return 1 << ((here.first_colour + index) & (_COLOURS - 1))


@inline
def triggers_of_move(here: Level, known: RelationNode, label: int, target: int) -> int:
    """What a relation node of this level triggers here, by a move from one label to another."""
    return known.triggers & (here.writers if label == target else here.users)


@kernel
def find_triggers(forest: Forest) -> None:
    """Colours the levels' events, and gives each relation node the events that it triggers on its level."""
    base, uses = forest.top, _Uses(allocate(forest, forest.variable_count * _Uses(0).SIZE))
    coloured_down_to = claim(forest, _COLOURS)
    for colour in range(_COLOURS):
        coloured_down_to[colour] = forest.depth
    events = 0
    for level in range(forest.depth, 0, -1):
        here = forest.levels[level]
        here.first_colour = events
        events += here.event_count
        for index in range(here.event_count):
            mask, colour = colour_of(here, index), (here.first_colour + index) & (_COLOURS - 1)
            here.colours |= mask
            forest.stamp += 1
            bottom = _note_event(forest, uses, here.events[index], mask)
            for crossed in range(bottom, min(level, coloured_down_to[colour] + 1)):
                forest.levels[crossed].crossing |= mask
            coloured_down_to[colour] = min(coloured_down_to[colour], bottom)
    for relation in range(1, forest.relations.count // (RelationNode(0).SIZE // 8)):
        known = relation_at(forest, relation)
        known.triggers, known.triggers_seen = _triggers_of(forest, uses, known), 0
        if known.kind == SHIFT:
            known.plenty = _plenty(uses[forest.levels[known.level].first_variable], known)
    release(forest, int(uses))
    forest.top = base


@inline
def _is_plain(low: int, high: int) -> bool:
    return low >= 0 and high == MAX_VALUE


@kernel
def _note_event(forest: Forest, uses: _Uses, relation: int, mask: int) -> int:
    """Enters the event at each variable that it uses. Returns its bottom level."""
    bottom = forest.depth
    while relation != IDENTITY:
        known, relation = relation_at(forest, relation), IDENTITY
        here, key, bottom = forest.levels[known.level], known.key, known.level
        if known.kind == SHIFT:
            _note_arc(here, uses[here.first_variable], known.low, known.high, known.delta, mask)
            relation = known.next
        elif known.kind == LOCAL:
            for index in range(known.key_size // 4):
                arc = key + (1 + 4 * index)
                _note_arc(here, uses[here.first_variable + arc[0]], arc[1], arc[2], arc[3], mask)
            relation = key[0]
        elif known.kind == MERGED:
            for index in range(known.key_size):
                bottom = min(bottom, _note_event(forest, uses, key[index], mask))
        else:
            bottom = min(_note_term(forest, uses, key[0], mask), _note_term(forest, uses, key[1], mask))
        spend(forest, 1)
    return bottom


@inline
def _note_arc(here: Level, variable: _Uses, low: int, high: int, delta: int, mask: int) -> None:
    here.users |= mask
    here.writers |= mask if delta else 0
    variable.if_raised |= mask if low > 0 else 0
    variable.if_marked |= mask if delta < 0 else 0
    variable.always |= 0 if _is_plain(low, high) else mask
    variable.most_needed, variable.most_taken = (
        max(variable.most_needed, low),
        max(variable.most_taken, -delta),
    )


@kernel
def _note_term(forest: Forest, uses: _Uses, term: int, mask: int) -> int:
    """Returns the term's bottom level."""
    bottom = forest.depth if is_constant(term) else Term(term).bottom
    while not is_constant(term) and Term(term).stamp != forest.stamp:
        known = Term(term)
        known.stamp = forest.stamp
        if known.op in (VAR, NEXT, ASSIGN):
            here = forest.levels[forest.variable_levels[known.a >> 1]]
            here.users |= mask
            here.writers |= 0 if known.op == VAR else mask
            uses[here.first_variable + forest.variable_slots[known.a >> 1]].always |= mask
        _note_term(forest, uses, known.a, mask)
        term = known.b
        spend(forest, 1)
    return bottom


@inline
def _triggers_of(forest: Forest, uses: _Uses, known: RelationNode) -> int:
    here = forest.levels[known.level]
    if known.kind == SHIFT:
        triggers = _triggers_of_arc(uses[here.first_variable], known.low, known.high, known.delta)
        return triggers & (here.users if known.delta else here.writers)
    if known.kind != LOCAL:
        return triggers_of_members(forest, known) if known.kind == MERGED else EVERY_COLOUR
    triggers = 0
    for index in range(known.key_size // 4):
        arc = known.key + (1 + 4 * index)
        triggers |= _triggers_of_arc(uses[here.first_variable + arc[0]], arc[1], arc[2], arc[3])
    return triggers


@inline
def _plenty(variable: _Uses, shift: RelationNode) -> int:
    """With so many tokens, any event could fire first and leave enough for the shift."""
    if variable.always or not _is_plain(shift.low, shift.high):
        return MAX_VALUE
    return max(variable.most_needed, shift.low + variable.most_taken)


@inline
def _triggers_of_arc(variable: _Uses, low: int, high: int, delta: int) -> int:
    if not _is_plain(low, high):
        return EVERY_COLOUR
    return variable.always | (variable.if_raised if delta > 0 else variable.if_marked if low + delta else 0)
