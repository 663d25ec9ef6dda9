"""Puts variables in the place of others, all at once."""

from __future__ import annotations

from satgen.kernels.bdd.logic import choose
from satgen.kernels.bdd.nodes import decide, high_branch, low_branch
from satgen.kernels.boolean.store import FALSE, TRUE, BooleanStore, skip_to, top_of
from satgen.kernels.compiler.jit import kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.cache_operations import RENAME
from satgen.kernels.runtime.nodes import high_of, low_of


@kernel
def rename(store: BooleanStore, f: int, names: I64, serial: int) -> int:
    top = top_of(store, f)
    names = skip_to(names, top)
    if names[0] == 0:
        return f
    sign, f = 1 if f > 0 else -1, abs(f)
    known = cache_lookup(store, tag(RENAME, serial), f, 0)
    if known != MISSING:
        return sign * known
    low = rename(store, low_branch(store, f, top), names, serial)
    high = rename(store, high_branch(store, f, top), names, serial)
    level = low_of(names[0]) if high_of(names[0]) == top else top
    if level > max(top_of(store, low), top_of(store, high)):
        result = decide(store, level, low, high)
    else:
        result = choose(store, decide(store, level, FALSE, TRUE), high, low)
    return sign * cache_insert(store, tag(RENAME, serial), f, 0, result)
