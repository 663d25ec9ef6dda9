"""Firing, and saturation (Ciardo, Marmorstein and Siminiceanu, 2006) with a worklist of labels."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel, rare
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.mdd.forest import EMPTY, Forest, Level, node_from_stack
from satgen.kernels.mdd.frames import ENTRY, add_edge, close_frame, links_of, new_entry
from satgen.kernels.mdd.relations import IDENTITY, SHIFT, relation_at
from satgen.kernels.mdd.rows import row_of
from satgen.kernels.mdd.worklist import NO_WORK, dequeue, enqueue, enqueue_all, first_of
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, cache_prefetch, tag
from satgen.kernels.runtime.cache_operations import FIRE, SATURATE
from satgen.kernels.runtime.collector import collect_if_due
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.nodes import cells_of, high_of, low_of, pack, size_of
from satgen.kernels.runtime.store import push

_WIDE_FRAME = 8 * ENTRY
_VERY_WIDE_NODE = 1 << 16  # edges


@inline
def fire(forest: Forest, operation: int, level: int, node: int, relation: int) -> int:
    """The image of a node. With FIRE the node is saturated and so is the result; with APPLY neither."""
    if relation == IDENTITY:
        return node
    known = cache_lookup(forest, tag(operation, relation), node, 0)
    return known if known != MISSING else _compute_firing(forest, operation, level, node, relation)


@kernel
def _compute_firing(forest: Forest, operation: int, level: int, node: int, relation: int) -> int:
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
    """Adds to the frame the image of one edge under a relation node of this level."""
    row = row_of(forest, relation, low_of(edge), high_of(edge))
    for move in range(1, row[0] + 1):
        child = fire(forest, operation, level - 1, high_of(edge), high_of(row[move]))
        add_edge(forest, forest.levels[level], base, low_of(row[move]), child)


@inline
def _prefetch_shifts(forest: Forest, here: Level, frame: I64, size: int) -> None:
    """The worklist would wait for each of these results in turn."""
    for index in range(here.event_count):
        event = relation_at(forest, here.events[index])
        if event.kind == SHIFT and event.next != IDENTITY:
            for position in range(size // ENTRY):
                if event.low <= low_of(frame[ENTRY * position]) <= event.high:
                    cache_prefetch(forest, tag(FIRE, event.next), high_of(frame[ENTRY * position]), 0)


@kernel
def _saturate_node(forest: Forest, level: int, base: int) -> int:
    """Fires the level's events on a frame of saturated children until nothing changes."""
    here, frame, size = forest.levels[level], forest.scratch + base, forest.top - base
    if size == 0:
        return EMPTY
    if size >= _WIDE_FRAME:
        _prefetch_shifts(forest, here, frame, size)
    links = links_of(forest, base)
    worklist = enqueue_all(links, size - ENTRY, ENTRY)
    while worklist != NO_WORK:
        collect_if_due(forest)
        spend(forest, here.event_count)
        current = first_of(worklist)
        edge = frame[current]
        label = low_of(edge)
        for index in range(here.event_count):
            event = relation_at(forest, here.events[index])
            if event.kind != SHIFT:
                row = row_of(forest, here.events[index], label, high_of(frame[current]))
                for move in range(2, row[0] + 1):
                    cache_prefetch(forest, tag(FIRE, high_of(row[move])), high_of(frame[current]), 0)
                for move in range(1, row[0] + 1):
                    child = fire(forest, FIRE, level - 1, high_of(frame[current]), high_of(row[move]))
                    changed = add_edge(forest, here, base, low_of(row[move]), child)
                    worklist = enqueue(links, worklist, changed)
            elif event.low <= label <= event.high:
                after = label + event.delta
                child = fire(forest, FIRE, level - 1, high_of(frame[current]), event.next)
                changed = add_edge(forest, here, base, after, child)
                if changed >= 0 and size >= _WIDE_FRAME:
                    _prefetch_shifts(forest, here, frame + changed, ENTRY)
                worklist = enqueue(links, worklist, changed)
        if frame[current] == edge:  # an edge that its own firings have grown goes again at once
            worklist = dequeue(links, worklist)
    return close_frame(forest, level, base)


@rare
def _saturate_children(forest: Forest, level: int, node: int) -> int:
    """Where no event starts, a node needs no frame, which would take several times its memory."""
    base, cells, size = forest.top, cells_of(forest, node), size_of(forest, node)
    child = saturated = EMPTY
    for index in range(size if level > 1 else 0):
        if high_of(cells[index]) != child:
            child = high_of(cells[index])
            saturated = saturate(forest, level - 1, child)
        push(forest, pack(saturated, low_of(cells[index])))
    return node_from_stack(forest, level, base) if level > 1 else node


@entry
def saturate(forest: Forest, level: int, node: int) -> int:
    """All that the level's events and those below reach from a node that is held elsewhere."""
    if level == 0 or node == EMPTY:
        return node
    known = cache_lookup(forest, SATURATE, node, 0)
    if known != MISSING:
        return known
    here, base, cells = forest.levels[level], forest.top, cells_of(forest, node)
    if here.event_count == 0 and size_of(forest, node) > _VERY_WIDE_NODE:
        return cache_insert(forest, SATURATE, node, 0, _saturate_children(forest, level, node))
    for index in range(size_of(forest, node)):
        child = saturate(forest, level - 1, high_of(cells[index]))
        new_entry(forest, here, base, low_of(cells[index]), child)
    return cache_insert(forest, SATURATE, node, 0, _saturate_node(forest, level, base))
