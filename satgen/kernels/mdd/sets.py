"""Union, intersection and difference. None of them collects."""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.mdd.forest import CACHED_EVERY, EMPTY, NARROW_NODE, UNCACHED_WORK, Forest, make_node
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, cache_prefetch
from satgen.kernels.runtime.cache_operations import DIFFERENCE, INTERSECTION, UNION
from satgen.kernels.runtime.nodes import cells_of, high_of, level_of, low_of, pack, size_of
from satgen.kernels.runtime.store import claim


@inline
def union(forest: Forest, a: int, b: int) -> int:
    low, high = min(a, b), max(a, b)
    if low in (EMPTY, high):
        return high
    known = cache_lookup(forest, UNION, low, high)
    return known if known != MISSING else cache_insert(forest, UNION, low, high, _unite(forest, low, high))


@inline
def _unite_children(forest: Forest, a: int, b: int, may_bypass: bool) -> int:
    if may_bypass and a != b and size_of(forest, a) + size_of(forest, b) <= 2 * NARROW_NODE:
        forest.work += UNCACHED_WORK
        return _unite(forest, a, b)
    return union(forest, a, b)


@kernel
def _unite(forest: Forest, a: int, b: int) -> int:
    left, left_size = cells_of(forest, a), size_of(forest, a)
    right, right_size = cells_of(forest, b), size_of(forest, b)
    base = forest.top
    is_narrow = left_size + right_size <= 2 * NARROW_NODE
    may_bypass = is_narrow and (level_of(forest, a) - 1) % CACHED_EVERY != 0
    for index in range(1, min(left_size, right_size)):
        x, y = high_of(left[index]), high_of(right[index])
        cache_prefetch(forest, UNION, min(x, y), max(x, y))
    out = claim(forest, left_size + right_size)
    i = j = count = beyond_a = beyond_b = 0
    while i < left_size and j < right_size:
        x, y = left[i], right[j]
        if low_of(x) == low_of(y):
            cell = pack(_unite_children(forest, high_of(x), high_of(y), may_bypass), x)
            beyond_a |= cell ^ x
            beyond_b |= cell ^ y
            i, j = i + 1, j + 1
        elif low_of(x) < low_of(y):
            cell, i = x, i + 1
        else:
            cell, j = y, j + 1
        out[count] = cell
        count += 1
    while i < left_size:
        out[count] = left[i]
        count, i = count + 1, i + 1
    while j < right_size:
        out[count] = right[j]
        count, j = count + 1, j + 1
    forest.top = base
    if count == left_size and not beyond_a:
        result = a
    elif count == right_size and not beyond_b:
        result = b
    else:
        result = make_node(forest, level_of(forest, a), out, count)
    forest.work += count
    return result


@inline
def intersection(forest: Forest, a: int, b: int) -> int:
    low, high = min(a, b), max(a, b)
    return low if low in (EMPTY, high) else _filter(forest, INTERSECTION, low, high)


@inline
def difference(forest: Forest, a: int, b: int) -> int:
    if a in (EMPTY, b):
        return EMPTY
    return a if b == EMPTY else _filter(forest, DIFFERENCE, a, b)


@kernel
def _filter(forest: Forest, operation: int, a: int, b: int) -> int:
    """The part of `a` that is in `b`, or that is not."""
    known = cache_lookup(forest, operation, a, b)
    if known != MISSING:
        return known
    left, left_size = cells_of(forest, a), size_of(forest, a)
    right, right_size = cells_of(forest, b), size_of(forest, b)
    base = forest.top
    out = claim(forest, left_size)
    j = count = changed = 0
    for i in range(left_size):
        label, child = low_of(left[i]), high_of(left[i])
        while j < right_size and low_of(right[j]) < label:
            j += 1
        other = high_of(right[j]) if j < right_size and low_of(right[j]) == label else EMPTY
        if operation == INTERSECTION:
            kept = intersection(forest, child, other)
        else:
            kept = difference(forest, child, other)
        changed |= kept ^ child
        out[count] = pack(kept, label)
        count += kept != EMPTY
    forest.top = base
    forest.work += left_size
    result = make_node(forest, level_of(forest, a), out, count) if changed else a
    return cache_insert(forest, operation, a, b, result)
