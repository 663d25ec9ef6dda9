"""A set of states as a quasi-reduced diagram of plain arrays, independent of any store."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, chain, pairwise
from operator import itemgetter
from typing import NamedTuple

from satgen.model.model import Levels, State

Values = tuple[int, ...]  # of the variables of one level
_NODES_AT_ONCE = 1 << 12
_LAYERS_AT_ONCE = 1 << 6


class Layer(NamedTuple):
    """Node n has the edges `starts[n]` up to `starts[n + 1]`, at least one and with distinct labels.

    A label is a position in `values`, which rise. A child is a node of the next layer, or 0 in the last.
    """

    values: list[Values]
    starts: array[int]
    labels: array[int]
    children: array[int]

    @property
    def nodes(self) -> int:
        return len(self.starts) - 1

    def edges(self, node: int) -> list[tuple[Values, int]]:
        """In rising order."""
        span = slice(self.starts[node], self.starts[node + 1])
        return sorted(zip(map(self.values.__getitem__, self.labels[span]), self.children[span], strict=True))

    def paths(self, below: Sequence[int], check: Callable[[], None]) -> list[int]:
        """How many paths leave each node, given that for the next layer."""
        _, starts, _, children = self
        if len(below) == 1:
            return [(end - first) * below[0] for first, end in pairwise(starts)]
        paths_from, counts = below.__getitem__, []
        for node in range(len(starts) - 1):
            first, end = starts[node], starts[node + 1]
            if end == first + 1:
                counts.append(below[children[first]])
            else:  # starting from 0 would copy a long number
                counts.append(sum(map(paths_from, children[first + 1 : end]), below[children[first]]))
            if node % _NODES_AT_ONCE == _NODES_AT_ONCE - 1:
                check()
        return counts


def count_paths(layers: Sequence[Layer], check: Callable[[], None]) -> int:
    counts = [1]
    for depth in reversed(range(len(layers))):
        if depth % _LAYERS_AT_ONCE == 0 or len(counts) > _NODES_AT_ONCE // _LAYERS_AT_ONCE:
            check()
        counts = layers[depth].paths(counts, check)
    return counts[0]


class Diagram:
    """`layers` match `levels`, and the first has one node; None stands for the empty set."""

    def __init__(self, levels: Levels, layers: list[Layer] | None) -> None:
        self.levels, self.layers = levels, layers
        self._order = list(chain.from_iterable(levels))
        places = sorted(range(len(self._order)), key=self._order.__getitem__)
        self.declared: Callable[[list[int]], State] = itemgetter(*places) if len(places) > 1 else tuple
        self._cuts = list(accumulate(map(len, levels), initial=0))

    def __iter__(self) -> Iterator[State]:
        """In rising order of the values, read from the top level down."""
        if not self.layers:
            yield from () if self.layers is None else ((),)
            return
        layers, cuts, last = self.layers, self._cuts, len(self.layers) - 1
        edges = lru_cache(_NODES_AT_ONCE)(lambda depth, node: layers[depth].edges(node))
        values = [0] * len(self._order)
        stack = [iter(edges(0, 0))]
        while stack:
            depth = len(stack) - 1
            for local, child in stack[-1]:
                values[cuts[depth] : cuts[depth + 1]] = local
                if depth < last:
                    stack.append(iter(edges(depth + 1, child)))
                    break
                yield self.declared(values)
            else:
                stack.pop()

    def __contains__(self, state: State) -> bool:
        node: int | None = 0
        for level, layer in zip(self.levels, self.layers or (), strict=False):
            if node is None:
                return False
            node = dict(layer.edges(node)).get(tuple(map(state.__getitem__, level)))
        return node is not None and self.layers is not None


class Numbering:
    """Numbers the states of a diagram from 0, in the order that it yields them."""

    def __init__(self, diagram: Diagram, check: Callable[[], None]) -> None:
        self._diagram, self._layers = diagram, diagram.layers or []
        counts = [[int(diagram.layers is not None)]]
        for layer in reversed(self._layers):
            check()
            counts.append(layer.paths(counts[-1], check))
        self.count: int = counts.pop()[0]
        self._below = counts[::-1]
        self._keys = [itemgetter(*level) for level in diagram.levels]
        self._offsets: list[dict[int, dict[object, tuple[int, int]]]] = [{} for _ in self._layers]

    def state(self, number: int) -> State:
        values: list[int] = []
        node = 0
        for layer, below in zip(self._layers, self._below, strict=True):
            for local, child in layer.edges(node):
                if number < below[child]:
                    values += local
                    node = child
                    break
                number -= below[child]
        return self._diagram.declared(values)

    def number(self, state: State) -> int | None:
        """None if the state is not in the set."""
        number = node = 0
        for depth, offsets in enumerate(self._offsets):
            step = (offsets.get(node) or self._offsets_at(depth, node)).get(self._keys[depth](state))
            if step is None:
                return None
            number += step[0]
            node = step[1]
        return number if self.count else None

    def _offsets_at(self, depth: int, node: int) -> dict[object, tuple[int, int]]:
        """For each edge, the states before it and its child."""
        offsets = self._offsets[depth][node] = {}
        before = 0
        for local, child in self._layers[depth].edges(node):
            offsets[local if len(local) > 1 else local[0]] = before, child
            before += self._below[depth][child]
        return offsets
