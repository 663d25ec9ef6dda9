"""The size of several diagrams together."""

from __future__ import annotations

from satgen.kernels.collector import mark, new_bitmap
from satgen.kernels.memory import release
from satgen.kernels.native.jit import entry
from satgen.kernels.native.pointers import I64
from satgen.kernels.store import Store


@entry
def count_shared(store: Store, roots: I64, count: int) -> int:
    """Each node at or below any of the roots once, but for the store's own two terminals."""
    marks, nodes = new_bitmap(store), 0
    for index in range(count):
        nodes += mark(store, marks, roots[index])
    release(store, int(marks))
    return nodes
