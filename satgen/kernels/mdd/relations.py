"""Transition relations, as diagrams that are built on the fly.

A relation node is what remains of an event from some level down; above that level it is the identity.
Relation nodes are unique, so events with equal tails share cache entries. A node has no domain: its row
for a label is worked out when a state first brings that label, and never changes afterwards. Like
the paper's extensible nodes it thus holds for values not met yet, and no cache is ever dropped.

A row lists the moves from one label: its size, then cells of pack(next relation node, new label).
`events_by_top` is a list of EVENT_LIST nodes, one for each level that is some event's top, highest first.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.mdd.forest import Forest
from satgen.kernels.runtime.cache import MOST_OPERAND
from satgen.kernels.runtime.fiber import OUT_OF_MEMORY, leave
from satgen.kernels.runtime.memory import extend
from satgen.kernels.runtime.records import record_of
from satgen.kernels.runtime.sorting import sort_distinct
from satgen.kernels.runtime.store import claim

IDENTITY, NEVER = 0, -1
EVERY_COLOUR = (1 << 32) - 1

# Kinds of relation node. Every key starts with kind and level; the rest is given here.
SHIFT = 1  # low, high, delta, next: one arc on a direct level, which needs no rows
LOCAL = 2  # next, then slot, low, high, delta for each arc on an indexed level
MERGED = 3  # the nodes of which it is the union
TERM = 4  # conditions, assignments
OPEN = 5  # conditions, assignments, variable, source, probe, local state: waits for a value from below
PROBE = 6  # a term whose values are sought
EVENT_LIST = 7  # the rest of the list, then the events whose top level this is


class RelationNode(Struct):
    kind: int
    level: int
    low: int
    high: int
    delta: int
    next: int
    triggers: int  # the colours of the events that it may trigger on its own level; see triggers.py
    plenty: int  # of a shift: from this label on it triggers none
    triggers_seen: int  # those that its firings have triggered so far, with all that followed below
    first_shift: int  # the first that was made with this node as its `next`
    key: I64  # past kind and level; a shift has none
    key_size: int
    rows: I64  # addresses by label; 0 where not yet known
    row_capacity: int


@inline
def relation_at(forest: Forest, relation: int) -> RelationNode:
    """Good only until the next relation node is made."""
    return RelationNode(forest.relations.items)[relation]


@inline
def events_below(forest: Forest, level: int, events_by_top: int) -> int:
    """The rest of the list, which is all of it if no event has this top level."""
    due = events_by_top != NEVER and relation_at(forest, events_by_top).level == level
    return relation_at(forest, events_by_top).key[0] if due else events_by_top


@inline
def events_at(forest: Forest, level: int, events_by_top: int) -> int:
    """How many events have this top level."""
    head = relation_at(forest, events_by_top)
    return head.key_size - 1 if head.level == level else 0


@inline
def top_events(forest: Forest, events_by_top: int) -> I64:
    """The relation nodes of the events with the highest top level."""
    return relation_at(forest, events_by_top).key + 1


@kernel
def triggers_of_members(forest: Forest, merged: RelationNode) -> int:
    triggers = 0
    for index in range(merged.key_size):
        member = relation_at(forest, merged.key[index])
        triggers |= member.triggers if member.level == merged.level else 0
    return triggers


@inline
def _new_relation(forest: Forest, kind: int, level: int) -> int:
    words = RelationNode(0).SIZE // 8
    number = extend(forest, forest.relations, words) // words
    if number > MOST_OPERAND:
        leave(forest, OUT_OF_MEMORY)
    relation = relation_at(forest, number)
    relation.kind, relation.level, relation.triggers = kind, level, EVERY_COLOUR
    return number


@kernel
def relation_from_stack(forest: Forest, base: int) -> int:
    """Pops the key pushed since `base`, and returns its relation node, which is no shift."""
    record = record_of(forest, forest.scratch + base, forest.top - base)
    forest.top = base
    if record[0] == 0:
        record[0] = _new_relation(forest, record[2], record[3])
        relation = relation_at(forest, record[0])
        relation.key, relation.key_size = record + 4, record[1] - 2
        if relation.kind == MERGED:
            relation.triggers = triggers_of_members(forest, relation)
    return record[0]


@kernel
def shift_relation(forest: Forest, level: int, low: int, high: int, delta: int, below: int) -> int:
    """Most tails have one shift above them, which is then found through the tail and needs no record."""
    first = relation_at(forest, below).first_shift
    if first == IDENTITY:
        first = _new_shift(forest, level, low, high, delta, below)
        relation_at(forest, below).first_shift = first
    known = relation_at(forest, first)
    if known.level == level and known.low == low and known.high == high and known.delta == delta:
        return first
    key = claim(forest, 6)
    key[0], key[1], key[2], key[3], key[4], key[5] = SHIFT, level, low, high, delta, below
    record = record_of(forest, key, 6)
    forest.top -= 6
    if record[0] == 0:
        record[0] = _new_shift(forest, level, low, high, delta, below)
    return record[0]


@kernel
def _new_shift(forest: Forest, level: int, low: int, high: int, delta: int, below: int) -> int:
    number = _new_relation(forest, SHIFT, level)
    shift = relation_at(forest, number)
    shift.low, shift.high, shift.delta, shift.next = low, high, delta, below
    return number


@kernel
def merged_from_stack(forest: Forest, base: int) -> int:
    """Pops two spare words and the relation nodes pushed after them, and returns their union."""
    key = forest.scratch + base
    count = sort_distinct(key + 2, forest.top - base - 2)
    if count <= 1:
        forest.top = base
        return key[2] if count else NEVER
    key[0], key[1] = MERGED, 0
    for index in range(count):
        key[1] = max(key[1], relation_at(forest, key[index + 2]).level)
    forest.top = base + 2 + count
    return relation_from_stack(forest, base)
