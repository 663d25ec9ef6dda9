"""Walks that report on a diagram in `store.rows`. None collects garbage."""

from __future__ import annotations

from satgen.kernels.boolean.dispatch import branch, satisfiable
from satgen.kernels.boolean.store import FALSE, TRUE, BooleanStore, top_of
from satgen.kernels.compiler.jit import kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.compiler.primitives import shift_right
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import allocate, append, release
from satgen.kernels.runtime.nodes import cells_of, high_of, low_of, mix, pack, size_of

_FIRST_SEEN_SIZE = 64
_WORK_PER_NODE = 8


@kernel
def begin_survey(store: BooleanStore) -> None:
    seen = I64(allocate(store, 8 * _FIRST_SEEN_SIZE))
    release(store, int(store.seen))
    store.seen, store.seen_mask, store.seen_count = seen, _FIRST_SEEN_SIZE - 1, 0
    store.rows.count = 0


@kernel
def _slot(seen: I64, mask: int, f: int) -> I64:
    index = shift_right(mix(f), 32) & mask
    while seen[index] and high_of(seen[index]) != f:
        index = (index + 1) & mask
    return seen + index


@kernel
def noted(store: BooleanStore, f: int) -> int:
    """The number noted for a node in this survey, or 0."""
    return low_of(_slot(store.seen, store.seen_mask, f)[0])


@kernel
def note(store: BooleanStore, f: int, number: int) -> int:
    _slot(store.seen, store.seen_mask, f)[0] = pack(f, number)
    store.seen_count += 1
    if 2 * store.seen_count > store.seen_mask:
        mask = 2 * store.seen_mask + 1
        seen = I64(allocate(store, 8 * (mask + 1)))
        for index in range(store.seen_mask + 1):
            if store.seen[index]:
                _slot(seen, mask, high_of(store.seen[index]))[0] = store.seen[index]
        release(store, int(store.seen))
        store.seen, store.seen_mask = seen, mask
    spend(store, _WORK_PER_NODE)
    return number


@kernel
def list_nodes(store: BooleanStore, f: int) -> None:
    """A row with the level of each signed node, terminals included.

    So a BDD is listed as if it had no complement edges, and a TBD as Zhang draws it.
    """
    if f == 0 or noted(store, f):
        return
    note(store, f, 1)
    append(store, store.rows, top_of(store, f))
    sign = -1 if f < 0 and not store.ternary else 1
    for index in range(size_of(store, abs(f))):
        cell = cells_of(store, abs(f))[index]
        list_nodes(store, sign * high_of(cell))
        list_nodes(store, sign * low_of(cell))


@kernel
def expand(store: BooleanStore, f: int) -> int:
    """Shannon expansion. Each cofactor gets a number, from 2 up, and three rows: level, low and high."""
    if abs(f) == TRUE:
        return int(f != FALSE)
    if noted(store, f):
        return noted(store, f)
    top = top_of(store, f)
    low, high = expand(store, branch(store, f, top, 0)), expand(store, branch(store, f, top, 1))
    append(store, store.rows, top)
    append(store, store.rows, low)
    append(store, store.rows, high)
    return note(store, f, store.rows.count // 3 + 1)


@kernel
def list_model(store: BooleanStore, f: int) -> None:
    """A row for each true variable in the least model of a function that has one."""
    while abs(f) != TRUE:
        top = top_of(store, f)
        low = branch(store, f, top, 0)
        if satisfiable(store, low):
            f = low
        else:
            append(store, store.rows, top)
            f = branch(store, f, top, 1)
