"""Conjunction by the five cases of Zhang's section 2.3, and what follows from it."""

from __future__ import annotations

from satgen.kernels.boolean.store import FALSE, TRUE, BooleanStore, top_of
from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup
from satgen.kernels.runtime.cache_operations import AND
from satgen.kernels.tbd.nodes import label_of, left_of, middle_of, negate, rewrite, right_of, signed


@kernel
def conjoin(store: BooleanStore, s: int, t: int) -> int:
    if s == t or t == TRUE:
        return s
    if s == TRUE:
        return t
    if s == FALSE or t == FALSE or s == -t:
        return FALSE
    if top_of(store, s) < top_of(store, t) or (top_of(store, s) == top_of(store, t) and s < t):
        s, t = t, s
    known = cache_lookup(store, AND, s, t)
    if known != MISSING:
        return known
    if top_of(store, s) == top_of(store, t):
        return cache_insert(store, AND, s, t, _conjoin_level(store, s, t))
    x, a, b, c = label_of(store, s), left_of(store, s), middle_of(store, s), right_of(store, s)
    if x > 0:  # case 4
        c = conjoin(store, c, t)
    else:  # case 5
        a, b, c = implies(store, t, a), implies(store, t, b), implies(store, t, c)
    return cache_insert(store, AND, s, t, rewrite(store, x, a, b, c))


@inline
def _conjoin_level(store: BooleanStore, s: int, t: int) -> int:
    """Both roots test one variable, and s is positive if either is."""
    x, a, b, c = label_of(store, s), left_of(store, s), middle_of(store, s), right_of(store, s)
    if t > 0:  # case 1
        a, b = conjoin(store, a, left_of(store, t)), conjoin(store, b, middle_of(store, t))
        return rewrite(store, x, a, b, conjoin(store, c, right_of(store, t)))
    t0 = conjoin(store, left_of(store, t), right_of(store, t))
    t1 = conjoin(store, middle_of(store, t), right_of(store, t))
    if x < 0:  # case 2
        a, b = disjoin(store, conjoin(store, a, c), t0), disjoin(store, conjoin(store, b, c), t1)
        return rewrite(store, x, a, b, TRUE)
    a, b = conjoin(store, a, negate(store, t0)), conjoin(store, b, negate(store, t1))  # case 3
    return rewrite(store, x, a, b, c)


@kernel
def implies(store: BooleanStore, s: int, t: int) -> int:
    return negate(store, conjoin(store, s, negate(store, t)))


@kernel
def disjoin(store: BooleanStore, s: int, t: int) -> int:
    return implies(store, negate(store, s), t)


@kernel
def choose(store: BooleanStore, f: int, g: int, h: int) -> int:
    """If f then g else h."""
    return conjoin(store, implies(store, f, g), disjoin(store, f, h))


@kernel
def branch(store: BooleanStore, f: int, level: int, value: int) -> int:
    """The paper's f|w, for a variable at or above the root."""
    if top_of(store, f) != level:
        return f
    child = middle_of(store, f) if value else left_of(store, f)
    return signed(store, f, conjoin(store, child, right_of(store, f)))
