"""A diagram as flat arrays, for exact arithmetic with Python's integers."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from typing import NamedTuple

from satgen.kernels.mdd import states
from satgen.kernels.mdd.forest import Forest
from satgen.spaces.mdd.encoding import zeros

_NODES_BETWEEN_CHECKS = 4096


class Layers(NamedTuple):
    """Layer 0 is the top level. `numpy.asarray` views any of the arrays without a copy.

    Layer d holds nodes `bounds[d]` up to `bounds[d + 1]`, and node n edges `starts[n]` up to
    `starts[n + 1]`. An edge's child counts from the first node of the next layer; past the last
    layer it is 0, the terminal.
    """

    bounds: array[int]
    starts: array[int]
    labels: array[int]
    children: array[int]

    def count(self, check: Callable[[], None]) -> int:
        bounds, starts, _, children = self
        counts = [1]
        for layer in range(len(bounds) - 2, -1, -1):
            below, counts = counts.__getitem__, []
            for node in range(bounds[layer], bounds[layer + 1]):
                first, end = starts[node], starts[node + 1]
                total = below(children[first])
                counts.append(
                    total if end == first + 1 else sum(map(below, children[first + 1 : end]), total)
                )
                if not node % _NODES_BETWEEN_CHECKS:
                    check()
        return counts[0]


def size_of_diagram(forest: Forest, node: int) -> tuple[int, int]:
    """Non-terminal nodes, and edges."""
    sizes = zeros(2)
    states.measure(forest, node, sizes)
    return sizes[0], sizes[1]


def flatten(forest: Forest, node: int) -> Layers:
    """Of a set that is not empty."""
    nodes, edges = size_of_diagram(forest, node)
    layers = Layers(zeros(forest.depth + 1), zeros(nodes + 1), zeros(edges, "i"), zeros(edges, "i"))
    states.flatten(forest, node, nodes, *layers)
    return layers
