"""Weighted sums of variables over a set: their extremes, and the states where they are small enough."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.mdd.forest import EMPTY, Forest, node_from_stack, value_at
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.cache_operations import AT_MOST, EXTREMES
from satgen.kernels.runtime.collector import collect_if_due
from satgen.kernels.runtime.nodes import DATA, cells_of, high_of, intern, low_of, pack, size_of
from satgen.kernels.runtime.store import claim, push

_HUGE = 1 << 38  # a term past this only widens the extremes by as much, so that no sum overflows


class Sum(Struct):
    number: int  # tells it from other sums in the cache
    bottom: int  # the lowest level that it reads
    starts: I64  # where each level's weights begin
    weights: I64
    least: int
    most: int


@entry
def find_extremes(forest: Forest, total: Sum, node: int) -> None:
    """Sets `least` and `most` for a set that is not empty. They are exact if less than 2^38 apart."""
    collect_if_due(forest)
    extremes = cells_of(forest, _extremes(forest, total, forest.depth, node))
    total.least, total.most = extremes[0], extremes[1]


@entry
def at_most(forest: Forest, total: Sum, node: int, bound: int) -> int:
    """For a set whose extremes are less than 2^31 apart."""
    return _at_most(forest, total, forest.depth, node, bound)


@inline
def _part(forest: Forest, total: Sum, level: int, label: int) -> int:
    part, weights = 0, total.weights + total.starts[level]
    for slot in range(forest.levels[level].width):
        value = value_at(forest, level, label, slot)
        if abs(float(weights[slot]) * float(value) + float(part)) >= _HUGE:
            return _HUGE
        part += weights[slot] * value
    return part


@kernel
def _extremes(forest: Forest, total: Sum, level: int, node: int) -> int:
    """A DATA node of the least and the largest value."""
    known = cache_lookup(forest, tag(EXTREMES, total.number), node, 0)
    if known != MISSING:
        return known
    cells, least, most = cells_of(forest, node), 0, 0
    for index in range(size_of(forest, node) if level >= total.bottom else 0):
        part = _part(forest, total, level, low_of(cells[index]))
        below = cells_of(forest, _extremes(forest, total, level - 1, high_of(cells[index])))
        low, high = below[0] + (-part if part == _HUGE else part), below[1] + part
        least = min(least, low) if index else low
        most = max(most, high) if index else high
    pair = claim(forest, 2)
    pair[0], pair[1] = least, most
    forest.top -= 2
    return cache_insert(forest, tag(EXTREMES, total.number), node, 0, intern(forest, 0, DATA, pair, 2))


@kernel
def _at_most(forest: Forest, total: Sum, level: int, node: int, bound: int) -> int:
    extremes = cells_of(forest, _extremes(forest, total, level, node))
    if not extremes[0] <= bound < extremes[1]:
        return EMPTY if bound < extremes[0] else node
    room = bound - extremes[0]
    known = cache_lookup(forest, tag(AT_MOST, total.number), node, room)
    if known != MISSING:
        return known
    base, cells = forest.top, cells_of(forest, node)
    for index in range(size_of(forest, node)):
        label = low_of(cells[index])
        rest = bound - _part(forest, total, level, label)
        child = _at_most(forest, total, level - 1, high_of(cells[index]), rest)
        if child:
            push(forest, pack(child, label))
    return cache_insert(forest, tag(AT_MOST, total.number), node, room, node_from_stack(forest, level, base))
