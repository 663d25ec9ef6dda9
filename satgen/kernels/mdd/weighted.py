"""Edge-valued diagrams (EV+MDDs), for functions from states to distances.

A state's value is the sum of the weights on its path, and a state without a path has none. Each
node has an edge of weight 0. A function is one word: pack(node, weight to add).
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.mdd.forest import Forest, node_from_stack
from satgen.kernels.mdd.rows import row_of, stored_row
from satgen.kernels.runtime.cache import MISSING, MOST_OPERAND, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.cache_operations import MINIMUM, SUPPORT
from satgen.kernels.runtime.fiber import OVERFLOW, leave
from satgen.kernels.runtime.nodes import WEIGHTED, cells_of, high_of, intern, level_of, low_of, pack, size_of
from satgen.kernels.runtime.store import claim, push

NOWHERE = 0  # the function without values


@inline
def width_of(forest: Forest, node: int) -> int:
    """The number of edges; their weights follow them."""
    return size_of(forest, node) >> 1


@inline
def raised(forest: Forest, function: int, weight: int) -> int:
    if low_of(function) + weight > MOST_OPERAND:
        leave(forest, OVERFLOW)
    return function + weight


@inline
def minimum(forest: Forest, a: int, b: int) -> int:
    """Of two functions, neither of them NOWHERE."""
    if low_of(a) > low_of(b) or (low_of(a) == low_of(b) and a > b):
        a, b = b, a
    if high_of(a) == high_of(b):
        return a
    lead = low_of(b) - low_of(a)
    known = cache_lookup(forest, tag(MINIMUM, lead), high_of(a), high_of(b))
    if known == MISSING:
        known = _compute_minimum(forest, high_of(a), high_of(b), lead)
    return pack(known, low_of(a))


@kernel
def _compute_minimum(forest: Forest, a: int, b: int, lead: int) -> int:
    """The minimum of `a`, and `b` raised by `lead`."""
    left, left_size = cells_of(forest, a), width_of(forest, a)
    right, right_size = cells_of(forest, b), width_of(forest, b)
    base = forest.top
    edges, weights = claim(forest, left_size + right_size), claim(forest, left_size + right_size)
    i = j = count = 0
    while i < left_size or j < right_size:
        order = -1 if j == right_size else 1 if i == left_size else low_of(left[i]) - low_of(right[j])
        label, function = low_of(left[i] if order <= 0 else right[j]), NOWHERE
        if order <= 0:
            function, i = pack(high_of(left[i]), left[left_size + i]), i + 1
        if order >= 0:
            other, j = raised(forest, pack(high_of(right[j]), right[right_size + j]), lead), j + 1
            function = other if order else minimum(forest, function, other)
        edges[count], weights[count] = pack(high_of(function), label), low_of(function)
        count += 1
    for index in range(count):
        edges[count + index] = weights[index]
    forest.top = base
    result = intern(forest, level_of(forest, a), WEIGHTED, edges, 2 * count)
    return cache_insert(forest, tag(MINIMUM, lead), a, b, result)


@kernel
def _support(forest: Forest, level: int, node: int) -> int:
    """The set of the states that have a value."""
    if level == 0:
        return node
    known = cache_lookup(forest, SUPPORT, node, 0)
    if known != MISSING:
        return known
    base, cells = forest.top, cells_of(forest, node)
    for index in range(width_of(forest, node)):
        push(forest, pack(_support(forest, level - 1, high_of(cells[index])), low_of(cells[index])))
    return cache_insert(forest, SUPPORT, node, 0, node_from_stack(forest, level, base))


@inline
def row_for(forest: Forest, level: int, relation: int, edge: int) -> I64:
    """`row_of`, for an edge of a weighted node."""
    row = stored_row(forest, relation, low_of(edge))
    if row[0] >= 0:
        return row
    return row_of(forest, relation, low_of(edge), _support(forest, level - 1, high_of(edge)))
