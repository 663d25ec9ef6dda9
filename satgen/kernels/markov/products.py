"""Vectorised products of a block matrix with a vector.

For these a block's entries are packed by diagonals. A *run* is a long stretch of one value. A *quad* is a
stretch of four, from a row that is a multiple of four, in which gaps hold zeros. A *single* is any other.
Self-loops are left out.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline
from satgen.kernels.compiler.pointers import F64, I32, I64, U8, Struct
from satgen.kernels.markov.blocks import Blocks
from satgen.kernels.markov.lanes import LANES, lanewise

NEGLIGIBLE = 2.0**-960  # a product of such numbers would be subnormal, and very slow on some processors
SHORTEST_RUN = 16


class Packed(Blocks):
    starts: I64  # for each block, its first run, quad and single
    runs: I32  # row, column and length
    run_values: F64
    quads: I32  # row and column
    quad_values: F64
    singles: I32  # row and column
    single_values: F64


@inline
def _run_length(matrix: Packed, at: int, end: int) -> int:
    rows, columns, values, length = matrix.rows + at, matrix.columns + at, matrix.values + at, 1
    while (
        at + length < end
        and rows[length] == rows[0] + length
        and columns[length] == columns[0] + length
        and values[length] == values[0]
    ):
        length += 1
    return length


@inline
def _quad_length(matrix: Packed, at: int, end: int) -> int:
    """How many entries from this one on lie in its quad."""
    rows, columns, length = matrix.rows + at, matrix.columns + at, 1
    while (
        at + length < end
        and rows[length - 1] < rows[length] <= rows[0] | (LANES - 1)
        and columns[length] - rows[length] == columns[0] - rows[0]
    ):
        length += 1
    return length


@entry
def pack_blocks(matrix: Packed, block_count: int, is_local: U8) -> None:
    """`quad_values` must be zeros."""
    rows, columns, values = matrix.rows, matrix.columns, matrix.values
    runs = quads = singles = 0
    for block in range(block_count):
        at, end = matrix.entry_starts[block], matrix.entry_starts[block + 1]
        last_row = last_column = 0  # a quad must stay within both slices
        for each in range(at, end):
            last_row, last_column = max(last_row, rows[each]), max(last_column, columns[each])
        while at < end:
            length = _run_length(matrix, at, end)
            row = rows[at] & -LANES
            column = columns[at] - (rows[at] - row)
            if is_local[block] and row == column:
                at += length
            elif length >= SHORTEST_RUN:
                matrix.runs[3 * runs], matrix.runs[3 * runs + 1] = rows[at], columns[at]
                matrix.runs[3 * runs + 2], matrix.run_values[runs] = length, values[at]
                runs += 1
                at += length
            elif (
                column >= 0
                and min(last_row - row, last_column - column) >= LANES - 1
                and _quad_length(matrix, at, end) > 1
            ):
                matrix.quads[2 * quads], matrix.quads[2 * quads + 1] = row, column
                for _ in range(_quad_length(matrix, at, end)):
                    matrix.quad_values[LANES * quads + rows[at] - row] = values[at]
                    at += 1
                quads += 1
            else:
                matrix.singles[2 * singles], matrix.singles[2 * singles + 1] = rows[at], columns[at]
                matrix.single_values[singles] = values[at]
                singles += 1
                at += 1
        following = matrix.starts + 3 * (block + 1)
        following[0], following[1], following[2] = runs, quads, singles


@lanewise
def _add_multiple(count: int, y: F64, factor: float, x: F64) -> None:
    for i in range(count):
        y[i] += factor * x[i]


@lanewise
def _add_product(count: int, y: F64, factor: float, values: F64, x: F64) -> None:
    for i in range(count):
        y[i] += factor * values[i] * x[i]


@inline
def add_block(matrix: Packed, block: int, factor: float, x: F64, y: F64) -> None:
    starts, runs, quads, singles = matrix.starts + 3 * block, matrix.runs, matrix.quads, matrix.singles
    run_values, quad_values, single_values = matrix.run_values, matrix.quad_values, matrix.single_values
    run, quad, single, last_run, last_quad, last_single = (
        starts[0],
        starts[1],
        starts[2],
        starts[3],
        starts[4],
        starts[5],
    )
    while run < last_run:
        _add_multiple(runs[3 * run + 2], y + runs[3 * run], factor * run_values[run], x + runs[3 * run + 1])
        run += 1
    while quad < last_quad:
        _add_product(LANES, y + quads[2 * quad], factor, quad_values + LANES * quad, x + quads[2 * quad + 1])
        quad += 1
    while single < last_single:
        y[singles[2 * single]] += factor * single_values[single] * x[singles[2 * single + 1]]
        single += 1


@lanewise
def _set_product(count: int, y: F64, values: F64, x: F64) -> None:
    for i in range(count):
        y[i] = values[i] * x[i]


@lanewise
def _zero_unless_above(count: int, y: F64, least: float) -> None:
    for i in range(count):
        y[i] = y[i] if y[i] > least else 0.0


class Stepper(Struct):
    """Powers of the matrix stay + scale[0] rates, applied to a vector with no negative entry."""

    scale: F64
    stay: F64  # NaN for a state that is left out, whose value is 0
    is_used: U8  # for each slice, whether it has any other state
    watched: I64
    watched_count: int
    totals: F64  # for each watched state


@entry
def multiply(matrix: Packed, first: int, end: int, stepper: Stepper, x: F64, y: F64) -> None:
    stay, scale = stepper.stay, stepper.scale[0]
    for source in range(first, end):
        if not stepper.is_used[source]:
            continue
        low = matrix.offsets[source]
        size = matrix.offsets[source + 1] - low
        _set_product(size, y + low, stay + low, x + low)
        for move in range(matrix.move_starts[source], matrix.move_starts[source + 1]):
            other = x + matrix.offsets[matrix.targets[move]]
            add_block(matrix, matrix.blocks[move], scale * matrix.factors[move], other, y + low)
        _zero_unless_above(size, y + low, NEGLIGIBLE)


@entry
def find_extreme_ratios(count: int, x: F64, before: F64, extremes: F64) -> None:
    """The least and the greatest x[i] / before[i], where not both are zero. `extremes` holds a start."""
    least, most = extremes[0], extremes[1]
    for state in range(count):
        if before[state] > 0.0:
            ratio = x[state] / before[state]
            least, most = min(least, ratio), max(most, ratio)
        elif x[state] > 0.0:
            most = 1e300
    extremes[0], extremes[1] = least, most


@entry
def add_to_totals(stepper: Stepper, weight: F64, x: F64) -> None:
    if weight[0] != 0.0:
        for at in range(stepper.watched_count):
            stepper.totals[at] += weight[0] * x[stepper.watched[at]]


@entry
def take_steps(matrix: Packed, stepper: Stepper, count: int, weights: F64, x: F64, y: F64) -> None:
    """Adds each vector to the totals before it is multiplied. The last ends in x if the count is even."""
    for step in range(count):
        add_to_totals(stepper, weights + step, x)
        multiply(matrix, 0, matrix.slice_count, stepper, x, y)
        x, y = y, x
