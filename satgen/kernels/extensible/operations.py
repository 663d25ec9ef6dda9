"""Intersection (Fig. 6), union (Fig. 8) and reduction of relations. None of them collects.

Most nodes of x'_k have an edge or two. Those cost less to build again than to look up, so they
bypass the cache.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.extensible.forest import EQFI, FR, QFR, RelationForest, lookup, tail_of
from satgen.kernels.mdd.forest import EMPTY, TERMINAL, make_node, node_from_stack
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.cache_operations import REDUCE, RELATION_AND, RELATION_OR
from satgen.kernels.runtime.nodes import TAIL, cells_of, high_of, level_of, low_of, pack, same_words, size_of
from satgen.kernels.runtime.store import push

_FEW_EDGES = 4


@kernel
def reduced_from_stack(forest: RelationForest, form: int, level: int, base: int) -> int:
    """Pops the sorted edges pushed since `base`, and makes them a node by the form's reduction rule."""
    cells, count = forest.scratch + base, forest.top - base
    forest.top = base
    if level & 1 or form == QFR:
        return make_node(forest, level, cells, count)
    redundant = form == FR and count == forest.variables[level >> 1].count
    for index in range(count):
        row = high_of(cells[index])
        redundant &= row == high_of(cells[0])
        if form != FR and level_of(forest, row) == level - 1 and size_of(forest, row) == 1:
            only = cells_of(forest, row)[0]
            if low_of(only) == low_of(cells[index]):
                cells[index] = only
    return high_of(cells[0]) if redundant else make_node(forest, level, cells, count)


@inline
def _tag(forest: RelationForest, operation: int, form: int) -> int:
    """Whether a node is redundant depends on the domains, so an FR result lasts for one epoch."""
    return tag(operation, forest.epoch if form == FR else form)


@kernel
def reduced(forest: RelationForest, form: int, node: int) -> int:
    """A QFR diagram in another form."""
    if node <= TERMINAL or form == QFR:
        return node
    known = cache_lookup(forest, _tag(forest, REDUCE, form), node, 0)
    if known != MISSING:
        return known
    cells, base = cells_of(forest, node), forest.top
    for index in range(size_of(forest, node)):
        child = reduced(forest, form, high_of(cells[index]))
        push(forest, pack(child, cells[index]))
    result = reduced_from_stack(forest, form, level_of(forest, node), base)
    return cache_insert(forest, _tag(forest, REDUCE, form), node, 0, result)


@kernel
def and_(forest: RelationForest, form: int, p: int, q: int) -> int:
    """Fig. 6. It reads a skipped level as unconstrained, so in QFI form only one side may write a level."""
    if EMPTY in (p, q):
        return EMPTY
    if p in (TERMINAL, q):
        return q
    if q == TERMINAL:
        return p
    if level_of(forest, q) > level_of(forest, p):
        p, q = q, p
    if form != FR and level_of(forest, p) & 1 and size_of(forest, p) == 1:
        return _intersect(forest, form, p, q)
    known = cache_lookup(forest, _tag(forest, RELATION_AND, form), p, q)
    if known != MISSING:
        return known
    return cache_insert(forest, _tag(forest, RELATION_AND, form), p, q, _intersect(forest, form, p, q))


@inline
def _intersect(forest: RelationForest, form: int, p: int, q: int) -> int:
    level, cells, base = level_of(forest, p), cells_of(forest, p), forest.top
    skipped = level_of(forest, q) < level
    for index in range(size_of(forest, p)):
        other = q if skipped else lookup(cells_of(forest, q), size_of(forest, q), low_of(cells[index]))
        child = and_(forest, form, high_of(cells[index]), other)
        if child:
            push(forest, pack(child, cells[index]))
    return reduced_from_stack(forest, form, level, base)


@entry
def or_(forest: RelationForest, p: int, q: int) -> int:
    """Fig. 8. Only with extensible nodes does the result hold for values that are confirmed later.

    For ordinary nodes the tag holds the epoch, which drops the union cache whenever a domain grows.
    """
    p, q = min(p, q), max(p, q)
    if p in (EMPTY, q):
        return q
    label = tag(RELATION_OR, 0 if forest.form == EQFI else forest.epoch)
    known = cache_lookup(forest, label, p, q)
    if known != MISSING:
        return known
    level = max(level_of(forest, p), level_of(forest, q))
    result = _merge(forest, level, _at_level(forest, level, p), _at_level(forest, level, q))
    return cache_insert(forest, label, p, q, result)


@inline
def _at_level(forest: RelationForest, level: int, node: int) -> int:
    """Puts back a skipped x_k: as an infinite tail, or as an edge for each value known so far."""
    if level_of(forest, node) == level:
        return node
    base, domain = forest.top, forest.variables[level >> 1]
    if forest.form == EQFI:
        push(forest, pack(node, TAIL))
    else:
        for index in range(domain.count):
            push(forest, pack(node, domain.items[index]))
    return node_from_stack(forest, level, base)


@kernel
def _merge(forest: RelationForest, level: int, p: int, q: int) -> int:
    left, left_tail = cells_of(forest, p), tail_of(forest, p)
    right, right_tail = cells_of(forest, q), tail_of(forest, q)
    left_size, right_size = size_of(forest, p) - (left_tail > 0), size_of(forest, q) - (right_tail > 0)
    tail, base = or_(forest, left_tail, right_tail), forest.top
    i = j = 0
    while i < left_size or j < right_size:
        left_label = low_of(left[i]) if i < left_size else TAIL
        right_label = low_of(right[j]) if j < right_size else TAIL
        label, a, b = min(left_label, right_label), left_tail, right_tail
        if left_label == label:
            a, i = high_of(left[i]), i + 1
        if right_label == label:
            b, j = high_of(right[j]), j + 1
        child = or_(forest, a, b) if level & 1 else _or_rows(forest, level - 1, label, a, b)
        if child != tail:
            push(forest, pack(child, label))
    if tail:
        if forest.top == base:
            return tail
        push(forest, pack(tail, TAIL))
    for side in (p, q):
        count = size_of(forest, side)
        if (
            level & 1
            and base + count == forest.top
            and same_words(cells_of(forest, side), forest.scratch + base, count)
        ):
            forest.top = base
            return side
    # A union of rows is the identity only if both were, so only FR has anything to reduce.
    return reduced_from_stack(forest, FR if forest.form == FR else QFR, level, base)


@inline
def _or_rows(forest: RelationForest, primed: int, label: int, a: int, b: int) -> int:
    """Lines 17 to 28 of Fig. 8: beside a node of x'_k, a row that skips it is the edge r[i][i]."""
    if level_of(forest, a) < level_of(forest, b):
        a, b = b, a
    if b in (EMPTY, a) or level_of(forest, a) < primed:
        return or_(forest, a, b)
    if level_of(forest, b) < primed:
        push(forest, pack(b, label))
        b = node_from_stack(forest, primed, forest.top - 1)
    few = size_of(forest, a) + size_of(forest, b) <= _FEW_EDGES
    return _merge(forest, primed, a, b) if few else or_(forest, a, b)
