"""The connectives. Negation is a change of sign."""

from __future__ import annotations

from satgen.kernels.bdd.nodes import decide, expect_nodes, high_branch, low_branch
from satgen.kernels.boolean.store import FALSE, TRUE, BooleanStore, top_of
from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, cache_prefetch
from satgen.kernels.runtime.cache_operations import AND, ITE, XOR
from satgen.kernels.runtime.nodes import PAIRS, intern, pack


@inline
def conjoin(store: BooleanStore, f: int, g: int) -> int:
    if f == g or g == TRUE:
        return f
    if f == TRUE:
        return g
    if f == FALSE or g == FALSE or f == -g:
        return FALSE
    return _conjoin_nodes(store, min(f, g), max(f, g))


@kernel
def _conjoin_nodes(store: BooleanStore, f: int, g: int) -> int:
    expect_nodes(store, f, g)
    known = cache_lookup(store, AND, f, g)
    if known != MISSING:
        return known
    top = max(top_of(store, f), top_of(store, g))
    f1, g1 = high_branch(store, f, top), high_branch(store, g, top)
    cache_prefetch(store, AND, min(f1, g1), max(f1, g1))
    expect_nodes(store, f1, g1)
    f0, g0 = low_branch(store, f, top), low_branch(store, g, top)
    low, high = conjoin(store, f0, g0), conjoin(store, f1, g1)
    # An operand often comes through unchanged, which spares a visit to the unique table.
    if low == f0 and high == f1:
        return cache_insert(store, AND, f, g, f)
    if low == g0 and high == g1:
        return cache_insert(store, AND, f, g, g)
    return cache_insert(store, AND, f, g, decide(store, top, low, high))


@inline
def disjoin(store: BooleanStore, f: int, g: int) -> int:
    return -conjoin(store, -f, -g)


@kernel
def differ(store: BooleanStore, f: int, g: int) -> int:
    """Exclusive or."""
    sign = 1 if (f > 0) == (g > 0) else -1
    f, g = min(abs(f), abs(g)), max(abs(f), abs(g))
    if f == g:
        return sign * FALSE
    if f == TRUE:
        return sign * -g
    known = cache_lookup(store, XOR, f, g)
    if known != MISSING:
        return sign * known
    top = max(top_of(store, f), top_of(store, g))
    low = differ(store, low_branch(store, f, top), low_branch(store, g, top))
    high = differ(store, high_branch(store, f, top), high_branch(store, g, top))
    return sign * cache_insert(store, XOR, f, g, decide(store, top, low, high))


@kernel
def choose(store: BooleanStore, f: int, g: int, h: int) -> int:
    """If f then g else h."""
    if f < 0:
        f, g, h = -f, h, g
    if f == TRUE or g == h:
        return g
    if abs(g) == TRUE or abs(g) == f:
        return disjoin(store, f, h) if g > 0 else conjoin(store, -f, h)
    if abs(h) == TRUE or abs(h) == f:
        return disjoin(store, -f, g) if h == TRUE or h == -f else conjoin(store, f, g)
    if g == -h:
        return differ(store, f, h)
    # A cache key has room for two nodes, so the branches travel as one pair, at level 0.
    store.cells[0] = pack(g, h)
    branches = intern(store, 0, PAIRS, store.cells, 1)
    known = cache_lookup(store, ITE, f, branches)
    if known != MISSING:
        return known
    top = max(top_of(store, f), top_of(store, g), top_of(store, h))
    low = choose(store, low_branch(store, f, top), low_branch(store, g, top), low_branch(store, h, top))
    high = choose(store, high_branch(store, f, top), high_branch(store, g, top), high_branch(store, h, top))
    return cache_insert(store, ITE, f, branches, decide(store, top, low, high))
