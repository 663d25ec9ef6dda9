"""Checks the invariants of a store's arena, unique table and cache. For tests and debugging."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.compiler.primitives import shift_right
from satgen.kernels.runtime.cache import cache_slot
from satgen.kernels.runtime.cache_operations import OPERATION_MASK
from satgen.kernels.runtime.collector import has_bit, new_bitmap, set_bit
from satgen.kernels.runtime.memory import release
from satgen.kernels.runtime.nodes import (
    DATA,
    EDGES,
    LAYOUT_MASK,
    LOW_HALF,
    PAIRS,
    WEIGHTED,
    cells_of,
    first_probe,
    hash_words,
    high_of,
    kind_of,
    level_of,
    low_of,
    mix,
    next_probe,
    same_words,
    size_of,
)
from satgen.kernels.runtime.store import FIRST_NODE, Store


@entry
def check_store(store: Store) -> None:
    """Raises an AssertionError that quotes the broken invariant. It drops a call that is under way."""
    is_node, is_used = new_bitmap(store), new_bitmap(store)
    _check_table(store, is_node, is_used)
    _check_gaps(store, is_used)
    for index in range(store.table_mask + 1):
        if store.table[index]:
            _check_children(store, is_node, store.table[index] & LOW_HALF)
    for slot in range(store.roots.count):
        assert _exists(store, is_node, store.roots.items[slot]), "a handle holds a node"
    _check_cache(store)
    release(store, int(is_node))
    release(store, int(is_used))


@inline
def _exists(store: Store, is_node: I64, node: int) -> bool:
    return abs(node) < FIRST_NODE or (abs(node) < store.arena_top and has_bit(is_node, abs(node)))


@kernel
def _occupy(store: Store, is_used: I64, start: int, end: int) -> None:
    assert FIRST_NODE <= start <= end <= store.arena_top, "nodes and gaps lie in the arena"
    for cell in range(start, end):
        assert not has_bit(is_used, cell), "no cell is in two nodes or gaps"
        set_bit(is_used, cell)


@kernel
def _check_table(store: Store, is_node: I64, is_used: I64) -> None:
    nodes = 0
    for index in range(store.table_mask + 1):
        if store.table[index]:
            node = store.table[index] & LOW_HALF
            assert node < store.arena_top, "a slot holds a node"
            _occupy(store, is_used, node, node + 1 + size_of(store, node))
            _check_probes(store, index, node)
            set_bit(is_node, node)
            nodes += 1
    assert nodes == store.nodes, "the nodes are counted"


@kernel
def _check_probes(store: Store, index: int, node: int) -> None:
    header, cells, size = store.arena[node], cells_of(store, node), size_of(store, node)
    code = hash_words(mix(header), cells, size)
    assert shift_right(store.table[index], 32) == code, "a node has not changed since it was hashed"
    probe, probes = first_probe(kind_of(store, node), cells, size, code) & store.table_mask, 0
    while probe != index:
        other = store.table[probe] & LOW_HALF
        assert other, "a lookup reaches the node"
        is_twin = store.arena[other] == header and same_words(cells_of(store, other), cells, size)
        assert not is_twin, "no two nodes are equal"
        probes += 1
        probe = next_probe(probe, probes, code) & store.table_mask


@kernel
def _check_gaps(store: Store, is_used: I64) -> None:
    if store.gap_start != store.gap_end:
        _occupy(store, is_used, store.gap_start, store.gap_end)
    gap = store.next_gap
    while gap:
        _occupy(store, is_used, gap, gap + low_of(store.arena[gap]))
        gap = high_of(store.arena[gap])


@kernel
def _check_children(store: Store, is_node: I64, node: int) -> None:
    layout, cells, size = kind_of(store, node) & LAYOUT_MASK, cells_of(store, node), size_of(store, node)
    if layout == DATA:
        return
    for index in range(size // 2 if layout == WEIGHTED else size):
        child = high_of(cells[index])
        assert _exists(store, is_node, child), "an edge leads to a node"
        if layout == PAIRS:
            assert _exists(store, is_node, low_of(cells[index])), "an edge leads to a node"
        elif kind_of(store, node) in (EDGES, WEIGHTED):
            assert level_of(store, child) < level_of(store, node), "an edge leads down"
            assert index == 0 or low_of(cells[index - 1]) < low_of(cells[index]), "labels rise"


@kernel
def _check_cache(store: Store) -> None:
    """Keys and results may be numbers other than nodes, so only an entry's form can be checked."""
    for index in range(store.cache_mask + 1):
        slot = store.cache + 2 * index
        if slot[1]:
            assert slot[1] & OPERATION_MASK, "an entry names its operation"
            home = cache_slot(store, slot[1] & LOW_HALF, high_of(slot[0]), low_of(slot[0]))
            assert int(home) == int(store.cache + 2 * (index & ~1)), "a lookup reaches the entry"
