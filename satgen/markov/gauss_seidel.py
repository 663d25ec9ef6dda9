"""The equations -Qx = b on a set of states, preconditioned by symmetric Gauss-Seidel.

With Eisenstat's trick (1981) one application costs a sweep down and a sweep up that together read each entry
once. So no direction has to be chosen. Each thread sweeps a part of its own.
"""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from satgen.kernels.compiler.pointers import F64, I32, I64, U8
from satgen.kernels.markov.lanes import LANES
from satgen.kernels.markov.sweeps import (
    SHADOW_PERIOD,
    Part,
    Triangle,
    find_levels,
    find_widths,
    solve_lower,
    solve_upper,
)
from satgen.markov.matrix import BlockMatrix, Indices, starts_of
from satgen.markov.rounding import Floats, Integers


def triangles(matrix: BlockMatrix) -> tuple[Triangle, Triangle]:
    """The entries within slices, above the diagonal and below. Slices with the same moves share theirs."""
    slice_kinds, count, kinds, rows, columns, values = matrix.local_entries()
    halves = []
    for sign in (-1, 1):
        matrix.workers.limits.check()
        chosen = np.flatnonzero(sign * columns < sign * rows)
        half = _scheduled(kinds[chosen], rows[chosen], columns[chosen], values[chosen], sign, count)
        half.kinds = I32.of(slice_kinds)
        halves.append(half)
    return halves[0], halves[1]


def _scheduled(
    kinds: Integers, rows: Indices, columns: Indices, values: Floats, sign: int, count: int
) -> Triangle:
    """The entries are sorted by their `count` kinds. `sign` is 1 if the first row is solved first."""
    widths = np.zeros(len(rows), np.int32)
    find_widths(rows, columns, kinds, len(rows), widths)
    order = np.flatnonzero(widths)
    order = order[
        np.argsort(
            (kinds[order] << 32) + sign * (rows[order] + (sign < 0) * (widths[order] - 1)), kind="stable"
        )
    ]
    kinds, levels = kinds[order], np.empty(len(order), np.int32)
    kind_starts, ready = (
        starts_of(np.bincount(kinds, minlength=count)),
        np.zeros(max(rows.max(initial=0), columns.max(initial=0)) + 1, np.int32),
    )
    find_levels(rows[order], columns[order], widths[order], count, kind_starts, ready, levels)
    order = order[np.argsort((kinds << 32) + 2 * levels + (widths[order] == 1), kind="stable")]
    is_quad = widths[order] > 1
    begins_phase = np.diff(kinds, prepend=-1) > 0
    begins_phase[1:] |= is_quad[1:] & ~is_quad[:-1]
    bounds = np.append(np.flatnonzero(begins_phase), len(order))
    quads_before, quads, singles = starts_of(is_quad)[bounds], order[is_quad], order[~is_quad]
    found = Triangle()
    found.phase_starts = I64.of(starts_of(begins_phase)[kind_starts])
    found.starts = I64.of(np.column_stack([quads_before, bounds - quads_before]))
    found.quads, found.singles = (I32.of(np.column_stack([rows[at], columns[at]])) for at in (quads, singles))
    found.quad_values, found.single_values = (
        F64.of(values[quads[:, None] + np.arange(LANES)]),
        F64.of(values[singles]),
    )
    return found


class Sweeps:
    """`inverses` holds 1 over the exit rate of each state of the set, and 0 for all others."""

    def __init__(self, matrix: BlockMatrix, halves: tuple[Triangle, Triangle], inverses: Floats) -> None:
        self.matrix, self.inverses, self._packed = matrix, inverses, matrix.packed
        self._shift = np.zeros(1)
        noise = np.modf(np.arange(1, SHADOW_PERIOD + 1) ** 2 * math.sqrt(2))[0] - 0.5
        shadow = F64.of(np.resize(noise, SHADOW_PERIOD + matrix.largest_slice))
        bounds, is_used = (
            matrix.bounds(matrix.workers.share(matrix.entry_count)),
            matrix.slices_with(inverses > 0),
        )
        self._sums, by_part = sums_by_thread(len(bounds)), []
        for cuts, sums in zip(bounds, self._sums, strict=True):
            part = Part()
            part.first, part.end, part.inverses, part.is_used = (
                cuts[0],
                cuts[-1],
                F64.of(inverses),
                U8.of(is_used),
            )
            part.upper, part.lower = halves
            part.shift, part.shadow, part.sums = F64.of(self._shift), shadow, F64.of(sums)
            by_part.append([(part, first, end) for first, end in pairwise(cuts)])
        self._rounds = list(zip(*by_part, strict=True))

    def down(self, v: F64, t: F64) -> None:
        """t is the x that the preconditioned vector v stands for."""
        for pieces in reversed(self._rounds):
            self.matrix.workers.each(lambda piece: solve_upper(self._packed, *piece, v, t), pieces)

    def up(self, v: F64, t: F64, u: F64, shift: float = 0.0) -> list[float]:
        """After `down`, w = t + u is -Qt + shift, preconditioned.

        Returns the products w v, w w, w s and v s, where s is a fixed random vector.
        """
        self._shift[0] = shift
        self._sums.fill(0)
        for pieces in self._rounds:
            self.matrix.workers.each(lambda piece: solve_lower(self._packed, *piece, v, t, u), pieces)
        return self._sums[:, :4].sum(axis=0).tolist()


def sums_by_thread(count: int) -> Floats:
    """A row for each, in cache lines of its own."""
    return np.zeros((count, 16))
