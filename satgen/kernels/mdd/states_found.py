"""Roughly how many states a paused saturation has found.

Counts are kept as pack(exponent, mantissa), since they outgrow a float.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.compiler.primitives import calloc, free
from satgen.kernels.runtime.collector import has_bit, set_bit
from satgen.kernels.runtime.nodes import (
    EDGES,
    LOW_HALF,
    cells_of,
    high_of,
    kind_of,
    level_of,
    low_of,
    pack,
    size_of,
)
from satgen.kernels.runtime.store import FIRST_NODE, Store

MANTISSA_BITS = 29
_ONE = 1 << MANTISSA_BITS


@inline
def _sum(a: int, b: int) -> int:
    larger, smaller = max(a, b), min(a, b)
    mantissa = low_of(larger) + (low_of(smaller) >> min(high_of(larger) - high_of(smaller), 40))
    carry = mantissa >> (MANTISSA_BITS + 1)
    return pack(high_of(larger) + carry, mantissa >> carry)


@kernel
def _count(store: Store, counts: I64, path: I64, root: int) -> int:
    """A node takes two cells at least, so half its number indexes `counts`. The thread's stack is small."""
    depth, path[0] = 0, pack(root, 0)
    while depth >= 0 and counts[root >> 1] == 0:
        node, index = high_of(path[depth]), low_of(path[depth])
        cells, total = cells_of(store, node), 0
        if index < size_of(store, node):
            path[depth] += 1
            child = high_of(cells[index])
            if child >= FIRST_NODE and counts[child >> 1] == 0:
                depth += 1
                path[depth] = pack(child, 0)
            continue
        for edge in range(index):
            child = high_of(cells[edge])
            total = _sum(total, counts[child >> 1] if child >= FIRST_NODE else _ONE)
        counts[node >> 1] = total
        depth -= 1
    return counts[root >> 1]


@entry
def states_in_frames(address: int, path: I64, sets: I64, sizes: I64) -> int:
    """Sums the sets on the scratch stack of the store at that address, which it leaves as it is.

    `path` has a word for each level. For each word of the stack, `sets` gets pack(level, node) if it has a
    node, and `sizes` the binary logarithm of that node's states, rounded down.
    """
    store, total = Store(address), 0
    starts, counts = I64(calloc(store.arena_top // 8 + 8)), I64(calloc(4 * store.arena_top + 8))
    if int(starts) and int(counts):
        for index in range(store.table_mask + 1):
            set_bit(starts, store.table[index] & LOW_HALF)
        for index in range(store.top):
            node = high_of(store.scratch[index])
            if (
                FIRST_NODE <= node < store.arena_top
                and has_bit(starts, node)
                and kind_of(store, node) == EDGES
            ):
                states = _count(store, counts, path, node)
                total = _sum(total, states)
                sets[index], sizes[index] = pack(level_of(store, node), node), high_of(states)
    free(int(starts))
    free(int(counts))
    return total
