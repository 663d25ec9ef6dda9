"""Nodes and labels of a store, level by level.

The store comes last in each call, so these run outside its fiber: they never pause, allocate or change
it, and so they also work after a limit has stopped it. `marks` is null to take every node.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.runtime.collector import has_bit, set_bit
from satgen.kernels.runtime.nodes import (
    DATA,
    EDGES,
    LAYOUT_MASK,
    LOW_HALF,
    PAIRS,
    TAIL,
    cells_of,
    high_of,
    kind_of,
    level_of,
    low_of,
    size_of,
)
from satgen.kernels.runtime.store import FIRST_NODE, Store


@entry
def mark_set(root: int, marks: I64, queue: I32, store: Store) -> None:
    """Marks the diagram of a set. `queue` has room for every node of the store."""
    found, done = _enqueue(root, marks, queue, 0), 0
    while done < found:
        node = queue[done]
        done += 1
        for index in range(size_of(store, node)):
            found = _enqueue(high_of(cells_of(store, node)[index]), marks, queue, found)
            if kind_of(store, node) & LAYOUT_MASK == PAIRS:
                found = _enqueue(low_of(cells_of(store, node)[index]), marks, queue, found)


@inline
def _enqueue(node: int, marks: I64, queue: I32, found: int) -> int:
    node = abs(node)
    if node < FIRST_NODE or has_bit(marks, node):
        return found
    set_bit(marks, node)
    queue[found] = node
    return found + 1


@inline
def _row_of(store: Store, marks: I64, node: int, shift: int, rows: int) -> int:
    """0 for a node that does not count, such as one that only a relation could have."""
    if node == 0 or (int(marks) != 0 and not has_bit(marks, node)):
        return 0
    level, kind = level_of(store, node), kind_of(store, node)
    if kind & LAYOUT_MASK == DATA or level >> shift > rows:
        return 0
    if kind == EDGES:
        last = cells_of(store, node)[size_of(store, node) - 1]
        if low_of(last) == TAIL or level_of(store, high_of(last)) != level - 1:
            return 0
    return level >> shift


@entry
def tally_nodes(marks: I64, shift: int, rows: int, nodes: I64, ends: I64, store: Store) -> None:
    """Level k is in row `k >> shift`, from 1 to `rows`. Each row's labels are below its entry in `ends`."""
    for index in range(store.table_mask + 1):
        node = store.table[index] & LOW_HALF
        row = _row_of(store, marks, node, shift, rows)
        nodes[row] += 1
        if row and kind_of(store, node) == EDGES:
            ends[row] = max(ends[row], low_of(cells_of(store, node)[size_of(store, node) - 1]) + 1)


@entry
def tally_labels(marks: I64, rows: int, starts: I64, seen: I64, labels: I64, store: Store) -> None:
    """Counts distinct labels. `seen` has a bit for each, and those of a level begin at its start."""
    for index in range(store.table_mask + 1):
        node = store.table[index] & LOW_HALF
        row = _row_of(store, marks, node, 0, rows)
        if row and kind_of(store, node) == EDGES:
            for edge in range(size_of(store, node)):
                bit = starts[row] + low_of(cells_of(store, node)[edge])
                labels[row] += not has_bit(seen, bit)
                set_bit(seen, bit)
