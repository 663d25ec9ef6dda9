"""A sparse matrix of nonnegative entries, as blocks that its slices share. See `kernels.markov.blocks`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from satgen.caching import cached_property
from satgen.errors import MemoryLimit
from satgen.kernels.compiler.pointers import F64, I32, I64, U8
from satgen.kernels.markov import blocks as kernels
from satgen.kernels.markov.blocks import ALL_ENTRIES, NO_LOOPS, ONLY_LOOPS, OPEN, REACHED, Blocks, Closure
from satgen.kernels.markov.lanes import LANES
from satgen.kernels.markov.products import SHORTEST_RUN, Packed, pack_blocks
from satgen.markov.rounding import UNIT, Floats, Integers, Mask
from satgen.markov.workers import Workers
from satgen.sizes import require_room, roughly

Indices = NDArray[np.int32]
_WORK_BETWEEN_CHECKS = 50_000_000
_MOST_LISTED = 2_000_000_000  # columns have 32 bits
_SLICE_OF_LISTED_ROWS = 1 << 14


class Moves(NamedTuple):
    """Each puts a block, times a factor, in the rows of one slice and the columns of another."""

    sources: Integers
    targets: Integers
    blocks: Integers
    factors: Floats


class Entries(NamedTuple):
    """Those of each block, in turn. No block is used both within a slice and between two."""

    counts: Integers
    rows: Indices
    columns: Indices
    values: Floats


class SparseRows(NamedTuple):
    """Compressed sparse rows. A column may repeat within a row."""

    starts: Integers
    columns: Indices
    values: Floats

    def row_of_each(self) -> Integers:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))


class LocalEntries(NamedTuple):
    """The entries within slices, sorted by *kind*. Slices of one kind have the same."""

    slice_kinds: Indices
    kind_count: int
    kinds: Integers
    rows: Indices
    columns: Indices
    values: Floats


def starts_of(counts: NDArray[Any]) -> Integers:
    starts = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts


def spans(starts: Integers, counts: Integers) -> tuple[Integers, Integers]:
    """For ranges that begin at `starts`: the range of each of their members, and the members."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + np.repeat(starts - starts_of(counts)[:-1], counts)


class BlockMatrix:
    """Each entry is within a relative `error` of the true one."""

    def __init__(
        self, offsets: Integers, moves: Moves, entries: Entries, error: float, workers: Workers
    ) -> None:
        order = np.argsort(moves.sources * len(offsets) + moves.targets, kind="stable")
        self.offsets, self.entries, self.error, self.workers = offsets, entries, error, workers
        self.size = int(offsets[-1])
        self.move_starts = starts_of(np.bincount(moves.sources, minlength=len(offsets) - 1))
        self.targets, self.blocks = (
            moves.targets[order].astype(np.int32),
            moves.blocks[order].astype(np.int32),
        )
        self.factors, self.entry_starts = moves.factors[order], starts_of(entries.counts)
        self._entries_before = starts_of(entries.counts[self.blocks])[self.move_starts]
        self.entry_count = int(self._entries_before[-1])

    @staticmethod
    def joined(
        offsets: Integers, parts: Sequence[tuple[Moves, Entries]], error: float, workers: Workers
    ) -> BlockMatrix:
        """The sum of matrices that each number their own blocks."""
        none, no_index = np.empty(0, np.int64), np.empty(0, np.int32)
        all_moves = [Moves(none, none, none, np.empty(0))]
        all_entries = [Entries(none, no_index, no_index, np.empty(0)), *(entries for _, entries in parts)]
        first = 0
        for moves, entries in parts:
            all_moves.append(moves._replace(blocks=moves.blocks + first))
            first += len(entries.counts)
        moves = Moves(*map(np.concatenate, zip(*all_moves, strict=True)))
        entries = Entries(*map(np.concatenate, zip(*all_entries, strict=True)))
        return BlockMatrix(offsets, moves, entries, error, workers)

    @staticmethod
    def of_rows(rows: SparseRows, error: float, workers: Workers) -> BlockMatrix:
        """A square matrix in which no block is shared."""
        size, step = len(rows.starts) - 1, _SLICE_OF_LISTED_ROWS
        offsets, parts = np.append(np.arange(0, size, step), size), []
        for source, (low, high) in enumerate(pairwise(offsets)):
            workers.limits.check()
            starts = rows.starts[low : high + 1]
            columns, values = rows.columns[starts[0] : starts[-1]], rows.values[starts[0] : starts[-1]]
            own = np.repeat(np.arange(high - low, dtype=np.int32), np.diff(starts))
            order = np.argsort(
                columns // step * np.int64(2 * step) + columns % step - own + step, kind="stable"
            )
            targets, counts = np.unique(columns // step, return_counts=True)
            count = len(targets)
            moves = Moves(np.full(count, source), targets.astype(np.int64), np.arange(count), np.ones(count))
            parts.append((moves, Entries(counts, own[order], columns[order] % step, values[order])))
        return BlockMatrix.joined(offsets, parts, error, workers)

    def sources(self) -> Integers:
        """The slice of each move."""
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.move_starts))

    def slices_with(self, states: Mask) -> NDArray[np.uint8]:
        """For each slice, 1 if it holds one of the states."""
        return np.logical_or.reduceat(states, self.offsets[:-1]).view(np.uint8)

    def transposed(self) -> BlockMatrix:
        moves = Moves(
            self.targets.astype(np.int64), self.sources(), self.blocks.astype(np.int64), self.factors
        )
        entries = self.entries._replace(rows=self.entries.columns, columns=self.entries.rows)
        return BlockMatrix(self.offsets, moves, entries, self.error, self.workers)

    def local_entries(self) -> LocalEntries:
        sources = self.sources()
        local = np.flatnonzero(self.targets == sources)
        starts = starts_of(np.bincount(sources[local], minlength=len(self.offsets) - 1))
        described, known = (
            np.column_stack([self.blocks[local], self.factors[local]]).tobytes(),
            dict[bytes, int](),
        )
        spanned = pairwise((16 * starts).tolist())
        kinds = np.array([known.setdefault(described[a:b], len(known)) for a, b in spanned], np.int32)
        examples = np.empty(len(known), np.int64)
        examples[kinds] = np.arange(len(kinds))
        kind_of_move, moves = spans(starts[examples], np.diff(starts)[examples])
        blocks, factors = self.blocks[local[moves]], self.factors[local[moves]]
        count = int(self.entries.counts[blocks].sum())
        require_room(10 * count, f"the order of {roughly(count)} entries", self.workers.limits)
        owners, at = spans(self.entry_starts[blocks], self.entries.counts[blocks])
        _, rows, columns, values = self.entries
        return LocalEntries(
            kinds, len(known), kind_of_move[owners], rows[at], columns[at], values[at] * factors[owners]
        )

    @cached_property
    def merged(self) -> BlockMatrix:
        """With one block within each slice, sorted by diagonals. So several events can share a quad."""
        local, sources, span = self.local_entries(), self.sources(), 2 * self.largest_slice
        order = np.argsort(
            (local.kinds * span + local.columns - local.rows) * span + local.rows, kind="stable"
        )
        counts = np.bincount(local.kinds, minlength=local.kind_count)
        slices = np.flatnonzero(counts[local.slice_kinds])
        within = Moves(slices, slices, local.slice_kinds[slices].astype(np.int64), np.ones(len(slices)))
        leaving = self.targets != sources
        between = Moves(sources[leaving], self.targets[leaving], self.blocks[leaving], self.factors[leaving])
        entries = Entries(counts, local.rows[order], local.columns[order], local.values[order])
        return BlockMatrix.joined(
            self.offsets, [(within, entries), (between, self.entries)], self.error, self.workers
        )

    @cached_property
    def largest_slice(self) -> int:
        return int(np.diff(self.offsets).max(initial=0))

    @cached_property
    def sum_error(self) -> float:
        """The error of a sum of one product for each entry of a row, relative to the sum of their sizes."""
        widest = np.zeros(len(self.entries.counts), np.int64)
        kernels.find_widest_rows(self.plain, len(widest), np.zeros(self.largest_slice, np.int64), widest)
        terms = int(np.diff(starts_of(widest[self.blocks])[self.move_starts]).max(initial=0))
        return (self.error + (terms + 5) * UNIT) * 1.001

    def _described(self, struct: Blocks) -> None:
        struct.slice_count, struct.offsets = len(self.offsets) - 1, I64.of(self.offsets)
        struct.move_starts, struct.factors = I64.of(self.move_starts), F64.of(self.factors)
        struct.targets, struct.blocks = I32.of(self.targets), I32.of(self.blocks)
        struct.entry_starts, struct.values = I64.of(self.entry_starts), F64.of(self.entries.values)
        struct.rows, struct.columns = I32.of(self.entries.rows), I32.of(self.entries.columns)

    @cached_property
    def plain(self) -> Blocks:
        self._described(struct := Blocks())
        return struct

    @cached_property
    def packed(self) -> Packed:
        """Its arrays are made for the worst case, and take only the pages that are written."""
        self._described(struct := Packed())
        count, block_count = len(self.entries.rows), len(self.entries.counts)
        require_room(2 * count, f"a matrix of {roughly(count)} distinct entries", self.workers.limits)
        is_local = np.zeros(block_count, np.uint8)
        is_local[self.blocks[self.targets == self.sources()]] = 1
        struct.starts = I64.of(np.zeros(3 * (block_count + 1), np.int64))
        struct.runs = I32.of(np.empty(3 * (count // SHORTEST_RUN), np.int32))
        struct.quads, struct.singles = (I32.of(np.empty(2 * n, np.int32)) for n in (count // 2, count))
        struct.run_values = F64.of(np.empty(count // SHORTEST_RUN))
        struct.quad_values, struct.single_values = (
            F64.of(np.zeros(count // 2 * LANES)),
            F64.of(np.empty(count)),
        )
        pack_blocks(struct, block_count, is_local)
        return struct

    def bounds(self, parts: int) -> list[list[int]]:
        """Cuts the slices into parts of equal work, and each of those into pieces that take a moment."""
        work = self._entries_before + self.offsets
        pieces = int(work[-1] // (parts * _WORK_BETWEEN_CHECKS)) + 1
        cuts = np.searchsorted(work, np.linspace(0, work[-1], parts * pieces + 1)).tolist()
        return [cuts[part * pieces : (part + 1) * pieces + 1] for part in range(parts)]

    @cached_property
    def is_one_piece(self) -> bool:
        """Whether one thread passes over it in a moment."""
        return len(self._rounds) == len(self._rounds[0]) == 1

    @cached_property
    def _rounds(self) -> list[tuple[tuple[int, int], ...]]:
        return list(zip(*map(pairwise, self.bounds(self.workers.share(self.entry_count))), strict=True))

    def over_slices(self, kernel: Callable[..., object], struct: Blocks, *arguments: object) -> None:
        """Runs a kernel that writes only to the rows of the slices that it is given."""
        for pieces in self._rounds:
            self.workers.each(lambda piece: kernel(struct, *piece, *arguments), pieces)

    def row_sums(self, which: int = ALL_ENTRIES, out: Floats | None = None) -> Floats:
        if out is None:
            out = np.zeros(self.size)
        else:
            out.fill(0)
        self.over_slices(kernels.add_row_sums, self.plain, which, out)
        return out

    def times(self, x: Floats) -> Floats:
        """The product, with self-loops."""
        sums = np.zeros(self.size)
        self.over_slices(kernels.add_flows, self.plain, x, sums)
        return sums

    def exit_rates(self, out: Floats | None = None) -> Floats:
        return self.row_sums(NO_LOOPS, out)

    def loops(self) -> Floats:
        return self.row_sums(ONLY_LOOPS)

    def add_drifts(self, x: Floats, sums: Floats, errors: Floats) -> None:
        """Adds Qx to `sums`, for the generator Q with these rates, and overwrites `errors` with bounds."""
        np.abs(sums, out=errors)
        self.over_slices(kernels.add_drifts, self.plain, x, sums, errors)
        errors *= self.sum_error

    def listed(self) -> SparseRows:
        limits = self.workers.limits
        if self.size > _MOST_LISTED:
            raise MemoryLimit(f"a matrix can be listed for {_MOST_LISTED:,} states at most")
        require_room(2 * self.entry_count, f"a matrix of {roughly(self.entry_count)} entries", limits)
        counts = np.zeros(self.size, np.int64)
        self.over_slices(kernels.count_by_row, self.plain, counts)
        rows = SparseRows(starts_of(counts), np.empty(self.entry_count, np.int32), np.empty(self.entry_count))
        self.over_slices(kernels.write_by_row, self.plain, rows.starts.copy(), rows.columns, rows.values)
        return rows

    def reaching(self, goal: Mask, through: Mask) -> Mask:
        """E[through U goal]: the goal, and the states with a path to it along `through`."""
        marks = through.astype(np.uint8)
        marks[goal] = REACHED
        closure, firsts = Closure(), self.offsets[:-1]
        closure.marks, closure.time = U8.of(marks), 1
        closure.open_counts = I64.of(np.add.reduceat(marks == OPEN, firsts, dtype=np.int64))
        closure.changed_at = I64.of(self.slices_with(goal).astype(np.int64))
        closure.visited_at = I64.of(np.zeros(len(firsts), np.int64))
        upwards = [(first, end, 1) for first, end in pairwise(self.bounds(1)[0])]
        downwards = [(end - 1, first - 1, -1) for first, end, _ in reversed(upwards)]
        gains = 1
        while gains:
            gains = 0
            for piece in downwards + upwards:
                self.workers.limits.check()
                gains += kernels.spread_backwards(self.plain, closure, *piece)
        return marks == REACHED
