"""Sets of states, split by their valuations: the values that they have on some chosen levels.

`chosen` has a flag for each level, and at index 0 a number that stands for that choice in the cache.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.mdd.forest import EMPTY, TERMINAL, Forest, child_at, node_from_stack
from satgen.kernels.mdd.sets import difference, union
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.cache_operations import AGREEING, REPRESENTATIVES, VALUATIONS
from satgen.kernels.runtime.collector import collect_if_due
from satgen.kernels.runtime.nodes import cells_of, high_of, level_of, low_of, pack, size_of
from satgen.kernels.runtime.store import push


@entry
def agreeing(forest: Forest, node: int, other: int, chosen: I64) -> int:
    """The states of `node` whose valuation some state of `other` has."""
    collect_if_due(forest)
    return _with_valuations(forest, node, _valuations(forest, other, chosen))


@entry
def representatives(forest: Forest, node: int, chosen: I64) -> int:
    """For each valuation, the state that has the least labels from the top level down."""
    collect_if_due(forest)
    return _least(forest, node, chosen)


@kernel
def _valuations(forest: Forest, node: int, chosen: I64) -> int:
    """The projection: a diagram that has only the chosen levels."""
    if node in (EMPTY, TERMINAL):
        return node
    known = cache_lookup(forest, tag(VALUATIONS, chosen[0]), node, 0)
    if known != MISSING:
        return known
    base, cells, level, result = forest.top, cells_of(forest, node), level_of(forest, node), EMPTY
    for index in range(size_of(forest, node)):
        below = _valuations(forest, high_of(cells[index]), chosen)
        if chosen[level]:
            push(forest, pack(below, low_of(cells[index])))
        else:
            result = union(forest, result, below)
    if chosen[level]:
        result = node_from_stack(forest, level, base)
    return cache_insert(forest, tag(VALUATIONS, chosen[0]), node, 0, result)


@kernel
def _with_valuations(forest: Forest, node: int, valuations: int) -> int:
    if node == EMPTY or valuations == EMPTY:
        return EMPTY
    if valuations == TERMINAL:
        return node
    known = cache_lookup(forest, AGREEING, node, valuations)
    if known != MISSING:
        return known
    base, cells, level = forest.top, cells_of(forest, node), level_of(forest, node)
    for index in range(size_of(forest, node)):
        label = low_of(cells[index])
        below = child_at(forest, valuations, label) if level_of(forest, valuations) == level else valuations
        child = _with_valuations(forest, high_of(cells[index]), below)
        if child != EMPTY:
            push(forest, pack(child, label))
    return cache_insert(forest, AGREEING, node, valuations, node_from_stack(forest, level, base))


@kernel
def _least(forest: Forest, node: int, chosen: I64) -> int:
    if node in (EMPTY, TERMINAL):
        return node
    known = cache_lookup(forest, tag(REPRESENTATIVES, chosen[0]), node, 0)
    if known != MISSING:
        return known
    base, cells, level, taken = forest.top, cells_of(forest, node), level_of(forest, node), EMPTY
    for index in range(size_of(forest, node)):
        child = high_of(cells[index])
        if index and not chosen[level]:
            taken = union(forest, taken, _valuations(forest, high_of(cells[index - 1]), chosen))
            child = difference(forest, child, _with_valuations(forest, child, taken))
        if child != EMPTY:
            child = _least(forest, child, chosen)
            push(forest, pack(child, low_of(cells[index])))
    result = node_from_stack(forest, level, base)
    return cache_insert(forest, tag(REPRESENTATIVES, chosen[0]), node, 0, result)
