"""Abstraction (Zhang, section 2.3) over many variables in one pass, and the emptiness test."""

from __future__ import annotations

from satgen.kernels.boolean.store import FALSE, TRUE, BooleanStore, skip_to, top_of
from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.cache_operations import EXISTS, SATISFIABLE
from satgen.kernels.runtime.nodes import high_of
from satgen.kernels.tbd.logic import branch, conjoin, disjoin
from satgen.kernels.tbd.nodes import left_of, middle_of, negate, rewrite, right_of


@inline
def abstract(store: BooleanStore, f: int, hidden: I64, serial: int) -> int:
    """The paper's abs: f for all values of the listed variables."""
    return negate(store, exists(store, negate(store, f), hidden, serial))


@kernel
def exists(store: BooleanStore, f: int, hidden: I64, serial: int) -> int:
    top = top_of(store, f)
    hidden = skip_to(hidden, top)
    if hidden[0] == 0:
        return f
    known = cache_lookup(store, tag(EXISTS, serial), f, 0)
    if known != MISSING:
        return known
    x, a, b, c = top, left_of(store, f), middle_of(store, f), right_of(store, f)
    if f < 0:  # "for all" passes through the conjunction that a node stands for
        x = -top
        a, b = abstract(store, a, hidden, serial), abstract(store, b, hidden, serial)
        c = abstract(store, c, hidden, serial)
    else:  # "for some" passes only a right child that holds none of the variables
        if skip_to(hidden, top_of(store, c))[0] != 0:
            a, b, c = conjoin(store, a, c), conjoin(store, b, c), TRUE
        a, b = exists(store, a, hidden, serial), exists(store, b, hidden, serial)
    if high_of(hidden[0]) != top:
        result = rewrite(store, x, a, b, c)
    elif f < 0:
        result = negate(store, conjoin(store, conjoin(store, a, b), c))
    else:
        result = conjoin(store, disjoin(store, a, b), c)
    return cache_insert(store, tag(EXISTS, serial), f, 0, result)


@kernel
def satisfiable(store: BooleanStore, f: int) -> bool:
    """Abstraction over every variable, as in the paper's comp, which stops at the first model."""
    if abs(f) == TRUE:
        return f == TRUE
    known = cache_lookup(store, SATISFIABLE, f, 0)
    if known != MISSING:
        return known == TRUE
    if f < 0:
        found = (
            satisfiable(store, negate(store, right_of(store, f)))
            or satisfiable(store, negate(store, left_of(store, f)))
            or satisfiable(store, negate(store, middle_of(store, f)))
        )
    else:
        top = top_of(store, f)
        found = satisfiable(store, branch(store, f, top, 0)) or satisfiable(store, branch(store, f, top, 1))
    return cache_insert(store, SATISFIABLE, f, 0, TRUE if found else FALSE) == TRUE
