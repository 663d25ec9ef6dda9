"""Coudert and Madre's restrict, which spends don't-cares on a smaller diagram."""

from __future__ import annotations

from satgen.kernels.bdd.logic import disjoin
from satgen.kernels.bdd.nodes import decide, high_branch, low_branch
from satgen.kernels.boolean.store import FALSE, TRUE, BooleanStore, top_of
from satgen.kernels.compiler.jit import kernel
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup
from satgen.kernels.runtime.cache_operations import RESTRICT


@kernel
def restrict(store: BooleanStore, f: int, care: int) -> int:
    """Agrees with f wherever `care` holds, and reads no variable that f does not."""
    if abs(care) == TRUE or abs(f) == TRUE:
        return f
    if abs(f) == abs(care):
        return TRUE if f == care else FALSE
    known = cache_lookup(store, RESTRICT, f, care)
    if known != MISSING:
        return known
    top = max(top_of(store, f), top_of(store, care))
    care0, care1 = low_branch(store, care, top), high_branch(store, care, top)
    if top_of(store, f) < top:
        result = restrict(store, f, disjoin(store, care0, care1))
    elif care0 == FALSE:
        result = restrict(store, high_branch(store, f, top), care1)
    elif care1 == FALSE:
        result = restrict(store, low_branch(store, f, top), care0)
    else:
        low = restrict(store, low_branch(store, f, top), care0)
        result = decide(store, top, low, restrict(store, high_branch(store, f, top), care1))
    return cache_insert(store, RESTRICT, f, care, result)
