"""The relational product in one pass. The report conjoins first and then abstracts."""

from __future__ import annotations

from satgen.kernels.boolean.store import FALSE, TRUE, BooleanStore, skip_to, top_of
from satgen.kernels.compiler.jit import kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.cache_operations import EXISTS, SUPPORT
from satgen.kernels.runtime.nodes import high_of
from satgen.kernels.tbd.abstraction import exists
from satgen.kernels.tbd.factoring import decide, unite
from satgen.kernels.tbd.logic import branch, conjoin, disjoin
from satgen.kernels.tbd.nodes import left_of, middle_of, rewrite, right_of


@kernel
def and_exists(store: BooleanStore, f: int, g: int, hidden: I64, serial: int) -> int:
    """A factor of f without hidden variables stays as it is. Any other is expanded by cofactors."""
    if f == FALSE or g == FALSE or f == -g:
        return FALSE
    if TRUE in (f, g) and not store.factors:
        return exists(store, g if f == TRUE else f, hidden, serial)
    top = max(top_of(store, f), top_of(store, g))
    hidden = skip_to(hidden, top)
    if hidden[0] == 0:
        return conjoin(store, f, g)
    known = cache_lookup(store, tag(EXISTS, serial), f, g)
    if known != MISSING:
        return known
    is_above = f > TRUE and top > top_of(store, g)
    if store.factors and is_above and not _first_factor_reads(store, f, hidden, serial):
        rest = and_exists(store, right_of(store, f), g, hidden, serial)
        result = rewrite(store, top, left_of(store, f), middle_of(store, f), rest)
    else:
        low = and_exists(store, branch(store, f, top, 0), branch(store, g, top, 0), hidden, serial)
        high = and_exists(store, branch(store, f, top, 1), branch(store, g, top, 1), hidden, serial)
        if high_of(hidden[0]) != top:
            result = decide(store, top, low, high)
        else:
            result = unite(store, low, high) if store.factors else disjoin(store, low, high)
    return cache_insert(store, tag(EXISTS, serial), f, g, result)


@kernel
def _first_factor_reads(store: BooleanStore, f: int, hidden: I64, serial: int) -> bool:
    if high_of(hidden[0]) == top_of(store, f) or _reads(store, left_of(store, f), hidden, serial):
        return True
    return _reads(store, middle_of(store, f), hidden, serial) != 0


@kernel
def _reads(store: BooleanStore, f: int, hidden: I64, serial: int) -> bool:
    """Whether the diagram holds any of the listed variables."""
    hidden = skip_to(hidden, top_of(store, f))
    if hidden[0] == 0:
        return False
    known = cache_lookup(store, tag(SUPPORT, serial), abs(f), 0)
    if known != MISSING:
        return known == TRUE
    found = _first_factor_reads(store, f, hidden, serial) or _reads(store, right_of(store, f), hidden, serial)
    return cache_insert(store, tag(SUPPORT, serial), abs(f), 0, TRUE if found else FALSE) == TRUE
