"""Constrained saturation (Zhao and Ciardo, 2009), forward and backward.

Each call walks a node of the constraint, and gives a part of it that is closed within it under the
events of its level and below. Closed parts of one node unite to a closed part. A part of one node
is not closed within another, so saturation goes on below the last level that a step changes.
The exception is a step back in a sealed constraint: it lands in a subset of the node that it left,
and it keeps a part closed under events that it commutes with.
"""

from __future__ import annotations

from satgen.kernels.cache import MISSING, expect, recall, remember, tag
from satgen.kernels.collector import collect_if_due
from satgen.kernels.fiber import spend
from satgen.kernels.mdd.edges import ABSENT, edge_index
from satgen.kernels.mdd.forest import EMPTY, INTERSECTION, Forest, make_node
from satgen.kernels.mdd.operations import LINKS, Sweep, commutes_at
from satgen.kernels.mdd.rows import row_of
from satgen.kernels.mdd.sets import intersection, union
from satgen.kernels.mdd.steps import IDENTITY, NEVER, SHIFT, agenda_below, step_at
from satgen.kernels.native.jit import entry, inline, kernel
from satgen.kernels.native.pointers import I64
from satgen.kernels.nodes import DATA, cells_of, high_of, intern, low_of, pack, size_of
from satgen.kernels.store import claim, push


@entry
def close_within(forest: Forest, sweep: Sweep, within: int, seeds: int) -> int:
    """The seeds must lie within the constraint."""
    collect_if_due(forest)
    return _closed(forest, sweep, forest.depth, within, seeds, sweep.agenda)


@inline
def _across(forest: Forest, sweep: Sweep, level: int, within: int, node: int, step: int, agenda: int) -> int:
    """The closure of the states of `within` that the step joins to the node, in the sweep's direction."""
    if step != IDENTITY:
        known = recall(forest, tag(sweep.operation, step), within, node)
        return known if known != MISSING else _anew(forest, sweep, level, within, node, step, agenda)
    part = intersection(forest, within, node)
    return part if sweep.sealed else _closed(forest, sweep, level, within, part, agenda)


@inline
def _expect_across(forest: Forest, sweep: Sweep, within: int, node: int, step: int) -> None:
    """Starts to fetch what `_across` will look up."""
    if step != IDENTITY:
        expect(forest, tag(sweep.operation, step), within, node)
    else:
        expect(forest, INTERSECTION, min(within, node), max(within, node))


@inline
def _closed(forest: Forest, sweep: Sweep, level: int, within: int, part: int, agenda: int) -> int:
    if part in (EMPTY, within) or agenda == NEVER:
        return part
    known = recall(forest, sweep.operation, within, part)
    return known if known != MISSING else _anew(forest, sweep, level, within, part, IDENTITY, agenda)


@kernel
def _anew(forest: Forest, sweep: Sweep, level: int, within: int, node: int, step: int, agenda: int) -> int:
    base, size, cells = forest.top, size_of(forest, within), cells_of(forest, within)
    lower = agenda_below(forest, level, agenda)
    push(forest, node)
    parts = claim(forest, size)  # of each child of `within`
    for index in range(size):
        parts[index] = EMPTY
    if step_at(forest, step).level == level and step_at(forest, step).kind != SHIFT:
        found = _seed_by_rows(forest, sweep, level, within, node, step, lower, parts)
    else:
        found = _seed_by_shift(forest, sweep, level, within, node, step, lower, parts)
    commutes = sweep.sealed and commutes_at(forest, sweep, level, step)
    if found and lower != agenda and not commutes:
        _settle(forest, sweep, level, within, agenda, parts)
    count = whole = 0
    for index in range(size if found else 0):
        whole += parts[index] == high_of(cells[index])
        if parts[index]:
            parts[count] = pack(parts[index], low_of(cells[index]))
            count += 1
    forest.top = base
    forest.work += size
    result = within if whole == size else make_node(forest, level, parts, count)
    return remember(forest, tag(sweep.operation, step), within, node, result)


@inline
def _seed_by_shift(
    forest: Forest, sweep: Sweep, level: int, within: int, node: int, step: int, lower: int, parts: I64
) -> int:
    """Also for a step that leaves the level alone. Gives 0 if every part stays empty."""
    known, low, high, delta, below = step_at(forest, step), 0, 1 << 31, 0, step
    if known.level == level:
        low, high, delta, below = known.low, known.high, known.delta, known.next
    if not sweep.forward:
        low, high, delta = low + delta, high + delta, -delta
    edges, cells, size, found = cells_of(forest, node), cells_of(forest, within), size_of(forest, within), 0
    for edge in range(size_of(forest, node) if size > 2 else 0):
        index = low_of(edges[edge]) + delta - low_of(cells[0])
        if 0 <= index < size:
            _expect_across(forest, sweep, high_of(cells[index]), high_of(edges[edge]), below)
    for edge in range(size_of(forest, node)):
        label, child = low_of(edges[edge]), high_of(edges[edge])
        index = edge_index(cells, size, label + delta) if low <= label <= high else ABSENT
        if index == ABSENT:
            continue
        if step == IDENTITY:
            parts[index] = _closed(forest, sweep, level - 1, high_of(cells[index]), child, lower)
        else:
            parts[index] = _across(forest, sweep, level - 1, high_of(cells[index]), child, below, lower)
        found |= parts[index]
    return found


@kernel
def _seed_by_rows(
    forest: Forest, sweep: Sweep, level: int, within: int, node: int, step: int, lower: int, parts: I64
) -> int:
    """Rows only lead forward, so a step back starts from the states that may have taken it."""
    early, late = (node, within) if sweep.forward else (within, node)
    sources, targets, found = cells_of(forest, early), cells_of(forest, late), 0
    for source in range(size_of(forest, early)):
        row = row_of(forest, step, low_of(sources[source]), high_of(sources[source]))
        for move in range(1, row[0] + 1):
            target = edge_index(targets, size_of(forest, late), low_of(row[move]))
            if target != ABSENT:
                index, edge = (target, source) if sweep.forward else (source, target)
                whole, child = high_of(cells_of(forest, within)[index]), high_of(cells_of(forest, node)[edge])
                if parts[index] != whole:
                    more = _across(forest, sweep, level - 1, whole, child, high_of(row[move]), lower)
                    parts[index] = union(forest, parts[index], more)
                    found |= more
    return found


@kernel
def _settle(forest: Forest, sweep: Sweep, level: int, within: int, agenda: int, parts: I64) -> None:
    """Follows the level's links from each part that has grown, until none does."""
    size, cells, lower = size_of(forest, within), cells_of(forest, within), step_at(forest, agenda).key[0]
    table = _links(forest, within, agenda, sweep.forward)
    push(forest, table)
    links, queue, waits = cells_of(forest, table), claim(forest, size), claim(forest, size)
    head = waiting = 0
    for index in range(size):
        waits[index], queue[waiting] = parts[index] != EMPTY, index
        waiting += waits[index]
        for link in range(links[index], links[index + 1] if waits[index] else 0):
            _expect_across(
                forest, sweep, high_of(cells[low_of(links[link])]), parts[index], high_of(links[link])
            )
    while waiting:
        collect_if_due(forest)
        current = queue[head]
        head, waiting, waits[current] = head + 1 if head + 1 < size else 0, waiting - 1, 0
        spend(forest, 1 + links[current + 1] - links[current])
        for link in range(links[current], links[current + 1]):
            index, step = low_of(links[link]), high_of(links[link])
            whole, before = high_of(cells[index]), parts[index]
            if before == whole:
                continue
            more = _across(forest, sweep, level - 1, whole, parts[current], step, lower)
            parts[index] = union(forest, before, more)
            if parts[index] != before and not waits[index]:
                tail = head + waiting
                queue[tail if tail < size else tail - size], waits[index] = index, 1
                waiting += 1


@kernel
def _links(forest: Forest, within: int, agenda: int, forward: int) -> int:
    """A DATA node: for each edge where its links start, then each link as pack(next step, other edge)."""
    known = recall(forest, tag(LINKS, agenda), within, forward)
    if known != MISSING:
        return known
    base, size, cells = forest.top, size_of(forest, within), cells_of(forest, within)
    events, event_count = step_at(forest, agenda).key + 1, step_at(forest, agenda).key_size - 1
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
    return remember(forest, tag(LINKS, agenda), within, forward, intern(forest, 0, DATA, table, end))
