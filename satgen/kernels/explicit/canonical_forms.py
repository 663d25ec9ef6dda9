"""Canonical labelling of the interchangeable elements of a state, so that symmetric states become equal.

This is individualisation and refinement (McKay, 1981) along a single path. An ordered partition of the
elements is an array of them, followed in memory by the position at which each element's cell starts.
Elements are *twins* if exchanging them fixes the state.
Hashes only decide how cells split, so a collision can make a labelling fail but never make it wrong.

A state is a marking of *leaves*: a number for each, of which most are 0. `LeafTables` describes the leaves.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel, rare
from satgen.kernels.compiler.pointers import I32, I64, Struct
from satgen.kernels.compiler.primitives import shift_right, wrapping_multiply
from satgen.kernels.runtime.nodes import high_of, low_of, mix, pack
from satgen.kernels.runtime.sorting import sort_cells

NO_TWIN = -1
MOST_WORK = 1 << 26  # on one state, since a search cannot pause there
LEAST_ARITY = 2  # loops over so many axes are unrolled


class Axis(Struct):
    """One index of a leaf. Those that a leaf lacks have the element after the last, and zeros."""

    element: int
    stride: int
    role: int  # a hash, which is the same for indices that may be exchanged


class Canonicaliser(Struct):
    work: int  # since the state was loaded
    element_count: int
    class_start: I64  # for each element, the first of its scalarset
    table_of: I64
    position_of: I64  # of each leaf in `leaf_at`
    leaf_at: I32
    arity: int
    axes: Axis  # so many for each leaf
    # The state
    marking: I64
    marked: I64  # the leaves that are not 0
    marked_count: int
    seeds: I64  # a hash of the table and number of each of those
    # For each element, and for the one after the last
    rank: I64  # a symmetry: where it goes within its scalarset
    signatures: I64
    partition: I64
    other_partition: I64
    next_of: I64  # in its cell, in a circle
    is_mixed: I64  # of the cell that starts at this position
    stabiliser: I64  # factors of the number of symmetries that fix the state
    twin: I64  # one that is earlier in the partition


@inline
def image_of(forms: Canonicaliser, leaf: int) -> int:
    """Under `rank`."""
    axes, rank = forms.axes[leaf * forms.arity], forms.rank
    at = forms.table_of[leaf] + rank[axes.element] * axes.stride + rank[axes[1].element] * axes[1].stride
    if forms.arity > LEAST_ARITY:
        at += _further_offset(forms, axes)
    return forms.leaf_at[at]


@rare
def _further_offset(forms: Canonicaliser, axes: Axis) -> int:
    offset = 0
    for index in range(LEAST_ARITY, forms.arity):
        offset += forms.rank[axes[index].element] * axes[index].stride
    return offset


@kernel
def _fixes_marking(forms: Canonicaliser) -> bool:
    for index in range(forms.marked_count):
        leaf = forms.marked[index]
        if forms.marking[image_of(forms, leaf)] != forms.marking[leaf]:
            return False
    forms.work += forms.marked_count // 4
    return True


@inline
def _cell_end(forms: Canonicaliser, partition: I64, start: int) -> int:
    cell, end = partition + forms.element_count, start + 1
    while end < forms.element_count and cell[partition[end]] == start:
        end += 1
    return end


@inline
def _add_signatures(forms: Canonicaliser, cell: I64, arity: int) -> None:
    signatures, all_axes, marked, seeds = forms.signatures, forms.axes, forms.marked, forms.seeds
    for index in range(forms.marked_count):
        code, axes = seeds[index], all_axes[marked[index] * arity]
        for at in range(arity):
            code += cell[axes[at].element] * axes[at].role
        code = mix(code)
        for at in range(arity):
            signatures[axes[at].element] += shift_right(wrapping_multiply(code, axes[at].role), 33)


@kernel
def _compute_signatures(forms: Canonicaliser, cell: I64) -> None:
    """An element's signature sums up its marked leaves, with the cells of their other elements."""
    for element in range(forms.element_count + 1):
        forms.signatures[element] = 0
    if forms.arity == LEAST_ARITY:
        _add_signatures(forms, cell, LEAST_ARITY)
    else:
        _add_signatures(forms, cell, forms.arity)
    forms.work += 1 + (forms.marked_count + forms.element_count) // 2


@kernel
def _find_mixed_cells(forms: Canonicaliser, partition: I64, finds_all: bool) -> bool:
    """Flags the cells whose elements are not all twins, and returns whether there is one.

    They are twins if exchanging each with the next, in a circle, maps its marked leaves to equal ones.
    """
    cell, next_of, is_mixed, marking = (
        partition + forms.element_count,
        forms.next_of,
        forms.is_mixed,
        forms.marking,
    )
    for at in range(forms.element_count):
        start = cell[partition[at]]
        is_last = at + 1 == forms.element_count or cell[partition[at + 1]] != start
        next_of[partition[at]], is_mixed[at] = partition[start if is_last else at + 1], 0
    found, arity = False, forms.arity
    forms.work += forms.marked_count // 2
    for index in range(forms.marked_count):
        leaf = forms.marked[index]
        axes = forms.axes[leaf * arity]
        for at in range(arity):
            element = axes[at].element
            if next_of[element] != element:
                stride = axes[at].stride
                for other in range(arity):
                    stride -= axes[other].stride if axes[other].element == next_of[element] else 0
                image = forms.leaf_at[forms.position_of[leaf] + (next_of[element] - element) * stride]
                if marking[image] != marking[leaf]:
                    is_mixed[cell[element]], found = 1, True
        if found and not finds_all:
            break
    return found


@kernel
def _refine(forms: Canonicaliser, partition: I64) -> None:
    """Splits cells by signature until none splits, or none is mixed. `is_mixed` is then up to date."""
    cell, goes_on = partition + forms.element_count, True
    while goes_on:
        _compute_signatures(forms, cell)
        start, has_split, cells = 0, False, 0
        while start < forms.element_count:
            end = _cell_end(forms, partition, start)
            for at in range(start, end):
                partition[at] = pack(partition[at], forms.signatures[partition[at]] & 0x7FFF_FFFF)
            sort_cells(partition + start, end - start)
            signature, cells = low_of(partition[start]), cells + 1
            for at in range(start, end):
                if low_of(partition[at]) != signature:
                    start, signature, has_split, cells = at, low_of(partition[at]), True, cells + 1
                partition[at] = high_of(partition[at])
                cell[partition[at]] = start
            start = end
        goes_on = (
            cells < forms.element_count and _find_mixed_cells(forms, partition, not has_split) and has_split
        )


@inline
def _separate(forms: Canonicaliser, partition: I64, start: int, end: int) -> None:
    for at in range(start, end):
        partition[forms.element_count + partition[at]] = at
        forms.twin[partition[at]] = partition[at - 1] if at > start else NO_TWIN


@kernel
def _individualise(forms: Canonicaliser, partition: I64, start: int, end: int, chosen: int) -> None:
    partition[start], partition[chosen] = partition[chosen], partition[start]
    forms.twin[partition[start]] = NO_TWIN
    for at in range(start + 1, end):
        partition[forms.element_count + partition[at]] = start + 1
    _refine(forms, partition)


@kernel
def _descend(forms: Canonicaliser, partition: I64, first: int) -> None:
    """Goes on until each element has a cell of its own, and leaves their positions in `rank`."""
    start = first
    while start < forms.element_count:
        end = _cell_end(forms, partition, start)
        if end - start > 1 and forms.is_mixed[start]:
            _individualise(forms, partition, start, end, start)
            start += 1
        else:
            _separate(forms, partition, start, end)
            start = end
    for at in range(forms.element_count):
        forms.rank[partition[at]] = at - forms.class_start[at]


@kernel
def _refine_classes(forms: Canonicaliser) -> None:
    for index in range(forms.marked_count):
        leaf = forms.marked[index]
        forms.seeds[index] = shift_right(mix(pack(forms.table_of[leaf] + 1, forms.marking[leaf])), 4)
    for element in range(forms.element_count):
        forms.partition[element] = element
        forms.partition[forms.element_count + element] = forms.class_start[element]
    _refine(forms, forms.partition)


@kernel
def label(forms: Canonicaliser) -> None:
    """Fills `twin`, and `rank` with a symmetry that takes the state to the representative of its orbit."""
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
        if forms.work > MOST_WORK or not _fixes_marking(forms):
            return False
    return True


@kernel
def certify(forms: Canonicaliser) -> bool:
    """Whether `label` takes the whole orbit of this representative to it. Fills `stabiliser`.

    It does if every cell on the path is an orbit of the symmetries that are left, for then no choice
    matters. The product of those cells' sizes is the order of the stabiliser.
    """
    _refine_classes(forms)
    partition, start = forms.partition, 0
    while start < forms.element_count:
        end = _cell_end(forms, partition, start)
        forms.stabiliser[start] = end - start
        if end - start == 1 or not forms.is_mixed[start]:
            for at in range(start + 1, end):
                forms.stabiliser[at] = end - at
            _separate(forms, partition, start, end)
            start = end
        elif _is_orbit(forms, start, end):
            _individualise(forms, partition, start, end, start)
            start += 1
        else:
            return False
    return True
