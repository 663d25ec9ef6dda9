"""Between MDDs in a forest and plain diagrams."""

from __future__ import annotations

from collections.abc import Collection
from itertools import chain

from satgen.errors import MemoryLimit
from satgen.kernels.mdd.forest import TERMINAL
from satgen.kernels.mdd.restoring import build_nodes, find_labels
from satgen.kernels.runtime.arrays import filled, words
from satgen.spaces.flat.diagram import Diagram, Layer
from satgen.spaces.mdd.layers import with_values
from satgen.spaces.mdd.space import MddSet, MddSpace


def diagram_of(space: MddSpace, states: MddSet) -> Diagram:
    layers = []
    for depth, bare in enumerate(space.bare_layers(states)):
        space.limits.check()
        layers.append(with_values(bare, space.local_states(depth)))
    return Diagram(space.levels, layers)


def diagram_with(space: MddSpace, states: MddSet, variables: Collection[int]) -> Diagram:
    """The whole set, since its copy is no larger than the MDD."""
    return diagram_of(space, states)


def set_of(space: MddSpace, layers: list[Layer]) -> MddSet:
    """Neither kernel collects garbage, so the nodes need no handles on the way."""
    below = words([TERMINAL])
    for level, layer in enumerate(reversed(layers), 1):
        space.limits.check()
        known, nodes = filled(len(layer.values)), filled(layer.nodes)
        find_labels(space.forest, level, words(list(chain.from_iterable(layer.values))), len(known), known)
        if min(known) < 0:
            raise MemoryLimit("a place holds more tokens than the mdd back end can")
        build_nodes(
            space.forest, level, layer.starts, layer.labels, layer.children, known, below, len(nodes), nodes
        )
        below = nodes
    return space.hold(below[0])
