"""The numbered states of a diagram, cut at one level into *prefixes* above and *suffixes* below.

The states with one prefix are a slice of consecutive numbers, whose layout depends only on the node that the
prefix reaches. So two small tables, of the prefixes and of each node's suffixes, describe all states.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import accumulate, chain
from typing import Any

import numpy as np

from satgen.kernels.compiler.pointers import I64
from satgen.kernels.listing.states import NumberedDiagram
from satgen.kernels.markov.ranks import Changes, Paths, list_paths, mark_subset, rank_paths
from satgen.limits import Limits
from satgen.markov.matrix import starts_of
from satgen.markov.rounding import Floats, Integers, Mask
from satgen.model.model import State
from satgen.sizes import require_room, roughly
from satgen.spaces.flat.diagram import Diagram
from satgen.spaces.indexed import lay_out


def path_counts(diagram: Diagram) -> tuple[list[Floats], list[Floats]]:
    """For each depth and each node there, the paths that lead to it and those that leave it."""
    layers = diagram.layers or []
    above: list[Any] = [np.ones(1)]
    below = [np.ones(1)]
    for layer in layers:
        above.append(np.bincount(np.asarray(layer.children), np.repeat(above[-1], np.diff(layer.starts))))
    for layer in reversed(layers):
        below.append(np.add.reduceat(below[-1][np.asarray(layer.children)], np.asarray(layer.starts)[:-1]))
    return above, below[::-1]


class PathTable:
    """The values along each path from some nodes at one depth down to another."""

    def __init__(
        self, numbered: NumberedDiagram, diagram: Diagram, depths: range, nodes: range, count: int
    ) -> None:
        variables = list(chain.from_iterable(diagram.levels[depths.start : depths.stop]))
        require_room(
            2 * count * len(variables), f"a table of {roughly(count)} parts of states", numbered.limits
        )
        self.count, self.positions = count, {variable: at for at, variable in enumerate(variables)}
        self.values = np.empty((count, len(variables)), np.int64)
        self.last_nodes = np.empty(count, np.int64)
        self._numbered, self._paths, self._columns = numbered, Paths(), dict[int, Integers]()
        self._paths.top, self._paths.end = depths.start, depths.stop
        self._paths.values, self._paths.last_nodes = I64.of(self.values), I64.of(self.last_nodes)
        list_paths(numbered, self._paths, nodes.start, nodes.stop)

    def column(self, variable: int) -> Integers:
        if variable not in self._columns:
            self._columns[variable] = self.values[:, self.positions[variable]].copy()
        return self._columns[variable]

    def ranks(self, rows: Integers, changed: Mapping[int, Integers], nodes: Integers) -> Integers:
        """With some values changed, how many states below its node precede each row; -1 if it is absent."""
        changes, ranks = Changes(), np.empty(len(rows), np.int64)
        changes.count, changes.rows, changes.nodes = len(rows), I64.of(rows), I64.of(nodes)
        changes.variable_count, changes.variables = len(changed), I64.of(np.array(list(changed), np.int64))
        changes.values = I64.of(np.array(list(changed.values()), np.int64))
        changes.last_edges = I64.of(np.full(self._paths.end, -1))
        rank_paths(self._numbered, self._paths, changes, ranks)
        return ranks


class Slicing:
    """Nodes at the cut are numbered from 0. The diagram must not be empty."""

    def __init__(self, diagram: Diagram, cut: int, limits: Limits) -> None:
        self._diagram, self._numbered, self.limits = diagram, NumberedDiagram(), limits
        lay_out(self._numbered, diagram, limits)
        above, below = path_counts(diagram)
        self._first_node = list(accumulate(map(len, below), initial=0))[cut]
        self.node_sizes = below[cut].astype(np.int64)
        self.node_starts = starts_of(self.node_sizes)  # in the table of suffixes
        nodes = range(self._first_node, self._first_node + len(self.node_sizes))
        self.prefixes = PathTable(self._numbered, diagram, range(cut), range(1), int(above[cut].sum()))
        lower = range(cut, len(diagram.levels))
        self.suffixes = PathTable(self._numbered, diagram, lower, nodes, int(self.node_starts[-1]))
        self.prefix_nodes = self.prefixes.last_nodes - self._first_node
        self.suffix_nodes = np.repeat(np.arange(len(nodes)), self.node_sizes)
        self.offsets = starts_of(self.node_sizes[self.prefix_nodes])

    def changed_prefixes(self, rows: Integers, changed: Mapping[int, Integers]) -> Integers:
        """The prefix that each becomes, or -1."""
        ranks = self.prefixes.ranks(rows, changed, np.zeros(len(rows), np.int64))
        return np.searchsorted(self.offsets, ranks, side="right") - 1

    def changed_suffixes(self, rows: Integers, changed: Mapping[int, Integers], nodes: Integers) -> Integers:
        """The position that each takes in a slice of its new node, or -1."""
        return self.suffixes.ranks(rows, changed, nodes + self._first_node)

    def state(self, prefix: int, suffix: int) -> State:
        return self._diagram.declared(
            [*self.prefixes.values[prefix].tolist(), *self.suffixes.values[suffix].tolist()]
        )

    def state_numbered(self, number: int) -> State:
        prefix = int(np.searchsorted(self.offsets, number, side="right")) - 1
        return self.state(prefix, self.node_starts[self.prefix_nodes[prefix]] + number - self.offsets[prefix])

    def mask(self, subset: Diagram) -> Mask:
        marks = np.zeros(self.offsets[-1], np.uint8)
        if subset.layers is not None:
            lay_out(numbered := NumberedDiagram(), subset, self.limits)
            mark_subset(self._numbered, numbered, 0, 0, 0, marks)
        return marks.view(np.bool_)
