"""The distance of each state from a set, by saturation (Ciardo and Siminiceanu, 2002).

Paths may be kept `within` a set; the terminal, at any level, stands for no such bound.
The second word of a frame's entry is pack(link, weight).
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.mdd.contexts import SaturationContext, commutes_at
from satgen.kernels.mdd.forest import EMPTY, TERMINAL, Forest, child_at
from satgen.kernels.mdd.frames import ENTRY, UNCHANGED, find_entry, links_of, new_entry
from satgen.kernels.mdd.relations import IDENTITY, NEVER, events_at, events_below, relation_at, top_events
from satgen.kernels.mdd.weighted import NOWHERE, minimum, raised, row_for, width_of
from satgen.kernels.mdd.worklist import NO_WORK, dequeue, enqueue, enqueue_all, first_of
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.collector import collect_if_due
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.nodes import WEIGHTED, cells_of, high_of, intern, kind_of, low_of, pack, size_of
from satgen.kernels.runtime.sorting import sort_cells
from satgen.kernels.runtime.store import claim

# The cache holds only nodes, so a function with a weight to add goes there as a node of one edge.
_WRAPPER = WEIGHTED | 4


@entry
def distances(forest: Forest, context: SaturationContext, sources: int, within: int) -> int:
    """The root of the function, for sources that are not empty and lie within the bound."""
    collect_if_due(forest)
    return _from_set(forest, context, forest.depth, sources, within, context.events_by_top)


@inline
def _below(forest: Forest, within: int, label: int) -> int:
    return TERMINAL if within == TERMINAL else child_at(forest, within, label)


@kernel
def _from_set(
    forest: Forest, context: SaturationContext, level: int, node: int, within: int, events_by_top: int
) -> int:
    if level == 0:
        return node
    known = cache_lookup(forest, context.operation, node, within)
    if known != MISSING:
        return known
    base, cells, lower = forest.top, cells_of(forest, node), events_below(forest, level, events_by_top)
    for index in range(size_of(forest, node)):
        label = low_of(cells[index])
        bound = _below(forest, within, label)
        child = _from_set(forest, context, level - 1, high_of(cells[index]), bound, lower)
        new_entry(forest, forest.levels[level], base, label, child)
    function = _finish(forest, context, level, base, within, events_by_top)
    return cache_insert(forest, context.operation, node, within, high_of(function))


@inline
def _fire(
    forest: Forest,
    context: SaturationContext,
    level: int,
    node: int,
    within: int,
    relation: int,
    events_by_top: int,
) -> int:
    """The saturated function that a firing makes of a saturated node. The caller adds the firing's cost."""
    if within == EMPTY:
        return NOWHERE
    if relation == IDENTITY and within == TERMINAL:
        return pack(node, 0)
    known = cache_lookup(forest, tag(context.operation, relation), node, within)
    if known == MISSING:
        return _compute_firing(forest, context, level, node, within, relation, events_by_top)
    if kind_of(forest, known) == _WRAPPER and known:
        return cells_of(forest, known)[0] + cells_of(forest, known)[1]
    return pack(known, 0)


@kernel
def _compute_firing(
    forest: Forest,
    context: SaturationContext,
    level: int,
    node: int,
    within: int,
    relation: int,
    events_by_top: int,
) -> int:
    base, cells, size = forest.top, cells_of(forest, node), width_of(forest, node)
    lower, here = events_below(forest, level, events_by_top), relation_at(forest, relation).level == level
    for index in range(size):
        edge, weight = cells[index], cells[size + index]
        if not here:
            _relax(forest, context, level, base, edge, weight, within, pack(relation, low_of(edge)), lower)
            continue
        row = row_for(forest, level, relation, edge)
        for move in range(1, row[0] + 1):
            _relax(forest, context, level, base, edge, weight, within, row[move], lower)
    commutes = within == TERMINAL and commutes_at(forest, context, level, relation)
    function = _finish(forest, context, level, base, within, NEVER if commutes else events_by_top)
    result = high_of(function)
    if low_of(function):
        wrapper = claim(forest, 2)
        wrapper[0], wrapper[1] = pack(result, 0), low_of(function)
        forest.top = base
        result = intern(forest, level, _WRAPPER, wrapper, 2)
    cache_insert(forest, tag(context.operation, relation), node, within, result)
    return function


@inline
def _relax(
    forest: Forest,
    context: SaturationContext,
    level: int,
    base: int,
    edge: int,
    weight: int,
    within: int,
    move: int,
    lower: int,
) -> int:
    """Lowers the frame by what one move makes of an edge. Returns the entry's offset, or UNCHANGED."""
    here, frame, label = forest.levels[level], forest.scratch + base, low_of(move)
    bound = _below(forest, within, label)
    function = _fire(forest, context, level - 1, high_of(edge), bound, high_of(move), lower)
    if function == NOWHERE:
        return UNCHANGED
    function, offset = raised(forest, function, weight), find_entry(forest, here, base, label)
    if offset < 0:
        offset = new_entry(forest, here, base, label, EMPTY)
    else:
        before = pack(high_of(frame[offset]), low_of(frame[offset + 1]))
        function = minimum(forest, before, function)
        if function == before:
            return UNCHANGED
    frame[offset] = pack(high_of(function), label)
    frame[offset + 1] = pack(high_of(frame[offset + 1]), low_of(function))
    return offset


@kernel
def _finish(
    forest: Forest, context: SaturationContext, level: int, base: int, within: int, events_by_top: int
) -> int:
    """Saturates the frame, pops it, and returns its function."""
    if forest.top == base:
        return NOWHERE
    if events_below(forest, level, events_by_top) != events_by_top:
        _saturate_node(forest, context, level, base, within, events_by_top)
    frame, count = forest.scratch + base, (forest.top - base) // ENTRY
    cells, least = claim(forest, 2 * count), low_of(frame[1])
    for index in range(count):
        cells[index] = pack(ENTRY * index, low_of(frame[ENTRY * index]))
        least = min(least, low_of(frame[ENTRY * index + 1]))
    sort_cells(cells, count)
    for index in range(count):
        offset = high_of(cells[index])
        cells[index], cells[count + index] = frame[offset], low_of(frame[offset + 1]) - least
    forest.top = base
    return pack(intern(forest, level, WEIGHTED, cells, 2 * count), least)


@kernel
def _saturate_node(
    forest: Forest, context: SaturationContext, level: int, base: int, within: int, events_by_top: int
) -> None:
    frame, links = forest.scratch + base, links_of(forest, base)
    events, event_count = top_events(forest, events_by_top), events_at(forest, level, events_by_top)
    lower = events_below(forest, level, events_by_top)
    worklist = enqueue_all(links, forest.top - base - ENTRY, ENTRY)
    while worklist != NO_WORK:
        collect_if_due(forest)
        spend(forest, event_count)
        current, again = first_of(worklist), False
        for event in range(event_count):
            row = row_for(forest, level, events[event], frame[current])
            for move in range(1, row[0] + 1):
                edge, weight = frame[current], low_of(frame[current + 1]) + 1
                changed = _relax(forest, context, level, base, edge, weight, within, row[move], lower)
                worklist = enqueue(links, worklist, changed)
                again |= changed == current
        if not again:
            worklist = dequeue(links, worklist)
