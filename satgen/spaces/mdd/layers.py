"""Reads an MDD out of its forest, as the layers of a flat diagram."""

from __future__ import annotations

from array import array
from itertools import pairwise

from satgen.kernels.mdd import states
from satgen.kernels.mdd.forest import Forest
from satgen.kernels.runtime.arrays import filled
from satgen.spaces.flat.diagram import Layer, Values


class Shifted:
    """The values of the labels of a direct level with an offset."""

    def __init__(self, offset: int) -> None:
        self._offset = offset

    def __getitem__(self, label: int) -> Values:
        return (label + self._offset,)


LocalStates = list[Values] | Shifted


def size_of_diagram(forest: Forest, node: int) -> tuple[int, int]:
    """Non-terminal nodes, and edges."""
    sizes = filled(2)
    states.measure(forest, node, sizes)
    return sizes[0], sizes[1]


def flatten(forest: Forest, node: int) -> tuple[array[int], array[int], array[int], array[int]]:
    """The bounds, starts, labels and children of all layers, of a set that is not empty."""
    nodes, edges = size_of_diagram(forest, node)
    bounds, starts = filled(2 * forest.depth + 2), filled(nodes + forest.depth)
    labels, children = filled(edges, code="i"), filled(edges, code="i")
    states.flatten(forest, node, nodes, bounds, starts, labels, children)
    return bounds, starts, labels, children


def bare_layers(forest: Forest, node: int) -> list[Layer]:
    """They have the forest's labels and no values, which is enough to count."""
    bounds, starts, labels, children = flatten(forest, node)
    spans = zip(pairwise(bounds[::2]), pairwise(bounds[1::2]), strict=True)
    return [Layer([], starts[a:b], labels[c:d], children[c:d]) for (a, b), (c, d) in spans]


def with_values(bare: Layer, local_states: LocalStates | None) -> Layer:
    """`local_states` has the values of each of the forest's labels, unless a label is the value itself."""
    used = sorted(set(bare.labels), key=None if local_states is None else local_states.__getitem__)
    values = [(label,) if local_states is None else local_states[label] for label in used]
    labels = bare.labels
    if used != list(range(len(used))):
        position = {label: index for index, label in enumerate(used)}
        labels = array("i", map(position.__getitem__, labels))
    return Layer(values, bare.starts, labels, bare.children)
