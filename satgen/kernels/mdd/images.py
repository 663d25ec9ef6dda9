"""Image and preimage under a list of events, and the set operations, as entries for Python."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.mdd.forest import EMPTY, Forest, child_at, node_from_stack
from satgen.kernels.mdd.frames import add_edge, close_frame, widen
from satgen.kernels.mdd.relations import (
    IDENTITY,
    NEVER,
    SHIFT,
    events_at,
    events_below,
    relation_at,
    top_events,
)
from satgen.kernels.mdd.rows import row_of
from satgen.kernels.mdd.sets import difference, intersection, union
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, cache_prefetch, tag
from satgen.kernels.runtime.cache_operations import APPLY, IMAGE, INTERSECTION, PREIMAGE, UNDO, UNION
from satgen.kernels.runtime.collector import collect_if_due
from satgen.kernels.runtime.nodes import cells_of, high_of, low_of, pack, size_of
from satgen.kernels.runtime.store import push


@entry
def combine(forest: Forest, operation: int, a: int, b: int) -> int:
    collect_if_due(forest)
    if operation == UNION:
        return union(forest, a, b)
    return intersection(forest, a, b) if operation == INTERSECTION else difference(forest, a, b)


@entry
def image(forest: Forest, node: int, events_by_top: int) -> int:
    collect_if_due(forest)
    return image_below(forest, forest.depth, node, events_by_top)


@entry
def preimage(forest: Forest, within: int, targets: int, events_by_top: int) -> int:
    collect_if_due(forest)
    return preimage_below(forest, forest.depth, within, targets, events_by_top)


@kernel
def image_below(forest: Forest, level: int, node: int, events_by_top: int) -> int:
    if events_by_top == NEVER or node == EMPTY:
        return EMPTY
    if level == 0:
        return node
    known = cache_lookup(forest, tag(IMAGE, events_by_top), node, 0)
    if known != MISSING:
        return known
    events, event_count = top_events(forest, events_by_top), events_at(forest, level, events_by_top)
    lower = events_below(forest, level, events_by_top)
    base, cells = forest.top, cells_of(forest, node)
    for index in range(size_of(forest, node)):
        child = image_below(forest, level - 1, high_of(cells[index]), lower)
        add_edge(forest, forest.levels[level], base, low_of(cells[index]), child)
        for event in range(event_count):
            _add_successors(forest, level, base, cells[index], events[event])
    return cache_insert(forest, tag(IMAGE, events_by_top), node, 0, close_frame(forest, level, base))


@inline
def _add_successors(forest: Forest, level: int, base: int, edge: int, relation: int) -> None:
    """Adds to the frame the image of one edge under a relation node of this level."""
    row = row_of(forest, relation, low_of(edge), high_of(edge))
    for move in range(1, row[0] + 1):
        child = _relation_image(forest, level - 1, high_of(edge), high_of(row[move]))
        add_edge(forest, forest.levels[level], base, low_of(row[move]), child)


@inline
def _relation_image(forest: Forest, level: int, node: int, relation: int) -> int:
    if relation == IDENTITY:
        return node
    known = cache_lookup(forest, tag(APPLY, relation), node, 0)
    return known if known != MISSING else _compute_image(forest, level, node, relation)


@kernel
def _compute_image(forest: Forest, level: int, node: int, relation: int) -> int:
    here, known, base = forest.levels[level], relation_at(forest, relation), forest.top
    cells, size = cells_of(forest, node), size_of(forest, node)
    if known.level == level and known.kind != SHIFT:
        for index in range(size):
            _add_successors(forest, level, base, cells[index], relation)
        result = close_frame(forest, level, base)
    else:
        low, high, delta, below = 0, 1 << 31, 0, relation
        if known.level == level:
            low, high, delta, below = known.low, known.high, known.delta, known.next
        for index in range(1, size if below != IDENTITY else 0):
            cache_prefetch(forest, tag(APPLY, below), high_of(cells[index]), 0)
        for index in range(size):
            label = low_of(cells[index])
            if low <= label <= high:
                child = _relation_image(forest, level - 1, high_of(cells[index]), below)
                if child and delta > 0 and label + delta >= here.capacity:
                    widen(forest, here, label + delta)
                if child:
                    push(forest, pack(child, label + delta))
        result = node_from_stack(forest, level, base)
    forest.work += size
    return cache_insert(forest, tag(APPLY, relation), node, 0, result)


@kernel
def preimage_below(forest: Forest, level: int, within: int, targets: int, events_by_top: int) -> int:
    if events_by_top == NEVER or within == EMPTY or targets == EMPTY:
        return EMPTY
    if level == 0:
        return within
    known = cache_lookup(forest, tag(PREIMAGE, events_by_top), within, targets)
    if known != MISSING:
        return known
    events, event_count = top_events(forest, events_by_top), events_at(forest, level, events_by_top)
    lower = events_below(forest, level, events_by_top)
    base, cells = forest.top, cells_of(forest, within)
    for index in range(size_of(forest, within)):
        label, child = low_of(cells[index]), high_of(cells[index])
        found = preimage_below(forest, level - 1, child, child_at(forest, targets, label), lower)
        for event in range(event_count):
            if found != child:
                more = _edge_preimage(forest, level, cells[index], targets, events[event])
                found = union(forest, found, more)
        if found:
            push(forest, pack(found, label))
    result = node_from_stack(forest, level, base)
    return cache_insert(forest, tag(PREIMAGE, events_by_top), within, targets, result)


@kernel
def _edge_preimage(forest: Forest, level: int, edge: int, targets: int, relation: int) -> int:
    """The part of an edge's child from which the relation leads into the targets."""
    label, child = low_of(edge), high_of(edge)
    if relation_at(forest, relation).level < level:
        return _relation_preimage(forest, level - 1, child, child_at(forest, targets, label), relation)
    row, found = row_of(forest, relation, label, child), EMPTY
    for move in range(1, row[0] + 1):
        target = child_at(forest, targets, low_of(row[move]))
        found = union(forest, found, _relation_preimage(forest, level - 1, child, target, high_of(row[move])))
    return found


@kernel
def _relation_preimage(forest: Forest, level: int, within: int, targets: int, relation: int) -> int:
    """Rows only lead forward, so a preimage is sought among the states of `within`."""
    if relation == IDENTITY or targets == EMPTY:
        return intersection(forest, within, targets)
    known = cache_lookup(forest, tag(UNDO, relation), within, targets)
    if known != MISSING:
        return known
    base, cells = forest.top, cells_of(forest, within)
    for index in range(size_of(forest, within)):
        found = _edge_preimage(forest, level, cells[index], targets, relation)
        if found:
            push(forest, pack(found, low_of(cells[index])))
    return cache_insert(forest, tag(UNDO, relation), within, targets, node_from_stack(forest, level, base))
