"""The equations -Qx = b on a set of states, preconditioned by symmetric Gauss-Seidel.

With Eisenstat's trick (1981) one application costs a sweep down and a sweep up that together read each entry
once. So no direction has to be chosen. Each thread sweeps a part of its own.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from satgen.kernels.compiler.pointers import F64, I32, I64, U8
from satgen.kernels.markov.products import Part, Triangle, find_levels, solve_lower, solve_upper
from satgen.markov.matrix import BlockMatrix, spans, starts_of
from satgen.markov.rounding import Floats
from satgen.sizes import require_room, roughly


def triangles(matrix: BlockMatrix) -> tuple[Triangle, Triangle]:
    """The entries within slices, above the diagonal and below. Slices with the same moves share theirs."""
    sources = matrix.sources()
    local = np.flatnonzero(matrix.targets == sources)
    starts = starts_of(np.bincount(sources[local], minlength=len(matrix.offsets) - 1))
    described = np.column_stack([matrix.blocks[local], matrix.factors[local]]).tobytes()
    known: dict[bytes, int] = {}
    kinds = np.array(
        [known.setdefault(described[a:b], len(known)) for a, b in pairwise((16 * starts).tolist())], np.int32
    )
    firsts = np.unique(kinds, return_index=True)[1]
    kind_of_move, moves = spans(starts[firsts], np.diff(starts)[firsts])
    blocks = matrix.blocks[local[moves]]
    count = int(matrix.entries.counts[blocks].sum())
    require_room(10 * count, f"sweeps over {roughly(count)} entries", matrix.workers.limits)
    owners, entries = spans(matrix.entry_starts[blocks], matrix.entries.counts[blocks])
    rows, columns = matrix.entries.rows[entries], matrix.entries.columns[entries]
    values, kind_of = (
        matrix.entries.values[entries] * matrix.factors[local[moves]][owners],
        kind_of_move[owners],
    )

    def triangle(sign: int) -> Triangle:
        matrix.workers.limits.check()
        chosen = np.flatnonzero(sign * columns < sign * rows)
        chosen = chosen[np.argsort((kind_of[chosen] << 32) + sign * rows[chosen], kind="stable")]
        kind_starts = starts_of(np.bincount(kind_of[chosen], minlength=len(known)))
        levels, ready = np.empty(len(chosen), np.int32), np.zeros(matrix.largest_slice, np.int32)
        find_levels(rows[chosen], columns[chosen], len(known), kind_starts, ready, levels)
        chosen = chosen[np.argsort((kind_of[chosen] << 32) + levels, kind="stable")]
        found = Triangle()
        found.kinds, found.starts, found.values = I32.of(kinds), I64.of(kind_starts), F64.of(values[chosen])
        found.rows, found.columns = I32.of(rows[chosen]), I32.of(columns[chosen])
        return found

    return triangle(-1), triangle(1)


class Sweeps:
    """`inverses` holds 1 over the exit rate of each state of the set, and 0 for all others."""

    def __init__(self, matrix: BlockMatrix, halves: tuple[Triangle, Triangle], inverses: Floats) -> None:
        self.matrix, self.inverses = matrix, inverses
        self._shift = np.zeros(1)
        by_part, is_used = [], U8.of(matrix.slices_with(inverses > 0))
        for cuts in matrix.bounds(matrix.workers.share(matrix.entry_count)):
            part, room = Part(), F64.of(np.empty(matrix.largest_slice))
            part.first, part.end, part.inverses = cuts[0], cuts[-1], F64.of(inverses)
            (part.upper, part.lower), part.is_used = halves, is_used
            by_part.append([(part, first, end, room) for first, end in pairwise(cuts)])
        self._rounds = list(zip(*by_part, strict=True))
        self._packed, self._shift_pointer = matrix.packed, F64.of(self._shift)

    def down(self, v: F64, t: F64) -> None:
        """t is the change in x that the preconditioned vector v stands for."""
        for pieces in reversed(self._rounds):
            self.matrix.workers.each(lambda piece: solve_upper(self._packed, *piece[:3], v, t), pieces)

    def up(self, v: F64, t: F64, u: F64, shift: float = 0.0) -> None:
        """After `down`, t + u is -Qt + shift, preconditioned."""
        self._shift[0], packed, pointer = shift, self._packed, self._shift_pointer
        for pieces in self._rounds:
            self.matrix.workers.each(
                lambda piece: solve_lower(packed, *piece[:3], pointer, v, t, u, piece[3]), pieces
            )
