"""Where events cannot fire, and which of them ever can."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.mdd.forest import EMPTY, Forest, node_from_stack
from satgen.kernels.mdd.relations import IDENTITY, NEVER, events_at, events_below, relation_at, top_events
from satgen.kernels.mdd.rows import row_of
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.cache_operations import BLOCKED, STUCK
from satgen.kernels.runtime.collector import collect_if_due, has_bit, new_bitmap, set_bit
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import release
from satgen.kernels.runtime.nodes import cells_of, high_of, low_of, pack, size_of
from satgen.kernels.runtime.store import claim, push

_END = -1


@entry
def stuck(forest: Forest, node: int, events_by_top: int) -> int:
    """The states in which none of the events can fire."""
    collect_if_due(forest)
    return _stuck(forest, forest.depth, node, events_by_top)


@kernel
def _stuck(forest: Forest, level: int, node: int, events_by_top: int) -> int:
    if events_by_top == NEVER or node == EMPTY:
        return node
    if level == 0:
        return EMPTY
    known = cache_lookup(forest, tag(STUCK, events_by_top), node, 0)
    if known != MISSING:
        return known
    base, cells, lower = forest.top, cells_of(forest, node), events_below(forest, level, events_by_top)
    events, event_count = top_events(forest, events_by_top), events_at(forest, level, events_by_top)
    for index in range(size_of(forest, node)):
        label = low_of(cells[index])
        child = _stuck(forest, level - 1, high_of(cells[index]), lower)
        for event in range(event_count):
            if child:
                child = _blocked_edge(forest, level, label, child, events[event])
        if child:
            push(forest, pack(child, label))
    return cache_insert(forest, tag(STUCK, events_by_top), node, 0, node_from_stack(forest, level, base))


@inline
def _blocked_edge(forest: Forest, level: int, label: int, child: int, relation: int) -> int:
    if relation_at(forest, relation).level < level:
        return _blocked(forest, level - 1, child, relation)
    row = row_of(forest, relation, label, child)
    for move in range(1, row[0] + 1):
        child = _blocked(forest, level - 1, child, high_of(row[move]))
    return child


@kernel
def _blocked(forest: Forest, level: int, node: int, relation: int) -> int:
    if relation == IDENTITY or node == EMPTY:
        return EMPTY
    known = cache_lookup(forest, tag(BLOCKED, relation), node, 0)
    if known != MISSING:
        return known
    base, cells = forest.top, cells_of(forest, node)
    for index in range(size_of(forest, node)):
        child = _blocked_edge(forest, level, low_of(cells[index]), high_of(cells[index]), relation)
        if child:
            push(forest, pack(child, low_of(cells[index])))
    return cache_insert(forest, tag(BLOCKED, relation), node, 0, node_from_stack(forest, level, base))


@entry
def find_fireable(forest: Forest, root: int, relations: I64, count: int, fires: I64) -> None:
    """Sets `fires` for each event that some state enables, in one pass over a set that is not empty."""
    collect_if_due(forest)
    links = claim(forest, count + forest.depth + 1)  # the next undecided event, then the first of each level
    for level in range(forest.depth + 1):
        links[count + level] = _END
    for event in range(count):
        fires[event] = relations[event] == IDENTITY
        if relations[event] != NEVER and relations[event] != IDENTITY:
            first = count + relation_at(forest, relations[event]).level
            links[event], links[first] = links[first], event
    visited = new_bitmap(forest)
    _try_events(forest, forest.depth, root, visited, relations, count, links, fires)
    release(forest, int(visited))


@kernel
def _try_events(
    forest: Forest, level: int, node: int, visited: I64, relations: I64, count: int, links: I64, fires: I64
) -> None:
    if level == 0 or has_bit(visited, node):
        return
    set_bit(visited, node)
    previous = count + level
    while links[previous] != _END:
        event = links[previous]
        if _blocked(forest, level, node, relations[event]) != node:
            fires[event], links[previous] = 1, links[event]
        else:
            previous = event
    for index in range(size_of(forest, node)):
        child = high_of(cells_of(forest, node)[index])
        _try_events(forest, level - 1, child, visited, relations, count, links, fires)
    spend(forest, size_of(forest, node))
