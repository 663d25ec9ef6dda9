"""Canonical labelling of the interchangeable elements of a marking, so that symmetric markings become equal.

This is individualisation and refinement (McKay, 1981) along a single path. An ordered partition of the
elements is an array of them, followed in memory by the position at which each element's cell starts.
Hashes only decide how cells split, so a collision can make a labelling fail but never make it wrong.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.compiler.primitives import shift_right
from satgen.kernels.explicit.component import ELEMENT, Component, given, per
from satgen.kernels.explicit.marking_queue import MarkingQueue
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.nodes import high_of, low_of, mix, pack
from satgen.kernels.runtime.sorting import sort_cells

NO_TWIN = -1


class Canonicaliser(Component):
    queue: MarkingQueue  # for its current marking
    element_count: int
    class_start: I64 = given()  # elements are numbered class by class; for each, the first of its class
    # The places that symmetries exchange fill a table, with an axis for each of their elements.
    table_of: I64 = given()
    axis_starts: I64 = given()
    axes: I64 = given()  # pairs of the place's element and the stride
    place_at: I32 = given()
    rank: I64 = per(ELEMENT)  # a symmetry: where each element goes within its class
    signatures: I64 = per(ELEMENT)
    partition: I64 = per(ELEMENT, 2)
    other_partition: I64 = per(ELEMENT, 2)
    stabiliser: I64 = per(ELEMENT)  # factors of the number of symmetries that fix the marking
    twin: I64 = per(ELEMENT)  # an earlier element of the partition that the marking does not tell from it


@inline
def image_of(forms: Canonicaliser, place: int) -> int:
    """Under `rank`."""
    at = forms.table_of[place]
    for axis in range(forms.axis_starts[place], forms.axis_starts[place + 1]):
        at += forms.rank[forms.axes[2 * axis]] * forms.axes[2 * axis + 1]
    return forms.place_at[at]


@kernel
def _fixes_marking(forms: Canonicaliser) -> bool:
    for index in range(forms.queue.marked_count):
        place = forms.queue.marked[index]
        if forms.queue.marking[image_of(forms, place)] != forms.queue.marking[place]:
            return False
    forms.runtime.work += forms.queue.marked_count // 4
    return True


@inline
def _cell_end(forms: Canonicaliser, partition: I64, start: int) -> int:
    cell, end = partition + forms.element_count, start + 1
    while end < forms.element_count and cell[partition[end]] == start:
        end += 1
    return end


@kernel
def _compute_signatures(forms: Canonicaliser, cell: I64) -> None:
    """An element's signature sums up its marked places, with the cells of their other elements."""
    signatures, axes = forms.signatures, forms.axes
    for element in range(forms.element_count):
        signatures[element] = 0
    for index in range(forms.queue.marked_count):
        place = forms.queue.marked[index]
        first, end = forms.axis_starts[place], forms.axis_starts[place + 1]
        code = mix(pack(forms.queue.marking[place], forms.table_of[place]))
        for axis in range(first, end):
            code = mix(code ^ (cell[axes[2 * axis]] + 1))
        for axis in range(first, end):
            code = mix(code ^ 1)
            signatures[axes[2 * axis]] += shift_right(code, 33)
    spend(forms.runtime, 1 + (forms.queue.marked_count + forms.element_count) // 2)


@kernel
def _refine(forms: Canonicaliser, partition: I64) -> None:
    """Splits cells by signature until none splits."""
    cell, has_split = partition + forms.element_count, True
    while has_split:
        _compute_signatures(forms, cell)
        start, has_split = 0, False
        while start < forms.element_count:
            end = _cell_end(forms, partition, start)
            for at in range(start, end):
                partition[at] = pack(partition[at], forms.signatures[partition[at]] & 0x7FFF_FFFF)
            sort_cells(partition + start, end - start)
            signature = low_of(partition[start])
            for at in range(start, end):
                if low_of(partition[at]) != signature:
                    start, signature, has_split = at, low_of(partition[at]), True
                partition[at] = high_of(partition[at])
                cell[partition[at]] = start
            start = end


@inline
def _map_element(forms: Canonicaliser, element: int, target: int) -> None:
    forms.rank[element] = target - forms.class_start[element]


@kernel
def _are_twins(forms: Canonicaliser, partition: I64, start: int, end: int) -> bool:
    """Whether every permutation of a cell fixes the marking. A swap and a rotation generate them all."""
    for element in range(forms.element_count):
        _map_element(forms, element, element)
    _map_element(forms, partition[start], partition[start + 1])
    _map_element(forms, partition[start + 1], partition[start])
    if not _fixes_marking(forms):
        return False
    for at in range(start, end):
        _map_element(forms, partition[at], partition[at + 1 if at + 1 < end else start])
    return end - start == 2 or _fixes_marking(forms)


@inline
def _separate(forms: Canonicaliser, partition: I64, start: int, end: int) -> None:
    for at in range(start, end):
        partition[forms.element_count + partition[at]] = at


@kernel
def _individualise(forms: Canonicaliser, partition: I64, start: int, end: int, chosen: int) -> None:
    partition[start], partition[chosen] = partition[chosen], partition[start]
    for at in range(start + 1, end):
        partition[forms.element_count + partition[at]] = start + 1
    _refine(forms, partition)


@kernel
def _descend(forms: Canonicaliser, partition: I64, first: int) -> None:
    """Goes on until each element has a cell of its own, and leaves their positions in `rank`."""
    for start in range(first, forms.element_count):
        end = _cell_end(forms, partition, start)
        if end - start > 1:
            if _are_twins(forms, partition, start, end):
                _separate(forms, partition, start, end)
            else:
                _individualise(forms, partition, start, end, start)
    for at in range(forms.element_count):
        _map_element(forms, partition[at], at)


@kernel
def _refine_classes(forms: Canonicaliser) -> None:
    for element in range(forms.element_count):
        forms.partition[element] = element
        forms.partition[forms.element_count + element] = forms.class_start[element]
    _refine(forms, forms.partition)


@kernel
def label(forms: Canonicaliser) -> None:
    """Leaves in `rank` a symmetry that takes the current marking to the representative of its orbit."""
    _refine_classes(forms)
    _descend(forms, forms.partition, 0)


@kernel
def _is_orbit(forms: Canonicaliser, start: int, end: int) -> bool:
    """Whether each choice from this cell leads back to the current marking."""
    for chosen in range(start, end):
        for at in range(2 * forms.element_count):
            forms.other_partition[at] = forms.partition[at]
        _individualise(forms, forms.other_partition, start, end, chosen)
        _descend(forms, forms.other_partition, start + 1)
        if not _fixes_marking(forms):
            return False
    return True


@kernel
def certify(forms: Canonicaliser) -> bool:
    """Whether `label` takes the whole orbit of this representative to it. Fills `stabiliser` and `twin`.

    It does if every cell on the path is an orbit of the symmetries that are left, for then no choice
    matters. The product of those cells' sizes is the order of the stabiliser.
    """
    _refine_classes(forms)
    partition, start = forms.partition, 0
    while start < forms.element_count:
        end = _cell_end(forms, partition, start)
        forms.stabiliser[start], forms.twin[partition[start]] = end - start, NO_TWIN
        if end - start == 1 or _are_twins(forms, partition, start, end):
            for at in range(start + 1, end):
                forms.stabiliser[at], forms.twin[partition[at]] = end - at, partition[at - 1]
            _separate(forms, partition, start, end)
            start = end
        elif _is_orbit(forms, start, end):
            _individualise(forms, partition, start, end, start)
            start += 1
        else:
            return False
    return True
