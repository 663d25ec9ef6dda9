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
from satgen.kernels.mdd.frames import close_frame, find_entry, links_of, new_entry
from satgen.kernels.mdd.relations import IDENTITY, SHIFT, relation_at
from satgen.kernels.mdd.rows import row_of
from satgen.kernels.mdd.worklist import NO_WORK, dequeue, enqueue, first_of
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.cache_operations import ABSORB
from satgen.kernels.runtime.collector import collect_if_due
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.nodes import cells_of, high_of, low_of, pack, size_of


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
    return known if known != MISSING else _compute_absorption(forest, level, closed, node, relation)


@kernel
def _compute_absorption(forest: Forest, level: int, closed: int, node: int, relation: int) -> int:
    here, base = forest.levels[level], forest.top
    for index in range(size_of(forest, closed)):
        edge = cells_of(forest, closed)[index]
        new_entry(forest, here, base, low_of(edge), high_of(edge))
    worklist = NO_WORK
    for index in range(size_of(forest, node)):
        worklist = _fire_edge(forest, level, base, cells_of(forest, node) + index, relation, worklist)
    forest.work += size_of(forest, node) + size_of(forest, closed)
    result = closed
    if worklist != NO_WORK:
        if here.event_count:
            _saturate_node(forest, level, base, worklist)
        result = close_frame(forest, level, base)
    forest.top = base
    return cache_insert(forest, tag(ABSORB, relation), node, closed, result)


@kernel
def _saturate_node(forest: Forest, level: int, base: int, worklist: int) -> None:
    """Fires the level's events from each changed edge, until none is left."""
    here, frame = forest.levels[level], forest.scratch + base
    while worklist != NO_WORK:
        collect_if_due(forest)
        spend(forest, here.event_count)
        current = first_of(worklist)
        edge = frame[current]
        for index in range(here.event_count):
            worklist = _fire_edge(forest, level, base, frame + current, here.events[index], worklist)
        if frame[current] == edge:
            worklist = dequeue(links_of(forest, base), worklist)


@inline
def _fire_edge(forest: Forest, level: int, base: int, edge: I64, relation: int, worklist: int) -> int:
    """Adds to the frame the image of an edge, which may grow meanwhile. Returns the new worklist."""
    known, label = relation_at(forest, relation), low_of(edge[0])
    if known.level < level:
        return _absorb_child(forest, level, base, label, high_of(edge[0]), relation, worklist)
    if known.kind == SHIFT:
        if not known.low <= label <= known.high:
            return worklist
        return _absorb_child(forest, level, base, label + known.delta, high_of(edge[0]), known.next, worklist)
    row = row_of(forest, relation, label, high_of(edge[0]))
    for move in range(1, row[0] + 1):
        target, below = low_of(row[move]), high_of(row[move])
        worklist = _absorb_child(forest, level, base, target, high_of(edge[0]), below, worklist)
    return worklist


@inline
def _absorb_child(
    forest: Forest, level: int, base: int, label: int, node: int, relation: int, worklist: int
) -> int:
    here, frame = forest.levels[level], forest.scratch + base
    offset = find_entry(forest, here, base, label)
    before = high_of(frame[offset]) if offset >= 0 else EMPTY
    after = _absorb(forest, level - 1, before, node, relation)
    if after == before:
        return worklist
    if offset < 0:
        offset = new_entry(forest, here, base, label, after)
    frame[offset] = pack(after, label)
    return enqueue(links_of(forest, base), worklist, offset)
