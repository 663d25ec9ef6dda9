"""Direct solution by state elimination, which never subtracts and so keeps the digits of stiff chains.

Its error needs no residual. By the Markov chain tree theorem each answer is a quotient of sums of products
that take one entry from each row, so a relative change of e in one row moves it by at most about 2e
(O'Cinneide, 1993). Each step of the elimination is exact but for such a change.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from satgen.errors import Undecided
from satgen.kernels.compiler.pointers import F64, I32, I64
from satgen.kernels.markov import elimination as kernels
from satgen.kernels.markov.elimination import FINISHED, OUT_OF_ROOM, OUT_OF_WORK, Elimination, Rows
from satgen.limits import Limits
from satgen.markov.matrix import BlockMatrix, Indices, SparseRows, starts_of
from satgen.markov.rounding import UNIT, Enclosure, Floats, Integers, Mask, compounded
from satgen.sizes import require_room, roughly

_WORK_BETWEEN_CHECKS = 10_000_000


def _struct(rows: SparseRows) -> Rows:
    struct = Rows()
    struct.starts, struct.columns, struct.values = (
        I64.of(rows.starts),
        I32.of(rows.columns),
        F64.of(rows.values),
    )
    return struct


def selected(rows: SparseRows, states: Integers, numbers: Indices, rewards: Floats, first: int) -> SparseRows:
    """The rows of these states, renumbered, with each row of `rewards` as a column from `first` on."""
    count = int((rows.starts[states + 1] - rows.starts[states]).sum()) + int(np.count_nonzero(rewards))
    found = SparseRows(np.zeros(len(states) + 1, np.int64), np.empty(count, np.int32), np.empty(count))
    kernels.select_rows(
        _struct(rows), states, len(states), numbers, rewards, len(rewards), first, _struct(found)
    )
    return found


def numbering(size: int, states: Integers, others: int) -> Indices:
    numbers = np.full(size, others, np.int32)
    numbers[states] = np.arange(len(states))
    return numbers


def successors_first(rows: SparseRows, states: Integers) -> Integers:
    """The states, with each strongly connected component after those that it leads to. That spares all fill
    between components. Within one the order is kept."""
    count = len(states)
    graph = selected(
        rows, states, numbering(len(rows.starts) - 1, states, count), np.empty((0, count)), count
    )
    return states[np.argsort(strong_components(graph, count), kind="stable")]


def strong_components(graph: SparseRows, count: int) -> Indices:
    """For each of the first `count` states a number, above those of the other components that it reaches."""
    components, low = np.full(count, -1, np.int32), np.zeros(count, np.int32)
    stacks, cursors = np.empty(3 * count, np.int32), np.empty(count, np.int64)
    kernels.number_components(_struct(graph), count, components, low, stacks, cursors)
    return components


class Eliminator:
    """Eliminates the first `pivots` rows. Columns from `active` up to `width` hold rewards."""

    def __init__(
        self, given: SparseRows, pivots: int, active: int, width: int, error: float, limits: Limits
    ) -> None:
        self._limits, self._error, self._pivots, self._width = limits, error, pivots, width
        self._count = len(given.starts) - 1
        self.reduced = SparseRows(np.zeros(self._count + 1, np.int64), np.empty(0, np.int32), np.empty(0))
        self.roundings = np.zeros(self._count)
        state = self._state = Elimination()
        state.given, state.row_count, state.pivots, state.active = _struct(given), self._count, pivots, active
        state.given_roundings, state.roundings = F64.of(np.array([error / UNIT])), F64.of(self.roundings)
        state.sums, state.sum_roundings = F64.of(np.empty(width)), F64.of(np.empty(width))
        state.marks, state.heap, state.kept = (I32.of(np.zeros(width, np.int32)) for _ in range(3))
        self._grow(len(given.values) + width)
        self.is_out_of_range = False

    def _grow(self, room: int) -> None:
        require_room(2 * room, f"an elimination with {roughly(room)} entries", self._limits)
        starts, columns, values = self.reduced
        self.reduced = SparseRows(starts, np.empty(room, np.int32), np.empty(room))
        self.reduced.columns[: len(columns)], self.reduced.values[: len(values)] = columns, values
        self._state.reduced, self._state.room = _struct(self.reduced), room

    @property
    def projected_work(self) -> float:
        """In all, if the rows to come are like those so far."""
        return self._state.work * self._count / max(self._state.next_row, 1)

    def advance(self, work: float = math.inf) -> bool:
        """Goes on for so many entries. True once it has ended, maybe with `is_out_of_range`."""
        state, end = self._state, self._state.work + work
        while state.work <= end:
            self._limits.check()
            status = kernels.eliminate(state, int(min(end, state.work + _WORK_BETWEEN_CHECKS)))
            if status == OUT_OF_ROOM:
                self._grow(2 * state.room)
            elif status != OUT_OF_WORK:
                self.is_out_of_range = status != FINISHED
                return True
        return False

    @property
    def error(self) -> float:
        """The relative error of an answer that is read from the reduced rows."""
        return compounded(2 * (self._state.perturbations * UNIT + self._count * self._error))

    def solution(self, column: int) -> Enclosure | None:
        """For each pivot, the total of one reward until another state is reached; None if out of range."""
        values = np.zeros(self._width)
        values[column] = 1
        if self.is_out_of_range or not kernels.substitute_back(_struct(self.reduced), self._pivots, values):
            return None
        roundings = int(self.reduced.starts[self._pivots]) + 4 * self._pivots
        return Enclosure.around(values[: self._pivots], compounded(self.error + roundings * UNIT))

    def entry(self, row: int, column: int) -> float:
        span = slice(*self.reduced.starts[row : row + 2])
        return float(self.reduced.values[span][self.reduced.columns[span] == column].sum())


class TangibleChain(NamedTuple):
    """`starts` has a row for each vanishing initial state. A row of `rewards` goes on to those states."""

    rows: SparseRows
    starts: SparseRows
    rewards: Floats
    error: float


def without_vanishing(
    matrix: BlockMatrix, is_vanishing: Mask, starts: Integers, rewards: Sequence[Floats], error: float
) -> TangibleChain:
    """Replaces each way through vanishing states by one entry. Rewards on the way go to its source."""
    rows, size = matrix.listed(), matrix.size
    pivots = successors_first(rows, np.flatnonzero(is_vanishing))
    order = np.concatenate([pivots, np.flatnonzero(~is_vanishing)])
    numbers = numbering(size, order, 0)
    passive = np.array([reward[order] for reward in rewards]).reshape(len(rewards), size)
    rows = selected(rows, order, numbers, passive, size + len(starts))
    rows = SparseRows(  # each start is entered from a new state
        np.append(rows.starts, rows.starts[-1] + 1 + np.arange(len(starts))),
        np.append(rows.columns, numbers[starts]),
        np.append(rows.values, np.ones(len(starts))),
    )
    active, limits = size + len(starts), matrix.workers.limits
    eliminator = Eliminator(rows, len(pivots), active, active + len(rewards), error, limits)
    eliminator.advance()
    if eliminator.is_out_of_range:
        raise Undecided("a way through vanishing markings is too unlikely for floating point to hold")
    row_starts = eliminator.reduced.starts[len(pivots) :]
    span = slice(row_starts[0], row_starts[-1])
    rows = SparseRows(
        row_starts - row_starts[0], eliminator.reduced.columns[span], eliminator.reduced.values[span]
    )
    owners, is_rate = rows.row_of_each(), rows.columns < active
    earned = np.zeros((len(rewards), active - len(pivots)))
    earned[rows.columns[~is_rate] - active, owners[~is_rate]] = rows.values[~is_rate]
    row_starts = starts_of(is_rate)[rows.starts]
    columns, values = rows.columns[is_rate] - np.int32(len(pivots)), rows.values[is_rate]
    count = size - len(pivots)
    end = row_starts[count]
    return TangibleChain(
        SparseRows(row_starts[: count + 1], columns[:end], values[:end]),
        SparseRows(row_starts[count:] - end, columns[end:], values[end:]),
        earned,
        min(eliminator.error, compounded(float(eliminator.roundings[len(pivots) :].max()) * UNIT)),
    )
