"""Firing, and saturation (Ciardo, Marmorstein and Siminiceanu, 2006) with a worklist of labels."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.mdd.forest import EMPTY, Forest, node_from_stack
from satgen.kernels.mdd.frames import ENTRY, UNCHANGED, add_edge, close_frame, new_entry
from satgen.kernels.mdd.relations import IDENTITY, SHIFT, relation_at
from satgen.kernels.mdd.rows import row_of
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, cache_prefetch, tag
from satgen.kernels.runtime.cache_operations import FIRE, SATURATE
from satgen.kernels.runtime.collector import collect_if_due
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.nodes import cells_of, high_of, low_of, pack, size_of
from satgen.kernels.runtime.store import push

# The second word of a frame's entry: one of these, or -1 - the offset of the next in the worklist.
_IDLE, _LAST = 0, 1


@inline
def fire(forest: Forest, operation: int, level: int, node: int, relation: int) -> int:
    """The image of a node. With FIRE the node is saturated and so is the result; with APPLY neither."""
    if relation == IDENTITY:
        return node
    known = cache_lookup(forest, tag(operation, relation), node, 0)
    return known if known != MISSING else _fire_anew(forest, operation, level, node, relation)


@kernel
def _fire_anew(forest: Forest, operation: int, level: int, node: int, relation: int) -> int:
    here, known, base = forest.levels[level], relation_at(forest, relation), forest.top
    cells, size = cells_of(forest, node), size_of(forest, node)
    unsaturated = operation == FIRE and here.event_count > 0
    if known.level == level and known.kind != SHIFT:
        for index in range(size):
            add_successors(forest, operation, level, base, cells[index], relation)
        result = _saturate_node(forest, level, base) if unsaturated else close_frame(forest, level, base)
    else:
        low, high, delta, below = 0, 1 << 31, 0, relation
        if known.level == level:
            low, high, delta, below = known.low, known.high, known.delta, known.next
        if below != IDENTITY:
            for index in range(1, size):
                cache_prefetch(forest, tag(operation, below), high_of(cells[index]), 0)
        for index in range(size):
            label = low_of(cells[index])
            if low <= label <= high:
                child = fire(forest, operation, level - 1, high_of(cells[index]), below)
                if child and (unsaturated or delta > 0):
                    new_entry(forest, here, base, label + delta, child)
                elif child:
                    push(forest, pack(child, label + delta))
        if forest.top == base:
            result = EMPTY
        elif unsaturated:
            result = _saturate_node(forest, level, base)
        else:
            result = close_frame(forest, level, base) if delta > 0 else node_from_stack(forest, level, base)
    forest.work += size
    return cache_insert(forest, tag(operation, relation), node, 0, result)


@inline
def add_successors(forest: Forest, operation: int, level: int, base: int, edge: int, relation: int) -> None:
    """Adds to the frame what a step of this level makes of one edge."""
    row = row_of(forest, relation, low_of(edge), high_of(edge))
    for move in range(1, row[0] + 1):
        child = fire(forest, operation, level - 1, high_of(edge), high_of(row[move]))
        add_edge(forest, forest.levels[level], base, low_of(row[move]), child)


@inline
def _enqueue(frame: I64, last: int, offset: int) -> int:
    """Appends a changed entry to the worklist unless it waits there already. Returns the new end."""
    if offset == UNCHANGED or frame[offset + 1] != _IDLE:
        return last
    frame[offset + 1] = _LAST
    frame[last + 1] = -1 - offset
    return offset


@kernel
def _saturate_node(forest: Forest, level: int, base: int) -> int:
    """Fires the level's events on a frame of saturated children until nothing changes."""
    here, frame, size = forest.levels[level], forest.scratch + base, forest.top - base
    if size == 0:
        return EMPTY
    last = size - ENTRY
    for index in range(size // ENTRY - 1):
        frame[ENTRY * index + 1] = -1 - ENTRY * (index + 1)
    frame[last + 1] = _LAST
    current = 0
    while True:
        collect_if_due(forest)
        spend(forest, here.event_count)
        label, grew = low_of(frame[current]), False
        for index in range(here.event_count):
            event = relation_at(forest, here.events[index])
            if event.kind != SHIFT:
                row = row_of(forest, here.events[index], label, high_of(frame[current]))
                for move in range(2, row[0] + 1):
                    cache_prefetch(forest, tag(FIRE, high_of(row[move])), high_of(frame[current]), 0)
                for move in range(1, row[0] + 1):
                    child = fire(forest, FIRE, level - 1, high_of(frame[current]), high_of(row[move]))
                    changed = add_edge(forest, here, base, low_of(row[move]), child)
                    last, grew = _enqueue(frame, last, changed), grew or changed == current
            elif event.low <= label <= event.high:
                after = label + event.delta
                child = fire(forest, FIRE, level - 1, high_of(frame[current]), event.next)
                changed = add_edge(forest, here, base, after, child)
                last, grew = _enqueue(frame, last, changed), grew or changed == current
        if grew:
            continue
        link = frame[current + 1]
        if link == _LAST:
            return close_frame(forest, level, base)
        frame[current + 1] = _IDLE
        current = -1 - link


@entry
def saturate(forest: Forest, level: int, node: int) -> int:
    """All that the level's events and those below reach from a node that is held elsewhere."""
    if level == 0 or node == EMPTY:
        return node
    known = cache_lookup(forest, SATURATE, node, 0)
    if known != MISSING:
        return known
    here, base, cells = forest.levels[level], forest.top, cells_of(forest, node)
    for index in range(size_of(forest, node)):
        new_entry(
            forest, here, base, low_of(cells[index]), saturate(forest, level - 1, high_of(cells[index]))
        )
    forest.level_reached = max(forest.level_reached, level)
    return cache_insert(forest, SATURATE, node, 0, _saturate_node(forest, level, base))
