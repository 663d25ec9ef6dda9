"""Saturation that fires straight into what is known already.

The usual way saturates every image by itself, and then unites it with the states found so far.
Where processes depend closely on each other, most of those closures are fragments of a set that is
already there. Here an image is added to that set as it is formed, and only what it changes is
explored. In return the cache hits less often, so neither way wins on all models.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.mdd.forest import EMPTY, TERMINAL, Forest
from satgen.kernels.mdd.frames import ENTRY, close_frame, find_entry, new_entry
from satgen.kernels.mdd.relations import IDENTITY, SHIFT, relation_at
from satgen.kernels.mdd.rows import row_of
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.cache_operations import ABSORB
from satgen.kernels.runtime.collector import collect_if_due
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.nodes import cells_of, high_of, low_of, pack, size_of

_SETTLED, _CHANGED = 0, -1  # the second word of a frame's entry


@entry
def saturate_by_absorption(forest: Forest, node: int) -> int:
    """All that the events reach from a set that is held elsewhere."""
    return _absorb(forest, forest.depth, EMPTY, node, IDENTITY) if node else EMPTY


@inline
def _absorb(forest: Forest, level: int, closed: int, node: int, relation: int) -> int:
    """The saturation of the union of a saturated node and the image of another, which is not empty."""
    if level == 0:
        return TERMINAL
    if relation == IDENTITY and node == closed:
        return closed
    known = cache_lookup(forest, tag(ABSORB, relation), node, closed)
    return known if known != MISSING else _absorb_anew(forest, level, closed, node, relation)


@kernel
def _absorb_anew(forest: Forest, level: int, closed: int, node: int, relation: int) -> int:
    here, base, changed = forest.levels[level], forest.top, False
    for index in range(size_of(forest, closed)):
        edge = cells_of(forest, closed)[index]
        new_entry(forest, here, base, low_of(edge), high_of(edge))
    for index in range(size_of(forest, node)):
        changed |= _spread(forest, level, base, cells_of(forest, node) + index, relation)
    forest.work += size_of(forest, node) + size_of(forest, closed)
    if changed and here.event_count:
        _saturate_node(forest, level, base)
    result = close_frame(forest, level, base) if changed else closed
    forest.top = base
    return cache_insert(forest, tag(ABSORB, relation), node, closed, result)


@kernel
def _saturate_node(forest: Forest, level: int, base: int) -> None:
    """Fires the level's events from each changed entry, in sweeps, until none is left."""
    here, frame, busy = forest.levels[level], forest.scratch + base, True
    while busy:
        busy, offset = False, 0
        while base + offset < forest.top:
            while frame[offset + 1] == _CHANGED:
                frame[offset + 1] = _SETTLED
                collect_if_due(forest)
                spend(forest, here.event_count)
                for index in range(here.event_count):
                    busy |= _spread(forest, level, base, frame + offset, here.events[index])
            offset += ENTRY
        spend(forest, offset // 8)


@inline
def _spread(forest: Forest, level: int, base: int, edge: I64, relation: int) -> bool:
    """Adds to the frame what a step makes of an edge, which may grow meanwhile. True if that is news."""
    known, label = relation_at(forest, relation), low_of(edge[0])
    if known.level < level:
        return _offer(forest, level, base, label, high_of(edge[0]), relation)
    if known.kind == SHIFT:
        if not known.low <= label <= known.high:
            return False
        return _offer(forest, level, base, label + known.delta, high_of(edge[0]), known.next)
    row, changed = row_of(forest, relation, label, high_of(edge[0])), False
    for move in range(1, row[0] + 1):
        changed |= _offer(forest, level, base, low_of(row[move]), high_of(edge[0]), high_of(row[move]))
    return changed


@inline
def _offer(forest: Forest, level: int, base: int, label: int, node: int, relation: int) -> bool:
    here, frame = forest.levels[level], forest.scratch + base
    offset = find_entry(forest, here, base, label)
    before = high_of(frame[offset]) if offset >= 0 else EMPTY
    after = _absorb(forest, level - 1, before, node, relation)
    if after == before:
        return False
    if offset < 0:
        offset = new_entry(forest, here, base, label, after)
    frame[offset], frame[offset + 1] = pack(after, label), _CHANGED
    return True
