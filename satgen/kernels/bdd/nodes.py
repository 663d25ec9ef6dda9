"""BDD nodes: one cell, `pack(high, low)`. No high edge is complemented, so a function has one form."""

from __future__ import annotations

from satgen.kernels.boolean.store import BooleanStore, top_of
from satgen.kernels.compiler.jit import inline
from satgen.kernels.compiler.primitives import prefetch
from satgen.kernels.runtime.nodes import PAIRS, cells_of, high_of, intern, low_of, pack


@inline
def decide(store: BooleanStore, level: int, low: int, high: int) -> int:
    """`high` if the variable holds, else `low`; both lie below it."""
    if low == high:
        return low
    sign = 1 if high > 0 else -1
    store.cells[0] = pack(sign * high, sign * low)
    return sign * intern(store, level, PAIRS, store.cells, 1)


@inline
def low_branch(store: BooleanStore, f: int, level: int) -> int:
    """The cofactor for a false variable at or above the root."""
    if top_of(store, f) != level:
        return f
    child = low_of(cells_of(store, abs(f))[0])
    return child if f > 0 else -child


@inline
def high_branch(store: BooleanStore, f: int, level: int) -> int:
    if top_of(store, f) != level:
        return f
    child = high_of(cells_of(store, abs(f))[0])
    return child if f > 0 else -child


@inline
def expect_nodes(store: BooleanStore, f: int, g: int) -> None:
    """Starts to fetch two nodes, so that the waits for memory overlap."""
    prefetch(int(store.arena + abs(f)))
    prefetch(int(store.arena + abs(g)))
