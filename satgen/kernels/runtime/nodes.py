"""Nodes in the arena, and the unique table that makes equal ones the same.

A node is a header and then its cells, one word each. Its layout tells the collector where the
children are; the other bits of its `kind` are free, to keep different sorts of node apart.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel, rare
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.compiler.primitives import prefetch, shift_right, wrapping_multiply
from satgen.kernels.runtime.fiber import ARENA_FULL, leave, spend
from satgen.kernels.runtime.memory import allocate, charge, release
from satgen.kernels.runtime.store import Store

EDGES = 0  # each cell is pack(child, label); an infinite tail is an edge with the label TAIL
WEIGHTED = 1  # as EDGES in the first half of the cells; the second half holds the edges' values
PAIRS = 2  # both halves of each cell are children, and a negative one is a complemented edge
DATA = 3  # no children: one of many terminals
LAYOUT_MASK = 3
KIND_BITS = 5

TAIL = (1 << 31) - 1
LOW_HALF = (1 << 32) - 1
SLOT_WEIGHT = 3  # cells that a node costs in the unique table, on average
_SMALL_NODE = 3  # cells
_NEAR_PROBES = 4
_SLOTS_AHEAD = 32
_GOLDEN = 0x9E3779B97F4A7C15 - (1 << 64)
_STIR = 0x2545F4914F6CDD1D
_ARENA_STEP = 1 << 13
_MOST_GAPS_TRIED = 8


@inline
def pack(high: int, low: int) -> int:
    return (high << 32) | (low & LOW_HALF)


@inline
def high_of(cell: int) -> int:
    """The child of an edge."""
    return cell >> 32


@inline
def low_of(cell: int) -> int:
    """The label of an edge."""
    return (cell << 32) >> 32


@inline
def size_of(store: Store, node: int) -> int:
    return store.arena[node] & LOW_HALF


@inline
def level_of(store: Store, node: int) -> int:
    return store.arena[node] >> (32 + KIND_BITS)


@inline
def kind_of(store: Store, node: int) -> int:
    return (store.arena[node] >> 32) & ((1 << KIND_BITS) - 1)


@inline
def cells_of(store: Store, node: int) -> I64:
    return store.arena + (node + 1)


@inline
def mix(word: int) -> int:
    """A hash whose high half is good."""
    word = wrapping_multiply(word, _GOLDEN)
    return wrapping_multiply(word ^ shift_right(word, 32), _STIR)


@inline
def same_words(a: I64, b: I64, count: int) -> bool:
    index = 0
    while index < count and a[index] == b[index]:
        index += 1
    return index == count


@inline
def hash_words(seed: int, words: I64, count: int) -> int:
    """32 bits. The terms do not depend on each other, so the processor overlaps them."""
    code = wrapping_multiply(seed, _STIR)
    for index in range(count):
        code ^= mix(words[index] ^ (index << 22))
    return shift_right(code, 32)


@inline
def first_probe(kind: int, cells: I64, count: int, code: int) -> int:
    """Where the search for a node starts: if it is small, at the number of its newest child.

    Most new nodes have a child that was just made, so the processor has that part of the table at hand.
    """
    if not 0 < count <= _SMALL_NODE or kind & LAYOUT_MASK == DATA:
        return code
    if kind & LAYOUT_MASK == PAIRS:
        return max(abs(high_of(cells[0])), abs(low_of(cells[0])))
    newest = 0
    for index in range(count):
        newest = max(newest, cells[index])
    return high_of(newest)


@inline
def next_probe(index: int, probes: int, code: int) -> int:
    """Children with many parents fill long runs of slots, so every few probes it jumps by the hash code."""
    return index + 1 if probes % _NEAR_PROBES else (code | 1) * (probes // _NEAR_PROBES)


@kernel
def intern(store: Store, level: int, kind: int, cells: I64, count: int) -> int:
    """The node with this content. It never collects, and applies no reduction rule."""
    header = pack((level << KIND_BITS) | kind, count)
    code = hash_words(mix(header), cells, count)
    store.work += count
    index, probes = first_probe(kind, cells, count, code) & store.table_mask, 0
    prefetch(int(store.table + (code & store.table_mask)))
    while store.table[index]:
        if shift_right(store.table[index], 32) == code:
            node = store.table[index] & LOW_HALF
            if store.arena[node] == header and same_words(cells_of(store, node), cells, count):
                return node
        probes += 1
        index = next_probe(index, probes, code) & store.table_mask
    node = _take_cells(store, count + 1)
    target = store.arena + node
    target[0] = header
    for cell in range(count):
        target[cell + 1] = cells[cell]
    store.table[index] = pack(code, node)
    store.nodes += 1
    store.weight += count + 1 + SLOT_WEIGHT
    if 2 * store.nodes > store.table_mask:
        _grow_table(store)
    return node


@inline
def _take_cells(store: Store, count: int) -> int:
    if store.gap_start + count > store.gap_end:
        return _take_cells_elsewhere(store, count)
    store.gap_start += count
    return store.gap_start - count


@rare
def _take_cells_elsewhere(store: Store, count: int) -> int:
    """From a later gap that the collector left, or else from the top of the arena."""
    for _ in range(_MOST_GAPS_TRIED):
        gap = store.next_gap
        if gap == 0:
            break
        store.weight += store.gap_end - store.gap_start
        store.gap_start, store.gap_end = gap, gap + low_of(store.arena[gap])
        store.next_gap = high_of(store.arena[gap])
        if gap + count <= store.gap_end:
            store.gap_start += count
            return gap
    node = store.arena_top
    end = node + count + (0 if store.next_gap else _ARENA_STEP)
    while end >= store.arena_end:
        leave(store, ARENA_FULL)
    if end > store.arena_charged:
        charge(store, 8 * (end - store.arena_charged))
        store.arena_charged = end
    store.arena_top = end
    if store.next_gap == 0:
        store.gap_start, store.gap_end = node + count, end
    return node


@inline
def place_slot(store: Store, table: I64, mask: int, slot: int) -> None:
    node, code, probes = slot & LOW_HALF, shift_right(slot, 32), 0
    index = first_probe(kind_of(store, node), cells_of(store, node), size_of(store, node), code) & mask
    while table[index]:
        probes += 1
        index = next_probe(index, probes, code) & mask
    table[index] = slot


@inline
def prefetch_ahead(store: Store, index: int) -> None:
    """For a pass over the table that reads the nodes."""
    prefetch(int(store.arena + (store.table[(index + _SLOTS_AHEAD) & store.table_mask] & LOW_HALF)))


@inline
def pace(store: Store, index: int) -> None:
    """Lets a pass over a table pause, without adding to the work that budgets compare."""
    if index & 0xFFFFF == 0xFFFFF:
        store.pause_at = 0
        spend(store, 0)


@rare
def _grow_table(store: Store) -> None:
    mask = 2 * store.table_mask + 1
    if store.bytes + 8 * mask > store.most_bytes and 8 * store.nodes < 7 * store.table_mask:
        return  # a crowded table is better than none
    table = I64(allocate(store, 8 * (mask + 1)))
    for index in range(store.table_mask + 1):
        pace(store, index)
        prefetch_ahead(store, index)
        if store.table[index]:
            place_slot(store, table, mask, store.table[index])
    release(store, int(store.table))
    store.table, store.table_mask = table, mask
