"""The size of several diagrams together."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.runtime.collector import mark, new_bitmap
from satgen.kernels.runtime.memory import release
from satgen.kernels.runtime.store import Store


@entry
def count_shared(store: Store, roots: I64, count: int) -> int:
    """Each node at or below any of the roots once, but for the store's own two terminals."""
    marks, nodes = new_bitmap(store), 0
    for index in range(count):
        nodes += mark(store, marks, roots[index])
    release(store, int(marks))
    return nodes
