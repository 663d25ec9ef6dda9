"""Allocates what the kernels need to label states canonically, and to add up the sizes of orbits."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from satgen.explicit.parallel_search import unshared, unshared_words
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.explicit.canonical_forms import LEAST_ARITY, NO_TWIN, Axis, Canonicaliser
from satgen.kernels.explicit.orbit_sums import DIGIT_BITS, OrbitSums
from satgen.kernels.runtime.arrays import words
from satgen.limits import Limits, paced
from satgen.structure.symmetry.groups import Group
from satgen.structure.symmetry.leaf_tables import LeafTables

_SPARE_DIGITS = 4  # for the number of orbits, times that of the events


class Labelling:
    """The tables of one group. Each thread has its own canonicaliser and sums."""

    def __init__(self, group: Group, limits: Limits) -> None:
        self.tables = tables = LeafTables(group, limits)
        self.literals, self.order, self.elements = group.literals, group.order, group.element_count
        self._arity, self._axes = max(LEAST_ARITY, *map(len, tables.axes.values())), array("q")
        roles, lacking = dict[int, int](), [self.elements, 0, 0] * self._arity
        for table, elements in paced(zip(tables.table_of, tables.elements, strict=True), limits):
            for element, (stride, role) in zip(elements, tables.axes[table], strict=True):
                if role not in roles:
                    roles[role] = Random(role).getrandbits(40) | 1
                self._axes.extend((element, stride, roles[role]))
            self._axes.extend(lacking[3 * len(elements) :])

    def canonicaliser(self) -> Canonicaliser:
        forms, tables, size = unshared(Canonicaliser), self.tables, self.elements + 1
        forms.element_count, forms.class_start = self.elements, I64.of(tables.class_start)
        forms.table_of, forms.leaf_at = I64.of(tables.table_of), I32.of(tables.leaf_at)
        forms.position_of = I64.of(tables.position_of)
        forms.arity, forms.axes = self._arity, Axis(I64.of(self._axes), self._axes)
        forms.marking, forms.marked, forms.seeds = (unshared_words(len(tables.table_of)) for _ in range(3))
        forms.rank, forms.signatures, forms.stabiliser, forms.twin = (unshared_words(size) for _ in range(4))
        forms.next_of, forms.is_mixed = unshared_words(size), unshared_words(size)
        forms.twin[self.elements], forms.next_of[self.elements] = NO_TWIN, self.elements
        forms.partition, forms.other_partition = unshared_words(2 * size), unshared_words(2 * size)
        return forms

    def sums(self) -> OrbitSums:
        sums, order = unshared(OrbitSums), self.order
        sums.digits = digits = order.bit_length() // DIGIT_BITS + _SPARE_DIGITS
        sums.order = I64.of(words(order >> DIGIT_BITS * at & (1 << DIGIT_BITS) - 1 for at in range(digits)))
        sums.size, sums.states, sums.edges = (unshared_words(digits) for _ in range(3))
        return sums


class OrbitTotals(NamedTuple):
    orbits: int
    states: int
    edges: int
    is_exact: bool  # no orbit was left out because its states are too regular to be labelled

    @staticmethod
    def of(all_sums: Sequence[OrbitSums]) -> OrbitTotals:
        orbits = states = edges = 0
        for sums in all_sums:
            orbits += sums.orbits
            states += sum(sums.states[at] << DIGIT_BITS * at for at in range(sums.digits))
            edges += sum(sums.edges[at] << DIGIT_BITS * at for at in range(sums.digits))
        return OrbitTotals(orbits, states, edges, not any(sums.is_inexact for sums in all_sums))
