"""Intersection (Fig. 6), union (Fig. 8) and reduction of relations. None of them collects."""

from __future__ import annotations

from satgen.kernels.cache import MISSING, recall, remember, tag
from satgen.kernels.mdd.forest import EMPTY, TERMINAL, node_from_stack
from satgen.kernels.native.jit import entry, inline, kernel
from satgen.kernels.nodes import TAIL, cells_of, high_of, level_of, low_of, pack, size_of
from satgen.kernels.relations.forest import (
    AND,
    EQFI,
    FR,
    OR,
    REDUCE,
    RelationForest,
    lookup,
    reduced_from_stack,
    tail_of,
)
from satgen.kernels.store import push


@inline
def _dated(forest: RelationForest, operation: int, depends_on_domains: bool) -> int:
    """A tag with the epoch in it drops the operation's whole cache whenever a domain grows."""
    return tag(operation, forest.epoch if depends_on_domains else 0)


@kernel
def and_(forest: RelationForest, p: int, q: int) -> int:
    """Fig. 6, for QFR or FR diagrams."""
    if EMPTY in (p, q):
        return EMPTY
    if p in (TERMINAL, q):
        return q
    if q == TERMINAL:
        return p
    if level_of(forest, q) > level_of(forest, p):
        p, q = q, p
    label = _dated(forest, AND, forest.form == FR)
    known = recall(forest, label, p, q)
    if known != MISSING:
        return known
    level, cells, base = level_of(forest, p), cells_of(forest, p), forest.top
    skipped = level_of(forest, q) < level
    for index in range(size_of(forest, p)):
        other = q if skipped else lookup(cells_of(forest, q), size_of(forest, q), low_of(cells[index]))
        child = and_(forest, high_of(cells[index]), other)
        if child:
            push(forest, pack(child, cells[index]))
    return remember(forest, label, p, q, reduced_from_stack(forest, level, base))


@entry
def or_(forest: RelationForest, p: int, q: int) -> int:
    """Fig. 8. Only with extensible nodes does the result hold for values that are confirmed later."""
    p, q = min(p, q), max(p, q)
    if p in (EMPTY, q):
        return q
    label = _dated(forest, OR, forest.form != EQFI)
    known = recall(forest, label, p, q)
    if known != MISSING:
        return known
    level = max(level_of(forest, p), level_of(forest, q))
    result = _merge(forest, level, _at_level(forest, level, p), _at_level(forest, level, q))
    return remember(forest, label, p, q, result)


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
    return reduced_from_stack(forest, level, base)


@inline
def _or_rows(forest: RelationForest, primed: int, label: int, a: int, b: int) -> int:
    """Lines 17 to 28 of Fig. 8: beside a node of x'_k, a row that skips it is the edge r[i][i]."""
    if level_of(forest, a) < level_of(forest, b):
        a, b = b, a
    if b != EMPTY and level_of(forest, b) < primed == level_of(forest, a):
        push(forest, pack(b, label))
        b = node_from_stack(forest, primed, forest.top - 1)
    return or_(forest, a, b)


@kernel
def reduced(forest: RelationForest, node: int) -> int:
    """A QFR diagram under the forest's rule: without redundant nodes for FR, else without identity nodes."""
    if node <= TERMINAL:
        return node
    label = _dated(forest, REDUCE, forest.form == FR)
    known = recall(forest, label, node, 0)
    if known != MISSING:
        return known
    level, cells, base = level_of(forest, node), cells_of(forest, node), forest.top
    for index in range(size_of(forest, node)):
        child = reduced(forest, high_of(cells[index]))
        if forest.form != FR and level_of(forest, child) & 1 and size_of(forest, child) == 1:
            only = cells_of(forest, child)[0]
            child = high_of(only) if low_of(only) == low_of(cells[index]) else child
        push(forest, pack(child, cells[index]))
    return remember(forest, label, node, 0, reduced_from_stack(forest, level, base))
