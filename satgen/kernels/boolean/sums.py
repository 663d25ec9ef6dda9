"""Comparisons of a weighted sum of variables with a bound, built level by level."""

from __future__ import annotations

from satgen.kernels.boolean.dispatch import branch, decide
from satgen.kernels.boolean.store import FALSE, BooleanStore, top_of
from satgen.kernels.compiler.jit import kernel
from satgen.kernels.compiler.pointers import Struct
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.cache_operations import AT_MOST

MOST_WEIGHT = 1 << 30  # of all terms together, so that what is left of a bound fits a cache key


class Term(Struct):
    """In an array, highest level first, that ends with a term of zeros."""

    serial: int
    level: int
    weight: int
    least: int  # of the sum from this term on
    most: int


@kernel
def at_most(store: BooleanStore, f: int, term: Term, bound: int) -> int:
    """f, where the sum is at most the bound. Only partial sums that occur in f are ever formed."""
    if f == FALSE or term.least > bound:
        return FALSE
    if term.most <= bound:
        return f
    known = cache_lookup(store, tag(AT_MOST, term.serial), f, bound)
    if known != MISSING:
        return known
    top = max(top_of(store, f), term.level)
    rest, weight = (term[1], term.weight) if top == term.level else (term, 0)
    low = at_most(store, branch(store, f, top, 0), rest, bound)
    high = at_most(store, branch(store, f, top, 1), rest, bound - weight)
    return cache_insert(store, tag(AT_MOST, term.serial), f, bound, decide(store, top, low, high))
