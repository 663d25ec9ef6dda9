"""Constrained saturation (Zhao and Ciardo, 2009), forward and backward.

Each call walks a node of the constraint, and gives a part of it that is closed within it under the
events of its level and below. Closed parts of one node unite to a closed part. A part of one node
is not closed within another, so saturation goes on below the last level that a step changes.
The exception is a step back in a sealed constraint: it lands in a subset of the node that it left,
and it keeps a part closed under events that it commutes with.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.mdd.edges import ABSENT, edge_index
from satgen.kernels.mdd.forest import EMPTY, Forest, make_node
from satgen.kernels.mdd.operations import SaturationContext, commutes_at
from satgen.kernels.mdd.relations import IDENTITY, NEVER, SHIFT, events_below, relation_at
from satgen.kernels.mdd.rows import row_of
from satgen.kernels.mdd.sets import intersection, union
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
    return _closed(forest, context, forest.depth, within, seeds, context.events_by_top)


@inline
def _across(
    forest: Forest,
    context: SaturationContext,
    level: int,
    within: int,
    node: int,
    relation: int,
    events_by_top: int,
) -> int:
    """The closure of the states of `within` that the step joins to the node, in the sweep's direction."""
    if relation != IDENTITY:
        known = cache_lookup(forest, tag(context.operation, relation), within, node)
        return (
            known
            if known != MISSING
            else _anew(forest, context, level, within, node, relation, events_by_top)
        )
    part = intersection(forest, within, node)
    return part if context.sealed else _closed(forest, context, level, within, part, events_by_top)


@inline
def _expect_across(forest: Forest, context: SaturationContext, within: int, node: int, relation: int) -> None:
    """Starts to fetch what `_across` will look up."""
    if relation != IDENTITY:
        cache_prefetch(forest, tag(context.operation, relation), within, node)
    else:
        cache_prefetch(forest, INTERSECTION, min(within, node), max(within, node))


@inline
def _closed(
    forest: Forest, context: SaturationContext, level: int, within: int, part: int, events_by_top: int
) -> int:
    if part in (EMPTY, within) or events_by_top == NEVER:
        return part
    known = cache_lookup(forest, context.operation, within, part)
    return known if known != MISSING else _anew(forest, context, level, within, part, IDENTITY, events_by_top)


@kernel
def _anew(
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
    """Also for a step that leaves the level alone. Gives 0 if every part stays empty."""
    known, low, high, delta, below = relation_at(forest, relation), 0, 1 << 31, 0, relation
    if known.level == level:
        low, high, delta, below = known.low, known.high, known.delta, known.next
    if not context.forward:
        low, high, delta = low + delta, high + delta, -delta
    edges, cells, size, found = cells_of(forest, node), cells_of(forest, within), size_of(forest, within), 0
    for edge in range(size_of(forest, node) if size > 2 else 0):
        index = low_of(edges[edge]) + delta - low_of(cells[0])
        if 0 <= index < size:
            _expect_across(forest, context, high_of(cells[index]), high_of(edges[edge]), below)
    for edge in range(size_of(forest, node)):
        label, child = low_of(edges[edge]), high_of(edges[edge])
        index = edge_index(cells, size, label + delta) if low <= label <= high else ABSENT
        if index == ABSENT:
            continue
        if relation == IDENTITY:
            parts[index] = _closed(forest, context, level - 1, high_of(cells[index]), child, lower)
        else:
            parts[index] = _across(forest, context, level - 1, high_of(cells[index]), child, below, lower)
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
    """Rows only lead forward, so a step back starts from the states that may have taken it."""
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
                    more = _across(forest, context, level - 1, whole, child, high_of(row[move]), lower)
                    parts[index] = union(forest, parts[index], more)
                    found |= more
    return found


@kernel
def _saturate_node(
    forest: Forest, context: SaturationContext, level: int, within: int, events_by_top: int, parts: I64
) -> None:
    """Follows the level's links from each part that has grown, until none does."""
    size, cells, lower = (
        size_of(forest, within),
        cells_of(forest, within),
        relation_at(forest, events_by_top).key[0],
    )
    table = _links(forest, within, events_by_top, context.forward)
    push(forest, table)
    links, queue, waits = cells_of(forest, table), claim(forest, size), claim(forest, size)
    head = waiting = 0
    for index in range(size):
        waits[index], queue[waiting] = parts[index] != EMPTY, index
        waiting += waits[index]
        for link in range(links[index], links[index + 1] if waits[index] else 0):
            _expect_across(
                forest, context, high_of(cells[low_of(links[link])]), parts[index], high_of(links[link])
            )
    while waiting:
        collect_if_due(forest)
        current = queue[head]
        head, waiting, waits[current] = head + 1 if head + 1 < size else 0, waiting - 1, 0
        spend(forest, 1 + links[current + 1] - links[current])
        for link in range(links[current], links[current + 1]):
            index, relation = low_of(links[link]), high_of(links[link])
            whole, before = high_of(cells[index]), parts[index]
            if before == whole:
                continue
            more = _across(forest, context, level - 1, whole, parts[current], relation, lower)
            parts[index] = union(forest, before, more)
            if parts[index] != before and not waits[index]:
                tail = head + waiting
                queue[tail if tail < size else tail - size], waits[index] = index, 1
                waiting += 1


@kernel
def _links(forest: Forest, within: int, events_by_top: int, forward: int) -> int:
    """A DATA node: for each edge where its links start, then each link as pack(next step, other edge)."""
    known = cache_lookup(forest, tag(LINKS, events_by_top), within, forward)
    if known != MISSING:
        return known
    base, size, cells = forest.top, size_of(forest, within), cells_of(forest, within)
    events, event_count = (
        relation_at(forest, events_by_top).key + 1,
        relation_at(forest, events_by_top).key_size - 1,
    )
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
    for link in range(count):
        table[pairs[2 * link]] += 1
    end = size + 1
    for index in range(size + 1):
        end += table[index]
        table[index] = end
    for link in range(count - 1, -1, -1):
        table[pairs[2 * link]] -= 1
        table[table[pairs[2 * link]]] = pairs[2 * link + 1]
    forest.top = base
    return cache_insert(
        forest, tag(LINKS, events_by_top), within, forward, intern(forest, 0, DATA, table, end)
    )
