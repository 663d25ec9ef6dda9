"""Mark and sweep. Nodes never move, and the gaps between survivors are filled again.

It runs only where a kernel calls `collect_if_due`. There, every node that this kernel or its
callers still need must hang from a handle, a pinned vector or the scratch stack. Those are read
conservatively: any half of a word that is a node's number keeps that node.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel, rare
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.compiler.primitives import trailing_zeros
from satgen.kernels.runtime.memory import Vector, allocate, release
from satgen.kernels.runtime.nodes import (
    DATA,
    LAYOUT_MASK,
    LOW_HALF,
    PAIRS,
    SLOT_WEIGHT,
    WEIGHTED,
    cells_of,
    high_of,
    kind_of,
    low_of,
    pace,
    pack,
    place_slot,
    prefetch_ahead,
    size_of,
)
from satgen.kernels.runtime.store import FIRST_NODE, FIRST_TABLE_SIZE, Store


@inline
def has_bit(bits: I64, index: int) -> bool:
    return (bits[index >> 6] >> (index & 63)) & 1 != 0


@inline
def set_bit(bits: I64, index: int) -> None:
    bits[index >> 6] |= 1 << (index & 63)


@kernel
def new_bitmap(store: Store) -> I64:
    """A bit for each cell of the arena. The caller releases it."""
    return I64(allocate(store, 8 * (store.arena_top // 64 + 1)))


@kernel
def mark(store: Store, marks: I64, node: int) -> int:
    """Marks the node and all below it, and returns how many were not marked before."""
    node = abs(node)
    if node < FIRST_NODE or has_bit(marks, node):
        return 0
    set_bit(marks, node)
    pace(store, node)
    layout, cells, size = kind_of(store, node) & LAYOUT_MASK, cells_of(store, node), size_of(store, node)
    found = 1
    for index in range(0 if layout == DATA else size // 2 if layout == WEIGHTED else size):
        found += mark(store, marks, high_of(cells[index]))
        if layout == PAIRS:
            found += mark(store, marks, low_of(cells[index]))
    return found


@inline
def collect_if_due(store: Store) -> None:
    if store.weight >= store.collect_at:
        collect(store)


@rare
def collect(store: Store) -> None:
    store.peak_nodes = max(store.peak_nodes, store.nodes)
    marks = new_bitmap(store)
    survivors = _mark_from_roots(store, marks)
    _purge_cache(store, marks)
    _rebuild_table(store, marks, survivors)
    _link_gaps(store, marks)
    release(store, int(marks))
    store.collections += 1
    # Dead nodes are often needed again, so each collection waits longer, as far as memory allows.
    wanted = max(2 * store.weight, store.collect_at + store.collect_at // 2)
    store.collect_at = max(min(wanted, store.most_bytes // 16), store.weight + store.weight // 4)
    if store.collect_every:
        store.collect_at = store.weight + store.collect_every


@kernel
def _mark_from_roots(store: Store, marks: I64) -> int:
    starts = new_bitmap(store)
    for index in range(store.table_mask + 1):
        pace(store, index)
        set_bit(starts, store.table[index] & LOW_HALF)
    survivors = _mark_words(store, marks, starts, store.scratch, store.top)
    for index in range(store.pinned.count):
        vector = Vector(store.pinned.items[index])
        survivors += _mark_words(store, marks, starts, vector.items, vector.count)
    release(store, int(starts))
    return survivors


@kernel
def _mark_words(store: Store, marks: I64, starts: I64, words: I64, count: int) -> int:
    found = 0
    for index in range(2 * count):
        node = abs(high_of(words[index >> 1]) if index & 1 else low_of(words[index >> 1]))
        if node < store.arena_top and has_bit(starts, node):
            found += mark(store, marks, node)
    return found


@inline
def _survives(store: Store, marks: I64, node: int) -> bool:
    return abs(node) < FIRST_NODE or (abs(node) < store.arena_top and has_bit(marks, abs(node)))


@kernel
def _purge_cache(store: Store, marks: I64) -> None:
    for index in range(store.cache_mask + 1):
        pace(store, index)
        slot = store.cache + 2 * index
        if slot[1] and not (
            _survives(store, marks, high_of(slot[0]))
            and _survives(store, marks, low_of(slot[0]))
            and _survives(store, marks, high_of(slot[1]))
        ):
            slot[0] = slot[1] = 0


@kernel
def _rebuild_table(store: Store, marks: I64, survivors: int) -> None:
    size = FIRST_TABLE_SIZE
    while size < 3 * survivors and size <= store.table_mask:
        size *= 2
    table = I64(allocate(store, 8 * size))
    for index in range(store.table_mask + 1):
        pace(store, index)
        prefetch_ahead(store, index)
        if has_bit(marks, store.table[index] & LOW_HALF):
            place_slot(store, table, size - 1, store.table[index])
    release(store, int(store.table))
    store.table, store.table_mask, store.nodes = table, size - 1, survivors


@kernel
def _link_gaps(store: Store, marks: I64) -> None:
    """A gap's first cell holds the next gap and its own size. Cell 0 stands in as the list's head."""
    end, last, weight = FIRST_NODE, 0, 0
    for word in range(store.arena_top // 64 + 1):
        bits = marks[word]
        while bits:
            node = 64 * word + trailing_zeros(bits)
            bits ^= 1 << (node & 63)
            if node > end + 1:
                store.arena[end] = node - end
                store.arena[last] = pack(end, store.arena[last])
                last = end
            end = node + 1 + size_of(store, node)
            weight += end - node + SLOT_WEIGHT
    store.next_gap = high_of(store.arena[0])
    store.arena[0] = 0
    store.gap_start = store.gap_end = 0
    store.arena_top, store.weight = end, weight
