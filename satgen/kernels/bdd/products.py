"""Relational products: a conjunction that is quantified while it is built."""

from __future__ import annotations

from satgen.kernels.bdd.logic import conjoin, disjoin
from satgen.kernels.bdd.nodes import decide, high_branch, low_branch
from satgen.kernels.boolean.store import FALSE, TRUE, BooleanStore, skip_to, top_of
from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.cache_operations import EXISTS, PREDECESSORS, SUCCESSORS
from satgen.kernels.runtime.nodes import high_of


@inline
def and_exists(store: BooleanStore, f: int, g: int, hidden: I64, serial: int) -> int:
    """f and g, for some values of the listed variables."""
    if f == FALSE or g == FALSE or f == -g:
        return FALSE
    return _product(store, min(f, g), TRUE if f == g else max(f, g), hidden, serial)


@kernel
def _product(store: BooleanStore, f: int, g: int, hidden: I64, serial: int) -> int:
    top = max(top_of(store, f), top_of(store, g))
    hidden = skip_to(hidden, top)
    if hidden[0] == 0:
        return conjoin(store, f, g)
    known = cache_lookup(store, tag(EXISTS, serial), f, g)
    if known != MISSING:
        return known
    f1, g1 = high_branch(store, f, top), high_branch(store, g, top)
    result = and_exists(store, low_branch(store, f, top), low_branch(store, g, top), hidden, serial)
    if high_of(hidden[0]) != top:
        result = decide(store, top, result, and_exists(store, f1, g1, hidden, serial))
    elif result != TRUE:
        result = disjoin(store, result, and_exists(store, f1, g1, hidden, serial))
    return cache_insert(store, tag(EXISTS, serial), f, g, result)


@inline
def step(store: BooleanStore, f: int, relation: int, written: I64, serial: int, backward: int) -> int:
    """The successors or predecessors of f, renamed on the way. `written` lists current levels."""
    if f == FALSE or relation == FALSE:
        return FALSE
    return _step(store, f, relation, written, serial, backward)


@kernel
def _step(store: BooleanStore, f: int, relation: int, written: I64, serial: int, backward: int) -> int:
    top = max(top_of(store, f), top_of(store, relation)) | 1
    written = skip_to(written, top)
    if written[0] == 0:
        return conjoin(store, f, relation)
    label = tag(PREDECESSORS if backward else SUCCESSORS, serial)
    known = cache_lookup(store, label, f, relation)
    if known != MISSING:
        return known
    f0, f1 = low_branch(store, f, top), high_branch(store, f, top)
    r0, r1 = low_branch(store, relation, top), high_branch(store, relation, top)
    if high_of(written[0]) != top:
        low = step(store, f0, r0, written, serial, backward)
        high = step(store, f1, r1, written, serial, backward)
    else:
        rising, falling = high_branch(store, r0, top - 1), low_branch(store, r1, top - 1)
        if backward:
            rising, falling = falling, rising
        written += 1
        low = step(store, f0, low_branch(store, r0, top - 1), written, serial, backward)
        if low != TRUE:
            low = disjoin(store, low, step(store, f1, falling, written, serial, backward))
        high = step(store, f1, high_branch(store, r1, top - 1), written, serial, backward)
        if high != TRUE:
            high = disjoin(store, high, step(store, f0, rising, written, serial, backward))
    return cache_insert(store, label, f, relation, decide(store, top, low, high))
