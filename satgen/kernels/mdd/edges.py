"""Finding an edge by its label."""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.runtime.nodes import low_of

ABSENT = -1


@inline
def edge_index(cells: I64, size: int, label: int) -> int:
    """Labels are often consecutive, so the first guess is often right."""
    guess = label - low_of(cells[0])
    if guess < 0:
        return ABSENT
    if guess < size and low_of(cells[guess]) == label:
        return guess
    low, size = 0, min(size, guess)
    while size > 1:
        half = size >> 1
        if low_of(cells[low + half]) <= label:
            low += half
        size -= half
    return low if low_of(cells[low]) == label else ABSENT
