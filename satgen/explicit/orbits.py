"""Symmetry reduction for counts: adds up the sizes of the orbits of a plain net's markings."""

from __future__ import annotations

from array import array
from collections.abc import Hashable, Iterator
from math import prod

from satgen.errors import MemoryLimit, Undecided
from satgen.explicit.search_counts import SearchCounts
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.explicit.canonical_forms import Canonicaliser
from satgen.kernels.explicit.component import ELEMENT, EVENT, VARIABLE, Assembly, array_of
from satgen.kernels.explicit.orbits import FAILED, MOST_TOKENS, OrbitSearch, expand_orbit, start_orbits
from satgen.kernels.nets.trie import trie_of
from satgen.kernels.runtime.arrays import words
from satgen.kernels.runtime.store import Store
from satgen.limits import Limits, paced
from satgen.model.model import Model
from satgen.structure.symmetry import Symmetry

_MOST_TABLE_CELLS = 1 << 26


class OrbitCount:
    """The size of an orbit is the order of the group over that of a marking's stabiliser."""

    def __init__(self, model: Model, symmetry: Symmetry, limits: Limits, memory: int) -> None:
        initial = [place.initial[0] for place in model.variables]
        if max(initial, default=0) > MOST_TOKENS:
            raise Undecided("a place has too many tokens")
        self._order = symmetry.order
        net, runtime, elements = symmetry.net, Store(), sum(map(len, symmetry.classes))
        runtime.open(limits, 0, memory)
        sizes = {VARIABLE: net.place_count, EVENT: net.transition_count, ELEMENT: elements}
        assembly = Assembly(sizes, (runtime, net.table, trie_of(net.table)))
        self._search = search = assembly.component(OrbitSearch)
        search.copies = I64.of(symmetry.copies)
        _lay_out(search.forms, symmetry, limits)
        array_of(search.queue.marking)[:] = words(initial)
        start_orbits(search)

    def steps(self) -> Iterator[SearchCounts]:
        """Yields after each orbit. The last counts are those of the whole state space."""
        search, stabiliser = self._search, array_of(self._search.forms.stabiliser)
        census = self._counts(0, 0)
        while census.expanded < census.stored:
            if (enabled := expand_orbit(search)) == FAILED:
                raise Undecided("a marking is too regular to be labelled, or has too many tokens")
            size = self._order // prod(stabiliser)
            yield (census := self._counts(census.states + size, census.edges + size * enabled))

    def _counts(self, states: int, edges: int) -> SearchCounts:
        queue = self._search.queue
        runtime, maxima = queue.runtime, (queue.most_in_place, queue.most_in_marking)
        return SearchCounts(runtime.nodes, queue.expanded, states, edges, *maxima, runtime.bytes)


def _lay_out(forms: Canonicaliser, symmetry: Symmetry, limits: Limits) -> None:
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
    forms.element_count, forms.class_start = len(starts), I64.of(words(starts))
    forms.table_of, forms.axes, forms.axis_starts = I64.of(table_of), I64.of(axes), I64.of(axis_starts)
    forms.place_at = I32.of(place_at)
