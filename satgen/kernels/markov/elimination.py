"""State elimination without subtraction (Grassmann, Taksar and Heyman, 1985), on compressed sparse rows.

Columns from `active` on are *passive*: they hold rewards, which pass through the elimination like rates, but
are no part of a row's exit rate. With each row goes a count of the roundings that may have touched an entry.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import F64, I32, I64, Struct

FINISHED, OUT_OF_WORK, OUT_OF_ROOM, OUT_OF_RANGE = range(4)
_SMALLEST, _LARGEST = 2.0**-960, 2.0**960


class Rows(Struct):
    starts: I64
    columns: I32
    values: F64


class Elimination(Struct):
    """Turns the rows of `given` into those of `reduced`, which lead to no earlier one of the first `pivots`.

    Those first rows lose their self-loops and are scaled to probabilities.
    """

    given: Rows
    reduced: Rows
    room: int  # for entries of `reduced`
    row_count: int
    pivots: int
    active: int
    next_row: int
    work: int
    given_roundings: F64  # one number, for each entry of `given`
    roundings: F64  # for each reduced row
    perturbations: int  # roundings in all, if each counts once for its row
    # Room for a row, by column:
    sums: F64
    sum_roundings: F64
    marks: I32  # 1 + the last row that had the column
    heap: I32
    heap_size: int
    kept: I32


@inline
def _push(state: Elimination, column: int) -> None:
    heap, at = state.heap, state.heap_size
    state.heap_size = at + 1
    while at and heap[(at - 1) >> 1] > column:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at] = column


@inline
def _pop(state: Elimination) -> int:
    heap, size = state.heap, state.heap_size - 1
    least, last, at = heap[0], heap[size], 0
    state.heap_size = size
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= last:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = last
    return least


@inline
def _add_row(state: Elimination, rows: Rows, added: int, weight: float, roundings: float, kept: int) -> int:
    """Adds a multiple of a row to the one at hand. `kept` counts its columns that will not be eliminated."""
    row, sums, counts, marks = state.next_row, state.sums, state.sum_roundings, state.marks
    for at in range(rows.starts[added], rows.starts[added + 1]):
        column = rows.columns[at]
        if marks[column] == row + 1:
            sums[column] += weight * rows.values[at]
            counts[column] = max(counts[column], roundings) + 1.0
            continue
        marks[column], sums[column], counts[column] = row + 1, weight * rows.values[at], roundings
        if column < min(row, state.pivots):
            _push(state, column)
        else:
            state.kept[kept] = column
            kept += 1
    state.work += 4 + rows.starts[added + 1] - rows.starts[added]
    return kept


@kernel
def _reduce_row(state: Elimination) -> int:
    row, reduced, sums, counts = state.next_row, state.reduced, state.sums, state.sum_roundings
    kept = _add_row(state, state.given, row, 1.0, state.given_roundings[0], 0)
    steps = state.given.starts[row + 1] - state.given.starts[row]
    while state.heap_size:
        pivot = _pop(state)
        if not _SMALLEST < sums[pivot] < _LARGEST:
            return OUT_OF_RANGE
        kept = _add_row(
            state, reduced, pivot, sums[pivot], counts[pivot] + state.roundings[pivot] + 1.0, kept
        )
        steps += 5  # a product, a sum, and the three by which the pivot's row misses its exact scale
    at = reduced.starts[row]
    if at + kept > state.room:
        for index in range(kept):
            state.marks[state.kept[index]] = 0
        for column in range(min(row, state.pivots)):
            state.marks[column] = 0
        return OUT_OF_ROOM
    is_pivot, total, lost, worst = row < state.pivots, 0.0, 0.0, 0.0
    for index in range(kept):
        column = state.kept[index]
        worst = max(worst, counts[column])
        if column < state.active and column != row:  # compensated, so that its error is of one rounding
            larger, smaller = max(total, sums[column]), min(total, sums[column])
            total = larger + smaller
            lost += smaller - (total - larger)
    total = total + lost if is_pivot else 1.0
    for index in range(kept):
        column = state.kept[index]
        if column != row or not is_pivot:
            reduced.columns[at], reduced.values[at] = column, sums[column] / total
            if not (sums[column] > _SMALLEST and _SMALLEST < reduced.values[at] < _LARGEST):
                return OUT_OF_RANGE
            at += 1
    reduced.starts[row + 1] = at
    # Without a loop, the exact total is that of the given row, however large the errors of its parts are.
    if is_pivot and state.marks[row] == row + 1:
        worst += worst + 3.0
    elif is_pivot:
        worst = _rescale_by_given_total(state, total, worst)
    state.roundings[row] = worst
    state.perturbations += steps + 3
    return FINISHED


@inline
def _rescale_by_given_total(state: Elimination, total: float, worst: float) -> float:
    """The count of roundings after a division by `total`, from how far that is from the given row's."""
    given, row, exact = state.given, state.next_row, 0.0
    for at in range(given.starts[row], given.starts[row + 1]):
        if given.columns[at] < state.active:
            exact += given.values[at]
    terms = given.starts[row + 1] - given.starts[row]
    return worst + abs(total - exact) / min(total, exact) * 2.0**53 + state.given_roundings[0] + terms + 3.0


@entry
def eliminate(state: Elimination, most_work: int) -> int:
    """Goes on from `next_row`. After OUT_OF_WORK or OUT_OF_ROOM it may be called again."""
    while state.next_row < state.row_count:
        if state.work > most_work:
            return OUT_OF_WORK
        status = _reduce_row(state)
        if status != FINISHED:
            return status
        state.next_row += 1
    return FINISHED


@entry
def substitute_back(reduced: Rows, pivots: int, x: F64) -> int:
    """Fills in the first `pivots` values from the others. Returns 0 if any of them left the normal range."""
    in_range = 1
    for row in range(pivots - 1, -1, -1):
        total, is_positive = 0.0, False
        for at in range(reduced.starts[row], reduced.starts[row + 1]):
            total += reduced.values[at] * x[reduced.columns[at]]
            is_positive = is_positive or x[reduced.columns[at]] > 0.0
        x[row] = total
        if is_positive and not _SMALLEST < total < _LARGEST:
            in_range = 0
    return in_range


@entry
def number_components(graph: Rows, count: int, components: I32, low: I32, stack: I32, cursors: I64) -> None:
    """Tarjan's algorithm over the first `count` rows and columns, with each component numbered after all
    that it reaches. `components` starts as -1, `low` as 0, and `stack` has room for 3 `count` numbers."""
    path, found_at = stack + count, stack + 2 * count
    time = numbered = stacked = 0
    for root in range(count):
        depth = 0
        if not low[root]:
            path[0], depth = root, 1
        while depth:
            state = path[depth - 1]
            if not low[state]:
                time += 1
                low[state] = found_at[state] = time
                stack[stacked], cursors[state] = state, graph.starts[state]
                stacked += 1
            if cursors[state] < graph.starts[state + 1]:
                successor = graph.columns[cursors[state]]
                if successor < count and not low[successor]:
                    path[depth] = successor
                    depth += 1
                    continue
                cursors[state] += 1
                if successor < count and components[successor] < 0:
                    low[state] = min(low[state], low[successor])
                continue
            depth -= 1
            if low[state] == found_at[state]:
                while components[state] < 0:
                    stacked -= 1
                    components[stack[stacked]] = numbered
                numbered += 1


@entry
def select_rows(
    source: Rows, states: I64, count: int, numbers: I32, rewards: F64, reward_count: int, first: int, to: Rows
) -> None:
    """Copies the rows of these states with their columns renumbered. Each reward, a number for each of the
    states, becomes a column from `first` on."""
    place = 0
    for row in range(count):
        for at in range(source.starts[states[row]], source.starts[states[row] + 1]):
            to.columns[place], to.values[place] = numbers[source.columns[at]], source.values[at]
            place += 1
        for reward in range(reward_count):
            if rewards[reward * count + row] > 0.0:
                to.columns[place], to.values[place] = first + reward, rewards[reward * count + row]
                place += 1
        to.starts[row + 1] = place
