"""Farkas' elimination on a sparse matrix (Martínez and Silva, 1982), within a budget of steps.

Each row is a nonnegative combination of the matrix's own: its `weights` say which, and its `effects` are the
result. To eliminate a column, the rows that are negative there are combined with those that are positive.
A row without effects is a semiflow. Combinations are left out where they are too many or too large, which
may lose semiflows but never makes a wrong one.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I32, I64, Struct
from satgen.kernels.nets.sparse_vectors import (
    SparseVector,
    add_at,
    combination,
    divide,
    free_sparse_vector,
    new_sparse_vector,
    value_at,
)
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import Heap, Vector, allocate, append, new_vector, release, release_all
from satgen.kernels.runtime.nodes import high_of, low_of, pack
from satgen.kernels.runtime.sorting import sort_cells, sort_distinct

_MOST_PAIRS = 200  # beyond this many combinations for one column, a row meets only one partner
_MOST_LATER_PAIRS = 8  # the same, after the first `_THOROUGH_STEPS`
_THOROUGH_STEPS = 30_000
_STEPS = 5_000_000
_STEPS_PER_ENTRY = 30
_LARGE_ROW = 48
_LARGEST_WEIGHT = 1 << 30
_LARGEST_SUM = 1 << 62
_MOST_GROWTH = 1 << 22  # that the queue tells apart


class _Row(Struct):
    effects: SparseVector
    weights: SparseVector
    number: int
    filed_under: int
    is_growing: int  # it takes part in the present elimination by being changed in place


class Elimination(Heap):
    """Lists of rows are chains of `cells`, from which rows that no longer belong are dropped when met."""

    key_count: int  # the rows of the matrix
    column_count: int
    steps: int  # that are left
    thorough_until: int  # of `steps`
    room: int  # for further rows
    rows: Vector  # by number; 0 once removed
    cells: Vector  # the next cell in the high half, and the number of a row in the low
    by_column: I64  # the first cell of the rows with an entry in each column
    sign_counts: I64  # for each column, how many of those are negative there, and how many positive
    filed: I64  # the first cell for each key: every row is filed under one key of its weights
    filed_counts: I64
    negative: Vector  # the rows of the column at hand: a number in the high half, and a size in the low
    positive: Vector
    made: Vector  # the combinations for that column
    growths: Vector  # pairs of a row and one to add to it
    order: Vector
    found: Vector  # for each semiflow its length, and then that many pairs of a key and a weight


@entry
def eliminate_all(
    work: Elimination, starts: I64, columns: I32, at: I32, values: I64, keys: I64, count: int
) -> None:
    """Fills `found`, from the rows with these keys. Entry i of the matrix has the value `values[at[i]]`."""
    _allocate(work)
    work.room, work.steps = 2 * count + 100, _STEPS
    for index in range(count):
        key = keys[index]
        effects, weights = new_sparse_vector(work, starts[key + 1] - starts[key]), new_sparse_vector(work, 1)
        for position in range(starts[key], starts[key + 1]):
            if values[at[position]]:
                add_at(work, effects, columns[position], values[at[position]])
        add_at(work, weights, key, 1)
        work.steps += _STEPS_PER_ENTRY * effects.size
        _add(work, _new_row(work, effects, weights))
    work.thorough_until = work.steps - _THOROUGH_STEPS
    queue, length = I64(allocate(work, 8 * work.column_count)), work.column_count
    for column in range(length - 1, -1, -1):
        _sift_down(queue, length, column, _priority(work, column))
    while length and work.steps > 0:
        now = _priority(work, low_of(queue[0]))
        if now <= queue[0]:
            _eliminate(work, low_of(now))
            length -= 1
            now = queue[length]
        _sift_down(queue, length, 0, now)


@entry
def free_all(work: Elimination) -> None:
    release_all(work)


@kernel
def _allocate(work: Elimination) -> None:
    work.rows, work.cells, work.found = new_vector(work), new_vector(work), new_vector(work)
    work.negative, work.positive, work.order = new_vector(work), new_vector(work), new_vector(work)
    work.made, work.growths = new_vector(work), new_vector(work)
    append(work, work.cells, 0)  # so that 0 ends a chain
    work.by_column = I64(allocate(work, 8 * work.column_count))
    work.sign_counts = I64(allocate(work, 16 * work.column_count))
    work.filed = I64(allocate(work, 8 * work.key_count))
    work.filed_counts = I64(allocate(work, 8 * work.key_count))


@kernel
def _sift_down(queue: I64, length: int, hole: int, item: int) -> None:
    """Puts an item into a binary heap, at or below the hole."""
    while 2 * hole + 1 < length:
        child = 2 * hole + 1
        child += int(child + 1 < length and queue[child + 1] < queue[child])
        if item <= queue[child]:
            break
        queue[hole], hole = queue[child], child
    queue[hole] = item


@inline
def _size(row: _Row) -> int:
    return row.effects.size + row.weights.size


@inline
def _row_in(work: Elimination, side: Vector, index: int) -> _Row:
    return _Row(work.rows.items[high_of(side.items[index])])


@kernel
def _gather(work: Elimination, column: int) -> None:
    """Lists the column's rows in `negative` and `positive`, shortest first."""
    negative, positive = work.negative, work.positive
    negative.count = positive.count = 0
    cell, work.by_column[column] = work.by_column[column], 0
    while cell:
        link = work.cells.items[cell]
        row = _Row(work.rows.items[low_of(link)])
        value = value_at(row.effects, column) if int(row) else 0
        if value:
            work.cells.items[cell], work.by_column[column] = pack(work.by_column[column], row.number), cell
            append(work, negative if value < 0 else positive, pack(row.number, row.weights.size))
        cell = high_of(link)
    negative.count = sort_distinct(negative.items, negative.count)
    positive.count = sort_distinct(positive.items, positive.count)
    spend(work, 8 + 8 * (negative.count + positive.count))


@kernel
def _priority(work: Elimination, column: int) -> int:
    """The column's place in the queue, where the least goes first.

    That is by the growth in rows, and then by a rough size: joining small rows first keeps a ring cheap.
    """
    below, above = work.sign_counts[2 * column], work.sign_counts[2 * column + 1]
    if not (below and above):
        return column
    growth = below * above - below - above
    if growth > 0:
        return pack(128 + min(growth, _MOST_GROWTH), column)
    _gather(work, column)
    negative, positive = work.negative, work.positive
    size = bits = 0
    for index in range(negative.count):
        size += _size(_row_in(work, negative, index))
    for index in range(positive.count):
        size += _size(_row_in(work, positive, index))
    while size >> bits:
        bits += 1
    return pack(bits, column)


@kernel
def _eliminate(work: Elimination, column: int) -> None:
    """Replaces the column's rows by their combinations."""
    _gather(work, column)
    negative, positive, made, order = work.negative, work.positive, work.made, work.order
    most = _MOST_PAIRS if work.steps > work.thorough_until else _MOST_LATER_PAIRS
    few = negative.count * positive.count > most or work.room < 0
    made.count = order.count = work.growths.count = 0
    for first in range(negative.count):
        partners = min(1, positive.count) if few and first else positive.count
        for second in range(partners):
            lowering, raising = _row_in(work, negative, first), _row_in(work, positive, second)
            if _size(lowering) < _size(raising):
                _pair(work, column, lowering, raising, negative.count == 1 or (few and second > 0))
            else:
                _pair(work, column, lowering, raising, partners == 1)
    for index in range(0, work.growths.count, 2):
        _grow(work, _Row(work.growths.items[index]), _Row(work.growths.items[index + 1]))
    _remove_used(work, negative)
    _remove_used(work, positive)
    for index in range(0, work.growths.count, 2):
        row = _Row(work.growths.items[index])
        if row.effects.size == 0:
            _unlist(work, row)
            _add_if_minimal(work, row)
    for index in range(made.count):
        append(work, order, pack(index, _Row(made.items[index]).weights.size))
    sort_cells(order.items, order.count)
    for index in range(order.count):
        _add_if_minimal(work, _Row(made.items[high_of(order.items[index])]))


@kernel
def _pair(work: Elimination, column: int, lowering: _Row, raising: _Row, larger_is_used_once: bool) -> None:
    """Makes the combination of two rows that is 0 in the column, or plans to add one to the other."""
    a, b = value_at(raising.effects, column), -value_at(lowering.effects, column)
    common = _gcd(a, b)
    a, b = a // common, b // common
    if not (_fits(lowering, a) and _fits(raising, b)):
        return
    small, large = raising, lowering
    if _size(lowering) < _size(raising):
        small, large = lowering, raising
    # A shared resource's row takes part in nearly every step, and must not be copied each time.
    if _size(large) > _LARGE_ROW and larger_is_used_once and a == b:
        large.is_growing = 1
        append(work, work.growths, int(large))
        append(work, work.growths, int(small))
    elif work.steps > 0:
        _charge(work, 20 + _size(small) + _size(large) + 2 * (small.effects.size + large.effects.size))
        effects = combination(work, a, lowering.effects, b, raising.effects)
        weights = combination(work, a, lowering.weights, b, raising.weights)
        common = 0
        for index in range(weights.used):
            common = _gcd(weights.values[index], common) if common != 1 else 1
        divide(effects, common)
        divide(weights, common)
        row = _new_row(work, effects, weights)
        if weights.largest < _LARGEST_WEIGHT:
            append(work, work.made, int(row))
        else:
            _free(work, row)


@inline
def _fits(row: _Row, factor: int) -> bool:
    """Whether the sum of two such multiples fits in a word."""
    return max(row.effects.largest, row.weights.largest) <= (_LARGEST_SUM - 1) // factor


@kernel
def _gcd(a: int, b: int) -> int:
    while b:
        a, b = b, a % b
    return a


@inline
def _charge(work: Elimination, steps: int) -> None:
    work.steps -= steps
    spend(work, steps)


@kernel
def _grow(work: Elimination, row: _Row, by: _Row) -> None:
    _charge(work, 10 + 2 * _size(by))
    for index in range(by.weights.used):
        add_at(work, row.weights, by.weights.keys[index], by.weights.values[index])
    for index in range(by.effects.used):
        column, value = by.effects.keys[index], by.effects.values[index]
        if value:
            before = add_at(work, row.effects, column, value)
            _count_sign(work, column, before, -1)
            _count_sign(work, column, before + value, 1)
            if not before:
                _link(work, work.by_column + column, row)


@inline
def _count_sign(work: Elimination, column: int, value: int, step: int) -> None:
    if value:
        work.sign_counts[2 * column + int(value > 0)] += step


@kernel
def _new_row(work: Elimination, effects: SparseVector, weights: SparseVector) -> _Row:
    row = _Row(allocate(work, _Row(0).SIZE))
    row.effects, row.weights = effects, weights
    return row


@kernel
def _link(work: Elimination, first: I64, row: _Row) -> None:
    append(work, work.cells, pack(first[0], row.number))
    first[0] = work.cells.count - 1


@kernel
def _add_if_minimal(work: Elimination, row: _Row) -> None:
    """Frees the row instead, if the support of another's weights lies within that of its own."""
    weights, is_minimal = row.weights, True
    for index in range(weights.used):
        key = weights.keys[index]
        _charge(work, work.filed_counts[key])
        cell, work.filed[key] = work.filed[key], 0
        while cell:
            link = work.cells.items[cell]
            other = _Row(work.rows.items[low_of(link)])
            if int(other):
                work.cells.items[cell], work.filed[key] = pack(work.filed[key], other.number), cell
                is_minimal = is_minimal and not _lies_within(other.weights, weights)
            cell = high_of(link)
    if is_minimal:
        _add(work, row)
    else:
        _free(work, row)


@kernel
def _lies_within(inner: SparseVector, outer: SparseVector) -> bool:
    index = 0
    while inner.size <= outer.size and index < inner.used and value_at(outer, inner.keys[index]):
        index += 1
    return index == inner.used


@kernel
def _add(work: Elimination, row: _Row) -> None:
    effects, weights = row.effects, row.weights
    row.number, row.filed_under = work.rows.count, weights.keys[weights.used - 1]
    append(work, work.rows, int(row))
    for index in range(weights.used - 2, max(-1, weights.used - 9), -1):
        if work.filed_counts[weights.keys[index]] < work.filed_counts[row.filed_under]:
            row.filed_under = weights.keys[index]
    work.filed_counts[row.filed_under] += 1
    _link(work, work.filed + row.filed_under, row)
    for index in range(effects.used):
        if effects.values[index]:
            _link(work, work.by_column + effects.keys[index], row)
            _count_sign(work, effects.keys[index], effects.values[index], 1)
    if effects.size:
        work.room -= 1
    else:
        append(work, work.found, weights.used)
        for index in range(weights.used):
            append(work, work.found, weights.keys[index])
            append(work, work.found, weights.values[index])
    spend(work, _size(row))


@kernel
def _remove_used(work: Elimination, side: Vector) -> None:
    for index in range(side.count):
        row = _row_in(work, side, index)
        if row.is_growing:
            row.is_growing = 0
        else:
            _unlist(work, row)
            _free(work, row)


@kernel
def _unlist(work: Elimination, row: _Row) -> None:
    work.room += 1
    work.rows.items[row.number] = 0
    work.filed_counts[row.filed_under] -= 1
    for index in range(row.effects.used):
        _count_sign(work, row.effects.keys[index], row.effects.values[index], -1)


@kernel
def _free(work: Elimination, row: _Row) -> None:
    free_sparse_vector(work, row.effects)
    free_sparse_vector(work, row.weights)
    release(work, int(row))
