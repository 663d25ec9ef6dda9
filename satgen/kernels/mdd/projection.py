"""Existential quantification of a flat diagram into a forest, one layer at a time from the bottom."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, kernel
from satgen.kernels.compiler.pointers import I32, I64, Struct
from satgen.kernels.mdd.forest import Forest, node_from_stack
from satgen.kernels.mdd.sets import union
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.nodes import high_of, low_of, pack
from satgen.kernels.runtime.sorting import sort_cells
from satgen.kernels.runtime.store import claim, push


class KeptValues(Struct):
    """What remains of the local states of one layer. Each variable that is kept gets a level of its own."""

    width: int  # the variables that are kept, which may be none
    levels_below: int
    rows: I64  # the distinct tuples of their labels, in rising order
    row_of: I64  # for each of the layer's labels


@entry
def project_layer(
    forest: Forest,
    kept: KeptValues,
    starts: I64,
    labels: I32,
    children: I32,
    below: I64,
    count: int,
    nodes: I64,
) -> None:
    """Writes the projection of each node, given those of the next layer. It collects no garbage."""
    for number in range(count):
        base, first, size = forest.top, starts[number], starts[number + 1] - starts[number]
        edges = claim(forest, size)
        for index in range(size):
            edges[index] = pack(below[children[first + index]], kept.row_of[labels[first + index]])
        sort_cells(edges, size)
        nodes[number] = _node_of(forest, kept, edges, size, 0)
        forest.top = base
        spend(forest, size)


@kernel
def _node_of(forest: Forest, kept: KeptValues, edges: I64, count: int, slot: int) -> int:
    """The edges are sorted by row, and their rows agree before this slot."""
    if slot == kept.width:
        return _union_of_children(forest, edges, count)
    base, first = forest.top, 0
    while first < count:
        label, end = kept.rows[low_of(edges[first]) * kept.width + slot], first + 1
        while end < count and kept.rows[low_of(edges[end]) * kept.width + slot] == label:
            end += 1
        push(forest, pack(_node_of(forest, kept, edges + first, end - first, slot + 1), label))
        first = end
    return node_from_stack(forest, kept.levels_below + kept.width - slot, base)


@kernel
def _union_of_children(forest: Forest, edges: I64, count: int) -> int:
    """By halves, since to add the children one by one would copy a growing node each time."""
    if count == 1:
        return high_of(edges[0])
    half = count >> 1
    left = _union_of_children(forest, edges, half)
    return union(forest, left, _union_of_children(forest, edges + half, count - half))
