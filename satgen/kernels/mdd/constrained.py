"""Constrained saturation (Zhao and Ciardo, 2009), forward and backward.

Each call descends a node of the constraint, and gives a subset of it that is saturated within it under
the events of its level and below. Saturated subsets of one node unite to a saturated subset. A subset of
one node need not be saturated within another, so saturation goes on below an event's bottom level.
The exception is a backward firing in a sealed constraint, one that no event leaves: it lands in a subset
of the node that it left, and it keeps a subset saturated under the events that it commutes with.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.mdd.contexts import SaturationContext, commutes_at
from satgen.kernels.mdd.edges import ABSENT, edge_index
from satgen.kernels.mdd.forest import EMPTY, Forest, make_node
from satgen.kernels.mdd.relations import IDENTITY, NEVER, SHIFT, events_below, relation_at, top_events
from satgen.kernels.mdd.rows import row_of
from satgen.kernels.mdd.sets import intersection, union
from satgen.kernels.mdd.worklist import NO_WORK, dequeue, enqueue, first_of
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, cache_prefetch, tag
from satgen.kernels.runtime.cache_operations import INTERSECTION, LINKS
from satgen.kernels.runtime.collector import collect_if_due
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.nodes import DATA, cells_of, high_of, intern, low_of, pack, size_of
from satgen.kernels.runtime.store import claim, push


@entry
def close_within(forest: Forest, context: SaturationContext, within: int, seeds: int) -> int:
    """The seeds must lie within the constraint."""
    collect_if_due(forest)
    return _saturate(forest, context, forest.depth, within, seeds, context.events_by_top)


@inline
def _rel_prod(
    forest: Forest,
    context: SaturationContext,
    level: int,
    within: int,
    node: int,
    relation: int,
    events_by_top: int,
) -> int:
    """The node's image or preimage under the relation, cut down to `within` and saturated there."""
    if relation != IDENTITY:
        known = cache_lookup(forest, tag(context.operation, relation), within, node)
        if known != MISSING:
            return known
        return _compute(forest, context, level, within, node, relation, events_by_top)
    part = intersection(forest, within, node)
    return part if context.sealed else _saturate(forest, context, level, within, part, events_by_top)


@inline
def _prefetch(forest: Forest, context: SaturationContext, within: int, node: int, relation: int) -> None:
    """Starts to fetch what `_rel_prod` will look up."""
    if relation != IDENTITY:
        cache_prefetch(forest, tag(context.operation, relation), within, node)
    else:
        cache_prefetch(forest, INTERSECTION, min(within, node), max(within, node))


@inline
def _saturate(
    forest: Forest, context: SaturationContext, level: int, within: int, part: int, events_by_top: int
) -> int:
    if part in (EMPTY, within) or events_by_top == NEVER:
        return part
    known = cache_lookup(forest, context.operation, within, part)
    if known != MISSING:
        return known
    return _compute(forest, context, level, within, part, IDENTITY, events_by_top)


@kernel
def _compute(
    forest: Forest,
    context: SaturationContext,
    level: int,
    within: int,
    node: int,
    relation: int,
    events_by_top: int,
) -> int:
    base, size, cells = forest.top, size_of(forest, within), cells_of(forest, within)
    lower = events_below(forest, level, events_by_top)
    push(forest, node)
    parts = claim(forest, size)  # of each child of `within`
    for index in range(size):
        parts[index] = EMPTY
    if relation_at(forest, relation).level == level and relation_at(forest, relation).kind != SHIFT:
        found = _seed_by_rows(forest, context, level, within, node, relation, lower, parts)
    else:
        found = _seed_by_shift(forest, context, level, within, node, relation, lower, parts)
    commutes = context.sealed and commutes_at(forest, context, level, relation)
    if found and lower != events_by_top and not commutes:
        _saturate_node(forest, context, level, within, events_by_top, parts)
    count = whole = 0
    for index in range(size if found else 0):
        whole += parts[index] == high_of(cells[index])
        if parts[index]:
            parts[count] = pack(parts[index], low_of(cells[index]))
            count += 1
    forest.top = base
    forest.work += size
    result = within if whole == size else make_node(forest, level, parts, count)
    return cache_insert(forest, tag(context.operation, relation), within, node, result)


@inline
def _seed_by_shift(
    forest: Forest,
    context: SaturationContext,
    level: int,
    within: int,
    node: int,
    relation: int,
    lower: int,
    parts: I64,
) -> int:
    """Also for a relation that leaves the level alone. Gives 0 if every part stays empty."""
    known = relation_at(forest, relation)
    low, high, delta, below = 0, 1 << 31, 0, relation
    if known.level == level:
        low, high, delta, below = known.low, known.high, known.delta, known.next
    if not context.forward:
        low, high, delta = low + delta, high + delta, -delta
    edges, found = cells_of(forest, node), 0
    cells, size = cells_of(forest, within), size_of(forest, within)
    for edge in range(size_of(forest, node) if size > 2 else 0):
        index = low_of(edges[edge]) + delta - low_of(cells[0])
        if 0 <= index < size:
            _prefetch(forest, context, high_of(cells[index]), high_of(edges[edge]), below)
    for edge in range(size_of(forest, node)):
        label, child = low_of(edges[edge]), high_of(edges[edge])
        index = edge_index(cells, size, label + delta) if low <= label <= high else ABSENT
        if index == ABSENT:
            continue
        if relation == IDENTITY:
            parts[index] = _saturate(forest, context, level - 1, high_of(cells[index]), child, lower)
        else:
            parts[index] = _rel_prod(forest, context, level - 1, high_of(cells[index]), child, below, lower)
        found |= parts[index]
    return found


@kernel
def _seed_by_rows(
    forest: Forest,
    context: SaturationContext,
    level: int,
    within: int,
    node: int,
    relation: int,
    lower: int,
    parts: I64,
) -> int:
    """Rows only lead forward, so a preimage is sought among the edges of `within`."""
    early, late = (node, within) if context.forward else (within, node)
    sources, targets, found = cells_of(forest, early), cells_of(forest, late), 0
    for source in range(size_of(forest, early)):
        row = row_of(forest, relation, low_of(sources[source]), high_of(sources[source]))
        for move in range(1, row[0] + 1):
            target = edge_index(targets, size_of(forest, late), low_of(row[move]))
            if target != ABSENT:
                index, edge = (target, source) if context.forward else (source, target)
                whole, child = high_of(cells_of(forest, within)[index]), high_of(cells_of(forest, node)[edge])
                if parts[index] != whole:
                    more = _rel_prod(forest, context, level - 1, whole, child, high_of(row[move]), lower)
                    parts[index] = union(forest, parts[index], more)
                    found |= more
    return found


@kernel
def _saturate_node(
    forest: Forest, context: SaturationContext, level: int, within: int, events_by_top: int, parts: I64
) -> None:
    """Follows the arcs of the level's local graph from each part that has grown, until none does."""
    size, cells = size_of(forest, within), cells_of(forest, within)
    lower = events_below(forest, level, events_by_top)
    graph = _local_graph(forest, within, events_by_top, context.forward)
    push(forest, graph)
    arcs, links = cells_of(forest, graph), claim(forest, size)
    worklist = NO_WORK
    for index in range(size):
        links[index] = 0
        if parts[index] != EMPTY:
            worklist = enqueue(links, worklist, index)
            for arc in range(arcs[index], arcs[index + 1]):
                whole = high_of(cells[low_of(arcs[arc])])
                _prefetch(forest, context, whole, parts[index], high_of(arcs[arc]))
    while worklist != NO_WORK:
        collect_if_due(forest)
        current = first_of(worklist)
        worklist = dequeue(links, worklist)
        spend(forest, 1 + arcs[current + 1] - arcs[current])
        for arc in range(arcs[current], arcs[current + 1]):
            index, relation = low_of(arcs[arc]), high_of(arcs[arc])
            whole, before = high_of(cells[index]), parts[index]
            if before == whole:
                continue
            more = _rel_prod(forest, context, level - 1, whole, parts[current], relation, lower)
            parts[index] = union(forest, before, more)
            if parts[index] != before:
                worklist = enqueue(links, worklist, index)


@kernel
def _local_graph(forest: Forest, within: int, events_by_top: int, forward: int) -> int:
    """How the level's events lead from one edge of `within` to another, as a DATA node.

    It holds where the arcs of each edge start, and then each arc as pack(next relation node, other edge).
    """
    known = cache_lookup(forest, tag(LINKS, events_by_top), within, forward)
    if known != MISSING:
        return known
    base, size, cells = forest.top, size_of(forest, within), cells_of(forest, within)
    events, event_count = top_events(forest, events_by_top), relation_at(forest, events_by_top).key_size - 1
    for source in range(size):
        for event in range(event_count):
            row = row_of(forest, events[event], low_of(cells[source]), high_of(cells[source]))
            for move in range(1, row[0] + 1):
                target = edge_index(cells, size, low_of(row[move]))
                if target != ABSENT and (target != source or high_of(row[move]) != IDENTITY):
                    push(forest, source if forward else target)
                    push(forest, pack(high_of(row[move]), target if forward else source))
    pairs, count = forest.scratch + base, (forest.top - base) // 2
    table = claim(forest, size + 1 + count)
    for index in range(size + 1):
        table[index] = 0
    for arc in range(count):
        table[pairs[2 * arc]] += 1
    end = size + 1
    for index in range(size + 1):
        end += table[index]
        table[index] = end
    for arc in range(count - 1, -1, -1):
        table[pairs[2 * arc]] -= 1
        table[table[pairs[2 * arc]]] = pairs[2 * arc + 1]
    forest.top = base
    result = intern(forest, 0, DATA, table, end)
    return cache_insert(forest, tag(LINKS, events_by_top), within, forward, result)
