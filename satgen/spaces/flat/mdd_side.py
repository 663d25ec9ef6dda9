"""Between MDDs in a forest and plain diagrams."""

from __future__ import annotations

from array import array
from itertools import chain

from satgen.errors import MemoryLimit
from satgen.kernels.mdd.forest import TERMINAL
from satgen.kernels.mdd.restoring import build_nodes, find_labels
from satgen.spaces.flat.diagram import Diagram, Layer
from satgen.spaces.mdd.encoding import words, zeros
from satgen.spaces.mdd.space import MddSet, MddSpace


def diagram_of(space: MddSpace, states: MddSet) -> Diagram:
    bounds, starts, labels, children = space.layers(states)
    layers = []
    for depth in range(len(space.levels)):
        space.limits.check()
        offsets = starts[bounds[depth] : bounds[depth + 1] + 1]
        edges, local = slice(offsets[0], offsets[-1]), space.local_states(depth)
        used = sorted(set(labels[edges]), key=None if local is None else local.__getitem__)
        dense = {label: position for position, label in enumerate(used)}
        layers.append(
            Layer(
                [(label,) if local is None else local[label] for label in used],
                array("q", map((-offsets[0]).__add__, offsets)),
                array("i", map(dense.__getitem__, labels[edges])),
                children[edges],
            )
        )
    return Diagram(space.levels, layers)


def set_of(space: MddSpace, layers: list[Layer]) -> MddSet:
    """Neither kernel collects garbage, so the nodes need no handles on the way."""
    below = words([TERMINAL])
    for level, layer in enumerate(reversed(layers), 1):
        space.limits.check()
        known, nodes = zeros(len(layer.values)), zeros(layer.nodes)
        find_labels(space.forest, level, words(list(chain.from_iterable(layer.values))), len(known), known)
        if min(known) < 0:
            raise MemoryLimit("a place holds more tokens than the mdd back end can")
        build_nodes(
            space.forest, level, layer.starts, layer.labels, layer.children, known, below, len(nodes), nodes
        )
        below = nodes
    return space.hold(below[0])
