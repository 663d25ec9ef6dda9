"""Lays out a forest's levels, and builds the relation nodes of arcs and the lists of events by top level."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.mdd.forest import CACHED_EVERY, NARROW_NODE, Forest, Level
from satgen.kernels.mdd.frames import SMALL_CAPACITY
from satgen.kernels.mdd.relations import (
    EVENT_LIST,
    IDENTITY,
    LOCAL,
    NEVER,
    SHIFT,
    RelationNode,
    merged_from_stack,
    relation_at,
    relation_from_stack,
    shift_relation,
)
from satgen.kernels.mdd.triggers import find_triggers
from satgen.kernels.nets.arcs import ArcTable
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import allocate, extend, new_vector, reserve
from satgen.kernels.runtime.nodes import high_of, low_of, pack
from satgen.kernels.runtime.operators import MAX_VALUE
from satgen.kernels.runtime.sorting import sort_cells, sort_distinct
from satgen.kernels.runtime.store import claim, push

_FEW_EVENTS = 4


@entry
def lay_out(forest: Forest, widths: I64, variables: I64, scattered: I64, offsets: I64) -> None:
    """`variables` lists each level's in turn, top first. A scattered one needs an indexed level."""
    forest.levels = Level(allocate(forest, (forest.depth + 1) * Level(0).SIZE))
    forest.variable_levels = I64(allocate(forest, 8 * forest.variable_count))
    forest.variable_slots = I64(allocate(forest, 8 * forest.variable_count))
    forest.relations = new_vector(forest)
    extend(forest, forest.relations, RelationNode(0).SIZE // 8)  # IDENTITY
    above = 0
    for level in range(forest.depth, 0, -1):
        here = forest.levels[level]
        here.first_variable = above
        here.width = widths[forest.depth - level]
        here.indexed = here.width != 1 or scattered[variables[0]]
        here.offset = 0 if here.indexed else offsets[variables[0]]
        for slot in range(here.width):
            forest.variable_levels[variables[slot]] = level
            forest.variable_slots[variables[slot]] = slot
        variables += here.width
        above += here.width


@entry
def build_chains(forest: Forest, net: ArcTable, highs: I64, relations: I64) -> None:
    """Writes the relation node of each transition. `highs` is null if no arc has an upper bound."""
    expected = net.transition_count + 1 + net.starts[net.transition_count]  # with room for their list
    reserve(forest, forest.relations, min(expected * RelationNode(0).SIZE, forest.most_bytes // 16) // 8)
    for transition in range(net.transition_count):
        first, count = net.starts[transition], net.starts[transition + 1] - net.starts[transition]
        relations[transition] = _chain(forest, net, highs, first, count)
        spend(forest, 8 * count)


@inline
def _upper_bound(highs: I64, arc: int) -> int:
    return highs[arc] if int(highs) else MAX_VALUE


@kernel
def _chain(forest: Forest, net: ArcTable, highs: I64, first: int, count: int) -> int:
    start = forest.top
    order = claim(forest, count)
    for index in range(count):
        order[index] = pack(first + index, forest.variable_levels[net.places[first + index]])
    sort_cells(order, count)
    relation, index = IDENTITY, 0
    while index < count:
        level, base, arc = low_of(order[index]), forest.top, high_of(order[index])
        if forest.levels[level].indexed:
            key = claim(forest, 3)
            key[0], key[1], key[2] = LOCAL, level, relation
            while index < count and low_of(order[index]) == level:
                arc, key = high_of(order[index]), claim(forest, 4)
                key[0], key[1] = forest.variable_slots[net.places[arc]], net.lows[arc]
                key[2], key[3] = _upper_bound(highs, arc), net.deltas[arc]
                index += 1
            relation = relation_from_stack(forest, base)
        else:
            relation = shift_relation(
                forest, level, net.lows[arc], _upper_bound(highs, arc), net.deltas[arc], relation
            )
            index += 1
    forest.top = start
    return relation


@entry
def list_by_top(forest: Forest, relations: I64, count: int, merge: int) -> int:
    """The events sorted by top level; with `merge`, those of one level share their descent."""
    start = forest.top
    for index in range(count):
        if relations[index] != NEVER:
            push(forest, pack(relations[index], relation_at(forest, relations[index]).level))
    order = forest.scratch + start
    count = sort_distinct(order, forest.top - start)
    events_by_top, index = NEVER, 0
    while index < count:
        level, base = low_of(order[index]), forest.top
        key = claim(forest, 3)
        key[0], key[1], key[2] = EVENT_LIST, level, events_by_top
        while index < count and low_of(order[index]) == level:
            push(forest, high_of(order[index]))
            index += 1
        if merge:
            _merge_events(forest, base + 3)
        events_by_top = relation_from_stack(forest, base)
    forest.top = start
    return events_by_top


@kernel
def _merge_events(forest: Forest, base: int) -> None:
    """Replaces the events pushed since `base` by fewer. Shifts stay shifts, and merge if their arcs agree."""
    events, count, kept = forest.scratch + base, forest.top - base, 0
    for first in range(count):
        if events[first] == NEVER:
            continue
        leader, start = events[first], forest.top
        is_shift = relation_at(forest, leader).kind == SHIFT
        claim(forest, 2)
        for index in range(first, count):
            event = events[index]
            if event != NEVER and _alike(relation_at(forest, leader), relation_at(forest, event)):
                push(forest, relation_at(forest, event).next if is_shift else event)
                events[index] = NEVER
        spend(forest, count - first)
        merged = merged_from_stack(forest, start)
        if is_shift and merged != relation_at(forest, leader).next:
            head = relation_at(forest, leader)
            leader = shift_relation(forest, head.level, head.low, head.high, head.delta, merged)
        events[kept] = leader if is_shift else merged
        kept += 1
    forest.top = base + kept


@inline
def _alike(a: RelationNode, b: RelationNode) -> bool:
    if a.kind != SHIFT or b.kind != SHIFT:
        return a.kind != SHIFT and b.kind != SHIFT
    same_arc = a.low == b.low and a.high == b.high and a.delta == b.delta
    return same_arc and (a.next == IDENTITY) == (b.next == IDENTITY)


@entry
def install(forest: Forest, events_by_top: int) -> None:
    """Makes these the events that saturation fires. The cache relies on them, so it starts afresh."""
    if forest.has_events:
        for level in range(forest.depth + 1):
            here = forest.levels[level]
            here.event_count = here.colours = here.crossing = here.users = here.writers = 0
        for word in range(2 * forest.cache_mask + 2):
            forest.cache[word] = 0
    forest.has_events = 1
    while events_by_top != NEVER:
        cell = relation_at(forest, events_by_top)
        here = forest.levels[cell.level]
        here.events, here.event_count = cell.key + 1, cell.key_size - 1
        here.direction = _direction(forest, here)
        events_by_top = cell.key[0]
    find_triggers(forest)
    _choose_uncached(forest)


@inline
def _choose_uncached(forest: Forest) -> None:
    """Where a level has many events or labels, even a narrow node may take long to saturate."""
    for level in range(1, forest.depth + 1):
        here = forest.levels[level]
        is_small = here.event_count <= _FEW_EVENTS and here.capacity <= SMALL_CAPACITY
        here.uncached_size = NARROW_NODE if is_small and level % CACHED_EVERY else 0


@inline
def _direction(forest: Forest, here: Level) -> int:
    """Tokens that only arrive are followed upward. Otherwise the fullest markings go first.

    They leave the fewest tokens to the levels below, so their sets are small and settle soon.
    """
    direction = 0
    for index in range(here.event_count):
        event = relation_at(forest, here.events[index])
        if event.kind == SHIFT:
            direction = -1 if event.delta < 0 or direction < 0 else 1
    return direction
