"""Puts variables in the place of others, all at once. A renaming that keeps the order keeps the shape."""

from __future__ import annotations

from satgen.kernels.boolean.store import FALSE, TRUE, BooleanStore, skip_to, top_of
from satgen.kernels.compiler.jit import kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.cache_operations import RENAME
from satgen.kernels.runtime.nodes import high_of, low_of
from satgen.kernels.tbd.logic import choose, conjoin
from satgen.kernels.tbd.nodes import left_of, middle_of, rewrite, right_of, signed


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
    if x > max(top_of(store, a), top_of(store, b), top_of(store, c)):
        result = rewrite(store, x if f > 0 else -x, a, b, c)
    else:
        variable = rewrite(store, x, FALSE, TRUE, TRUE)
        result = signed(store, f, conjoin(store, choose(store, variable, b, a), c))
    return cache_insert(store, tag(RENAME, serial), f, 0, result)
