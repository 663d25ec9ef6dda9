"""A diagram back from flat layers, one level at a time from the bottom. The arrays must be sound."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.mdd.forest import Forest, label_of, node_from_stack
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.nodes import pack
from satgen.kernels.runtime.sorting import sort_cells
from satgen.kernels.runtime.store import push


@entry
def find_labels(forest: Forest, level: int, values: I64, count: int, labels: I64) -> None:
    """Writes the label of each local state, or -1 where the level cannot hold it."""
    for index in range(count):
        labels[index] = label_of(forest, level, values + index * forest.levels[level].width)
        spend(forest, 8)


@entry
def build_nodes(
    forest: Forest,
    level: int,
    starts: I64,
    labels: I32,
    children: I32,
    known: I64,
    below: I64,
    count: int,
    nodes: I64,
) -> None:
    """An edge's label is a position in `known`, and its child one in `below`."""
    for number in range(count):
        base = forest.top
        for edge in range(starts[number], starts[number + 1]):
            push(forest, pack(below[children[edge]], known[labels[edge]]))
        sort_cells(forest.scratch + base, forest.top - base)
        nodes[number] = node_from_stack(forest, level, base)
        spend(forest, 1)
