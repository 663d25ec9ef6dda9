"""Projection of sets of states on some of their variables, by existential quantification."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import chain
from operator import getitem

from satgen.kernels.compiler.pointers import I64
from satgen.kernels.mdd.forest import EMPTY, TERMINAL, Forest
from satgen.kernels.mdd.projection import KeptValues, project_layer
from satgen.kernels.runtime.arrays import filled, words
from satgen.limits import Limits
from satgen.spaces.flat.diagram import Diagram, Layer
from satgen.spaces.flat.transfer import diagram_with
from satgen.spaces.mdd.encoded import MddSet
from satgen.spaces.mdd.layers import bare_layers
from satgen.spaces.sets import S
from satgen.spaces.space import Space


def project(space: Space[S], states: S, variables: Collection[int]) -> Diagram:
    """It has a level for each of the variables, in the order of the space."""
    if not states:
        return Diagram(tuple(zip(variables)), None)
    projected = Projections([diagram_with(space, states, variables)], variables, space.limits)
    bare = bare_layers(projected.forest, projected.sets[0].node) if variables else []
    layers = [
        layer._replace(values=list(zip(values)))
        for layer, values in zip(bare, projected.domains, strict=True)
    ]
    return Diagram(tuple(zip(projected.variables)), layers)


class Projections:
    """The projections of diagrams that have the same levels and are not empty, as MDDs in a new forest.

    `variables[d]` is alone on the level at depth d, where a label is a position in `domains[d]`.
    """

    def __init__(self, diagrams: Sequence[Diagram], variables: Collection[int], limits: Limits) -> None:
        self.limits, wanted, levels = limits, set(variables), diagrams[0].levels
        self._slots = [[slot for slot, index in enumerate(level) if index in wanted] for level in levels]
        self.variables = [index for index in chain.from_iterable(levels) if index in wanted]
        self._layers = [diagram.layers or [] for diagram in diagrams]
        self.domains = [
            sorted({local[slot] for layers in self._layers for local in layers[depth].values})
            for depth, slots in enumerate(self._slots)
            for slot in slots
        ]
        self.forest = Forest()
        self.forest.open(limits, len(levels) + len(self.variables))
        self.forest.depth = len(self.variables)
        self.sets = [MddSet(self.forest, self._load(layers)) for layers in self._layers]

    def empty(self) -> MddSet:
        return MddSet(self.forest, EMPTY)

    def _load(self, layers: list[Layer]) -> int:
        below, kept, end = words([TERMINAL]), KeptValues(), len(self.variables)
        for layer, slots in zip(reversed(layers), reversed(self._slots), strict=True):
            if not slots and below.count(below[0]) == len(below):
                below = filled(layer.nodes, below[0])
                continue
            self.limits.check()
            domains = self.domains[end - len(slots) : end]
            labels = [{value: label for label, value in enumerate(domain)} for domain in domains]
            rows = [tuple(map(getitem, labels, map(local.__getitem__, slots))) for local in layer.values]
            numbers = {row: number for number, row in enumerate(sorted(set(rows)))}
            kept.width, kept.levels_below = len(slots), len(self.variables) - end
            kept.rows = I64.of(words([*chain.from_iterable(numbers), 0]))
            kept.row_of = I64.of(words(list(map(numbers.__getitem__, rows))))
            nodes = filled(layer.nodes)
            project_layer(
                self.forest, kept, layer.starts, layer.labels, layer.children, below, len(nodes), nodes
            )
            below, end = nodes, end - len(slots)
        return below[0]
