"""Cuts the branches that have no model. The rewrite rules leave them, and in a fixpoint they multiply."""

from __future__ import annotations

from satgen.kernels.boolean.store import FALSE, TRUE, BooleanStore, top_of
from satgen.kernels.compiler.jit import kernel
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup
from satgen.kernels.runtime.cache_operations import PRUNE
from satgen.kernels.tbd.abstraction import satisfiable
from satgen.kernels.tbd.logic import conjoin
from satgen.kernels.tbd.nodes import left_of, middle_of, negate, rewrite, right_of


@kernel
def prune(store: BooleanStore, f: int) -> int:
    """An equivalent TBD of the same shape, in which only the terminals are constant."""
    if abs(f) == TRUE:
        return f
    known = cache_lookup(store, PRUNE, f, 0)
    if known != MISSING:
        return known
    if not satisfiable(store, f):
        return FALSE
    if not satisfiable(store, negate(store, f)):
        return TRUE
    a, b, c = left_of(store, f), middle_of(store, f), prune(store, right_of(store, f))
    a, b = _prune_beside(store, a, c), _prune_beside(store, b, c)
    x = top_of(store, f) if f > 0 else -top_of(store, f)
    return cache_insert(store, PRUNE, f, 0, rewrite(store, x, a, b, c))


@kernel
def _prune_beside(store: BooleanStore, child: int, right: int) -> int:
    """A left or middle child matters only where the right one holds."""
    child = prune(store, child)
    if right == TRUE or abs(child) == TRUE:
        return child
    if not satisfiable(store, conjoin(store, child, right)):
        return FALSE
    return child if satisfiable(store, conjoin(store, negate(store, child), right)) else TRUE
