"""A node under construction, whose edges arrive in any order and may grow.

A frame is the top of the scratch stack from some `base`, so the collector sees it. An entry is two
words: the edge, and its link in the worklist, 0 at first. Recursion only ever descends, so a
level has one frame at a time, and its `positions` find an entry by label without being cleared.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel, rare
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.mdd.forest import MOST_LABEL, Forest, Level, make_node
from satgen.kernels.mdd.sets import union
from satgen.kernels.runtime.fiber import OUT_OF_MEMORY, leave
from satgen.kernels.runtime.nodes import high_of, low_of, pack
from satgen.kernels.runtime.records import take_words
from satgen.kernels.runtime.sorting import sort_cells
from satgen.kernels.runtime.store import claim

ENTRY = 2
UNCHANGED = -1
SMALL_CAPACITY = 8
_SCAN_FACTOR = 8  # scan the labels rather than sort, if they are at most this sparse


@rare
def widen(forest: Forest, here: Level, label: int) -> None:
    if label > MOST_LABEL:
        leave(forest, OUT_OF_MEMORY)
    if here.capacity and label > forest.widest_label:
        forest.widest, forest.widest_label = here, label
    capacity = min(2 * label + 4, MOST_LABEL + 1)
    positions = I32(take_words(forest, capacity // 2 + 1))
    for known in range(here.capacity):
        positions[known] = here.positions[known]
    here.positions, here.capacity = positions, capacity
    if capacity > SMALL_CAPACITY:
        here.uncached_size = 0


@inline
def find_entry(forest: Forest, here: Level, base: int, label: int) -> int:
    """Its offset from `base`, or -1."""
    if label >= here.capacity:
        return -1
    offset = ENTRY * here.positions[label]
    return offset if base + offset < forest.top and low_of(forest.scratch[base + offset]) == label else -1


@inline
def new_entry(forest: Forest, here: Level, base: int, label: int, child: int) -> int:
    """For a label that the frame does not have yet. Returns the offset."""
    if label >= here.capacity:
        widen(forest, here, label)
    offset = forest.top - base
    here.positions[label] = offset // ENTRY
    entry = claim(forest, ENTRY)
    entry[0], entry[1] = pack(child, label), 0
    return offset


@inline
def index_frame(forest: Forest, here: Level, base: int) -> None:
    """For entries that were pushed in order of their labels, and not by `new_entry`."""
    frame, count = forest.scratch + base, (forest.top - base) // ENTRY
    if low_of(frame[ENTRY * (count - 1)]) >= here.capacity:
        widen(forest, here, low_of(frame[ENTRY * (count - 1)]))
    for position in range(count):
        here.positions[low_of(frame[ENTRY * position])] = position


@inline
def add_edge(forest: Forest, here: Level, base: int, label: int, child: int) -> int:
    """Unites the child with what the label has. Returns the entry's offset, or UNCHANGED."""
    if not child:
        return UNCHANGED
    offset = find_entry(forest, here, base, label)
    if offset < 0:
        return new_entry(forest, here, base, label, child)
    before = high_of(forest.scratch[base + offset])
    after = union(forest, before, child)
    forest.scratch[base + offset] = pack(after, label)
    return UNCHANGED if after == before else offset


@inline
def links_of(forest: Forest, base: int) -> I64:
    """For a worklist of the offsets of the frame's entries."""
    return forest.scratch + (base + 1)


@kernel
def close_frame(forest: Forest, level: int, base: int) -> int:
    """Pops the frame and returns its node."""
    frame, count, here = forest.scratch + base, (forest.top - base) // ENTRY, forest.levels[level]
    end = forest.top
    cells = claim(forest, count)
    forest.top = end
    lowest, highest, ascending = MOST_LABEL, -1, True
    for index in range(count):
        cells[index] = frame[ENTRY * index]
        label = low_of(cells[index])
        ascending &= label > highest
        lowest, highest = min(lowest, label), max(highest, label)
    if not ascending and highest - lowest < _SCAN_FACTOR * count:
        found = 0
        for label in range(lowest, highest + 1):
            offset = find_entry(forest, here, base, label)
            if offset >= 0:
                cells[found] = frame[offset]
                found += 1
    elif not ascending:
        sort_cells(cells, count)
    forest.top = base
    return make_node(forest, level, cells, count)
