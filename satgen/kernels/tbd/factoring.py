"""Operations that keep a conjunction factored, where those of the report multiply it out.

Down its right children a TBD is a list of *factors*: "b if x else a" for each positive node, and at
the end perhaps a negative node as a whole. Factors that two operands share pass by an operation.
"""

from __future__ import annotations

from satgen.kernels.boolean.store import FALSE, TRUE, BooleanStore, top_of
from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup
from satgen.kernels.runtime.cache_operations import OWN_FACTORS, SHARED_FACTORS, UNION
from satgen.kernels.runtime.nodes import cells_of
from satgen.kernels.tbd.logic import branch, conjoin
from satgen.kernels.tbd.nodes import left_of, middle_of, negate, rewrite, right_of


@inline
def _later_factors(store: BooleanStore, f: int) -> int:
    return right_of(store, f) if f > TRUE else TRUE


@inline
def _start_alike(store: BooleanStore, f: int, g: int) -> bool:
    if f <= TRUE or g <= TRUE or top_of(store, f) != top_of(store, g):
        return False
    return cells_of(store, f)[0] == cells_of(store, g)[0]


@kernel
def shared_factors(store: BooleanStore, f: int, g: int) -> int:
    """The conjunction of the factors that both have."""
    if f == g:
        return f
    if abs(f) == TRUE or abs(g) == TRUE:
        return TRUE
    if top_of(store, f) < top_of(store, g):
        f, g = g, f
    known = cache_lookup(store, SHARED_FACTORS, f, g)
    if known != MISSING:
        return known
    result = shared_factors(store, _later_factors(store, f), g)
    if _start_alike(store, f, g):
        result = rewrite(store, top_of(store, f), left_of(store, f), middle_of(store, f), result)
    return cache_insert(store, SHARED_FACTORS, f, g, result)


@kernel
def own_factors(store: BooleanStore, f: int, g: int) -> int:
    """The conjunction of the factors of f that g lacks."""
    while top_of(store, g) > top_of(store, f):
        g = _later_factors(store, g)
    if f == g:
        return TRUE
    if f <= TRUE or abs(g) == TRUE:
        return f
    known = cache_lookup(store, OWN_FACTORS, f, g)
    if known != MISSING:
        return known
    result = own_factors(store, right_of(store, f), g)
    if not _start_alike(store, f, g):
        result = rewrite(store, top_of(store, f), left_of(store, f), middle_of(store, f), result)
    return cache_insert(store, OWN_FACTORS, f, g, result)


@kernel
def decide(store: BooleanStore, level: int, low: int, high: int) -> int:
    """High if the variable is true, else low. What they share goes to the right child."""
    shared = shared_factors(store, low, high) if store.factors else TRUE
    if shared == TRUE or low == high:
        return rewrite(store, level, low, high, TRUE)
    return rewrite(store, level, own_factors(store, low, high), own_factors(store, high, low), shared)


@kernel
def unite(store: BooleanStore, f: int, g: int) -> int:
    """f or g, by the law that (c and f) or (c and g) is c and (f or g)."""
    if f in (FALSE, g):
        return g
    if g == FALSE:
        return f
    if TRUE in (f, g) or f == -g:
        return TRUE
    f, g = min(f, g), max(f, g)
    known = cache_lookup(store, UNION, f, g)
    if known != MISSING:
        return known
    shared = shared_factors(store, f, g)
    if shared != TRUE:
        result = conjoin(store, shared, unite(store, own_factors(store, f, g), own_factors(store, g, f)))
    else:
        top = max(top_of(store, f), top_of(store, g))
        low = unite(store, branch(store, f, top, 0), branch(store, g, top, 0))
        high = unite(store, branch(store, f, top, 1), branch(store, g, top, 1))
        result = decide(store, top, low, high)
    return cache_insert(store, UNION, f, g, result)


@kernel
def subtract(store: BooleanStore, f: int, g: int) -> int:
    """f and not g. Within f, a factor that it shares with g is true."""
    return conjoin(store, f, negate(store, own_factors(store, g, f)))
