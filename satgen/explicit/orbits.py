"""Counts the markings of a symmetric net by adding up the sizes of their orbits."""

from __future__ import annotations

from array import array
from collections.abc import Hashable, Iterator
from math import prod

from satgen.errors import MemoryLimit, Undecided
from satgen.explicit.net_arrays import NetArrays
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.explicit.orbits import FAILED, MOST_TOKENS, Orbits, expand_orbit, start_orbits
from satgen.limits import Limits, paced
from satgen.model.model import Model
from satgen.structure.hypergraph import blank, pointer
from satgen.structure.symmetry import Symmetry

_MOST_TABLE_CELLS = 1 << 26


class OrbitSearch:
    """An orbit has as many markings as there are symmetries, over those that fix one of them."""

    def __init__(self, model: Model, symmetry: Symmetry, limits: Limits, memory: int) -> None:
        initial = [place.initial[0] for place in model.variables]
        if max(initial, default=0) > MOST_TOKENS:
            raise Undecided("a place has too many tokens")
        self.states = self.edges = 0  # in the orbits that have been expanded
        self._order = symmetry.order
        self.store = store = Orbits()
        store.open(limits, 0, memory)
        NetArrays(len(initial), list(symmetry.transitions), limits).lend_to(store)
        store.copies = pointer(symmetry.transitions.values())
        _lay_out(store, symmetry, limits)
        elements = store.element_count
        self._stabiliser = array("q", [1]) * (elements + 1)
        store.stabiliser = I64.of(self._stabiliser)
        store.rank, store.signatures, store.twin, store.touched = (I64.of(blank(elements)) for _ in range(4))
        store.line, store.other_line = I64.of(blank(2 * elements)), I64.of(blank(2 * elements))
        store.marking, store.key = pointer(initial), I64.of(blank(len(initial)))
        start_orbits(store, len(initial))

    def steps(self) -> Iterator[Orbits]:
        """Yields after each orbit, until all are found."""
        store = self.store
        while store.expanded < store.nodes:
            if (enabled := expand_orbit(store)) == FAILED:
                raise Undecided("a marking is too regular to be labelled, or has too many tokens")
            size = self._order // prod(self._stabiliser)
            self.states += size
            self.edges += size * enabled
            yield store


def _lay_out(store: Orbits, symmetry: Symmetry, limits: Limits) -> None:
    """Numbers the elements, and gives each orbit of places a table."""
    starts: list[int] = []
    sizes: list[int] = []
    for members in symmetry.classes:
        starts += [len(starts)] * len(members)
        sizes += [len(members)] * len(members)
    number = {element: n for n, element in enumerate(each for alike in symmetry.classes for each in alike)}
    tables: dict[Hashable, int] = {}
    table_of, axes, axis_starts, place_at = array("q"), array("q"), array("q", [0]), array("i")
    for place, (group, elements) in paced(enumerate(symmetry.indices), limits):
        own = list(dict.fromkeys(number[each] for each in elements if each in number))
        pattern = tuple(own.index(number[each]) if each in number else each for each in elements)
        table = tables.setdefault((group, pattern, *(starts[each] for each in own)), len(place_at))
        at, stride = table, 1
        for element in own:
            axes.extend((element, stride))
            at += (element - starts[element]) * stride
            stride *= sizes[element]
        if table == len(place_at):
            if table + stride > _MOST_TABLE_CELLS:
                raise MemoryLimit("the places have too many indices")
            place_at.extend(array("i", [0]) * stride)
        place_at[at] = place
        table_of.append(table)
        axis_starts.append(len(axes) // 2)
    store.element_count, store.class_start = len(starts), pointer(starts)
    store.table_of, store.axes, store.axis_starts = pointer(table_of), pointer(axes), pointer(axis_starts)
    store.place_at = I32.of(place_at)
