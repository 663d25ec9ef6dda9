"""Sorting of cells in place."""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.compiler.primitives import shift_right


@inline
def _key(cell: int) -> int:
    return (cell << 32) | shift_right(cell, 32)


@kernel
def sort_cells(cells: I64, count: int) -> None:
    """By low half, then high half. Shell sort: most inputs are short or nearly sorted."""
    gap = 1
    while gap < count // 6:
        gap = gap * 9 // 4 + 2
    while gap:
        for index in range(gap, count):
            cell, hole = cells[index], index
            while hole >= gap and _key(cells[hole - gap]) > _key(cell):
                cells[hole] = cells[hole - gap]
                hole -= gap
            cells[hole] = cell
        gap = 0 if gap == 1 else max(gap * 4 // 9, 1)


@kernel
def sort_distinct(cells: I64, count: int) -> int:
    """Sorts, drops repeats, and returns how many are left."""
    sort_cells(cells, count)
    kept = 0
    for index in range(count):
        if kept == 0 or cells[index] != cells[kept - 1]:
            cells[kept] = cells[index]
            kept += 1
    return kept
