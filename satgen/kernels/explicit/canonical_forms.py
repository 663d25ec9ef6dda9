"""Labels the interchangeable elements of a marking, so that symmetric markings become equal.

This is individualisation and refinement (McKay, 1981) along a single path. An ordered partition of the
elements is a `line` of them, followed in memory by the position at which each element's cell starts.
Hashes only decide how cells split, so a collision can make a labelling fail but never make it wrong.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.compiler.primitives import shift_right
from satgen.kernels.nets.trie import MarkingStore
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.nodes import high_of, low_of, mix, pack
from satgen.kernels.runtime.sorting import sort_cells

NO_TWIN = -1


class SymmetricStore(MarkingStore):
    element_count: int
    class_start: I64  # elements are numbered class by class; for each, the first of its class
    # The places that symmetries exchange fill a table, with an axis for each of their elements.
    table_of: I64
    axis_starts: I64
    axes: I64  # pairs of the place's element and the stride
    place_at: I32
    marked_count: int
    rank: I64  # a symmetry: where each element goes within its class
    signatures: I64
    line: I64
    other_line: I64
    stabiliser: I64  # factors of the number of symmetries that fix the marking
    twin: I64  # for each element, one earlier in the line that the marking does not tell from it


@inline
def image_of(store: SymmetricStore, place: int) -> int:
    """Under `rank`."""
    at = store.table_of[place]
    for axis in range(store.axis_starts[place], store.axis_starts[place + 1]):
        at += store.rank[store.axes[2 * axis]] * store.axes[2 * axis + 1]
    return store.place_at[at]


@kernel
def _fixes_marking(store: SymmetricStore) -> bool:
    for index in range(store.marked_count):
        place = store.marked[index]
        if store.marking[image_of(store, place)] != store.marking[place]:
            return False
    store.work += store.marked_count // 4
    return True


@inline
def _cell_end(store: SymmetricStore, line: I64, start: int) -> int:
    cell, end = line + store.element_count, start + 1
    while end < store.element_count and cell[line[end]] == start:
        end += 1
    return end


@kernel
def _sign(store: SymmetricStore, cell: I64) -> None:
    """An element's signature sums up its marked places, with the cells of their other elements."""
    signatures, axes = store.signatures, store.axes
    for element in range(store.element_count):
        signatures[element] = 0
    for index in range(store.marked_count):
        place = store.marked[index]
        first, end = store.axis_starts[place], store.axis_starts[place + 1]
        code = mix(pack(store.marking[place], store.table_of[place]))
        for axis in range(first, end):
            code = mix(code ^ (cell[axes[2 * axis]] + 1))
        for axis in range(first, end):
            code = mix(code ^ 1)
            signatures[axes[2 * axis]] += shift_right(code, 33)
    spend(store, 1 + (store.marked_count + store.element_count) // 2)


@kernel
def _refine(store: SymmetricStore, line: I64) -> None:
    """Splits cells by signature until none splits."""
    cell, has_split = line + store.element_count, True
    while has_split:
        _sign(store, cell)
        start, has_split = 0, False
        while start < store.element_count:
            end = _cell_end(store, line, start)
            for at in range(start, end):
                line[at] = pack(line[at], store.signatures[line[at]] & 0x7FFF_FFFF)
            sort_cells(line + start, end - start)
            signature = low_of(line[start])
            for at in range(start, end):
                if low_of(line[at]) != signature:
                    start, signature, has_split = at, low_of(line[at]), True
                line[at] = high_of(line[at])
                cell[line[at]] = start
            start = end


@inline
def _send(store: SymmetricStore, element: int, target: int) -> None:
    store.rank[element] = target - store.class_start[element]


@kernel
def _are_twins(store: SymmetricStore, line: I64, start: int, end: int) -> bool:
    """Whether every permutation of a cell fixes the marking. A swap and a rotation generate them all."""
    for element in range(store.element_count):
        _send(store, element, element)
    _send(store, line[start], line[start + 1])
    _send(store, line[start + 1], line[start])
    if not _fixes_marking(store):
        return False
    for at in range(start, end):
        _send(store, line[at], line[at + 1 if at + 1 < end else start])
    return end - start == 2 or _fixes_marking(store)


@inline
def _separate(store: SymmetricStore, line: I64, start: int, end: int) -> None:
    for at in range(start, end):
        line[store.element_count + line[at]] = at


@kernel
def _individualise(store: SymmetricStore, line: I64, start: int, end: int, chosen: int) -> None:
    line[start], line[chosen] = line[chosen], line[start]
    for at in range(start + 1, end):
        line[store.element_count + line[at]] = start + 1
    _refine(store, line)


@kernel
def _descend(store: SymmetricStore, line: I64, first: int) -> None:
    """Goes on until each element has a cell of its own, and leaves their positions in `rank`."""
    for start in range(first, store.element_count):
        end = _cell_end(store, line, start)
        if end - start > 1:
            if _are_twins(store, line, start, end):
                _separate(store, line, start, end)
            else:
                _individualise(store, line, start, end, start)
    for at in range(store.element_count):
        _send(store, line[at], at)


@kernel
def _begin(store: SymmetricStore) -> None:
    for element in range(store.element_count):
        store.line[element] = element
        store.line[store.element_count + element] = store.class_start[element]
    _refine(store, store.line)


@kernel
def label(store: SymmetricStore) -> None:
    """Leaves in `rank` a symmetry that takes the marking at hand to the representative of its orbit."""
    _begin(store)
    _descend(store, store.line, 0)


@kernel
def _is_orbit(store: SymmetricStore, start: int, end: int) -> bool:
    """Whether each choice from this cell leads back to the marking at hand."""
    for chosen in range(start, end):
        for at in range(2 * store.element_count):
            store.other_line[at] = store.line[at]
        _individualise(store, store.other_line, start, end, chosen)
        _descend(store, store.other_line, start + 1)
        if not _fixes_marking(store):
            return False
    return True


@kernel
def certify(store: SymmetricStore) -> bool:
    """Whether `label` takes the whole orbit of this representative to it. Fills `stabiliser` and `twin`.

    It does if every cell on the path is an orbit of the symmetries that are left, for then no choice
    matters. The product of those cells' sizes is the order of the stabiliser.
    """
    _begin(store)
    line, start = store.line, 0
    while start < store.element_count:
        end = _cell_end(store, line, start)
        store.stabiliser[start], store.twin[line[start]] = end - start, NO_TWIN
        if end - start == 1 or _are_twins(store, line, start, end):
            for at in range(start + 1, end):
                store.stabiliser[at], store.twin[line[at]] = end - at, line[at - 1]
            _separate(store, line, start, end)
            start = end
        elif _is_orbit(store, start, end):
            _individualise(store, line, start, end, start)
            start += 1
        else:
            return False
    return True
