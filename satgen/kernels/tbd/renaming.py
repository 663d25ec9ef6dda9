"""Puts variables in the place of others, all at once. A renaming that keeps the order keeps the shape."""

from __future__ import annotations

from satgen.kernels.boolean.store import FALSE, TRUE, BooleanStore, skip_to, top_of
from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.cache_operations import RENAME, SWAP
from satgen.kernels.runtime.nodes import high_of, low_of
from satgen.kernels.tbd.logic import branch, conjoin
from satgen.kernels.tbd.nodes import left_of, middle_of, rewrite, right_of, signed

_LEFT, _MIDDLE, _RIGHT = range(3)


@kernel
def rename(store: BooleanStore, f: int, names: I64, serial: int) -> int:
    names = skip_to(names, top_of(store, f))
    if names[0] == 0:
        return f
    known = cache_lookup(store, tag(RENAME, serial), f, 0)
    if known != MISSING:
        return known
    x = low_of(names[0]) if high_of(names[0]) == top_of(store, f) else top_of(store, f)
    a = rename(store, left_of(store, f), names, serial)
    b = rename(store, middle_of(store, f), names, serial)
    c = rename(store, right_of(store, f), names, serial)
    return cache_insert(store, tag(RENAME, serial), f, 0, signed(store, f, _ordered(store, x, a, b, c)))


@kernel
def _ordered(store: BooleanStore, p: int, a: int, b: int, c: int) -> int:
    """(p, a, b, c), with p moved down to its level by the swaps of Proposition 10 (section 2.6)."""
    q = max(top_of(store, a), top_of(store, b), top_of(store, c))
    if p > q:
        return rewrite(store, p, a, b, c)
    if p == q:
        return conjoin(store, rewrite(store, p, branch(store, a, p, 0), branch(store, b, p, 1), TRUE), c)
    # A key has room for two nodes: one that stands for the three children, and the variable.
    children, variable = rewrite(store, q + 1, a, b, c), rewrite(store, p, FALSE, TRUE, TRUE)
    known = cache_lookup(store, SWAP, children, variable)
    if known != MISSING:
        return known
    low, high = _swapped(store, p, q, a, b, c, _LEFT), _swapped(store, p, q, a, b, c, _MIDDLE)
    result = rewrite(store, q, low, high, _swapped(store, p, q, a, b, c, _RIGHT))
    return cache_insert(store, SWAP, children, variable, result)


@inline
def _swapped(store: BooleanStore, p: int, q: int, a: int, b: int, c: int, side: int) -> int:
    return _ordered(store, p, _child(store, a, q, side), _child(store, b, q, side), _child(store, c, q, side))


@kernel
def _child(store: BooleanStore, f: int, q: int, side: int) -> int:
    """Of f written as a positive node of q. One that lies below q is (q, true, true, f)."""
    if top_of(store, f) < q:
        return f if side == _RIGHT else TRUE
    if f < 0:
        return TRUE if side == _RIGHT else branch(store, f, q, side)
    if side == _RIGHT:
        return right_of(store, f)
    return left_of(store, f) if side == _LEFT else middle_of(store, f)
