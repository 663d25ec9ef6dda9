"""Figures about a store, for Python."""

from __future__ import annotations

from typing import NamedTuple

from satgen.kernels.compiler.jit import entry
from satgen.kernels.runtime.collector import mark, new_bitmap
from satgen.kernels.runtime.memory import release
from satgen.kernels.runtime.store import Store


class Usage(NamedTuple):
    peak_nodes: int
    peak_bytes: int
    cache_hits: int
    cache_misses: int
    collections: int


def usage_of(store: Store) -> Usage:
    peak_nodes = max(store.peak_nodes, store.nodes)
    return Usage(peak_nodes, store.peak_bytes, store.cache_hits, store.cache_misses, store.collections)


@entry
def count_nodes(store: Store, root: int) -> int:
    """Non-terminal nodes at or below the root."""
    marks = new_bitmap(store)
    count = mark(store, marks, root)
    release(store, int(marks))
    return count
