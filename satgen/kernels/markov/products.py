"""The passes that iterative methods repeat: vectorised products, and triangular solves.

For these a block's entries are packed by diagonals. A *run* is a long stretch of one value, a *quad* is four
entries in a row of the diagonal, and a *single* is any other. Self-loops are left out.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline
from satgen.kernels.compiler.pointers import F64, I32, I64, U8, Struct
from satgen.kernels.markov.blocks import Blocks
from satgen.kernels.markov.lanes import (
    LANES,
    NEGLIGIBLE,
    add_multiple,
    add_product,
    fill,
    scale_and_add,
    set_difference,
    set_product,
    zero_unless_above,
)

SHORTEST_RUN = 12


class Packed(Blocks):
    starts: I64  # for each block, its first run, quad and single
    runs: I32  # row, column and length
    run_values: F64
    quads: I32  # row and column
    quad_values: F64
    singles: I32  # row and column
    single_values: F64


@entry
def pack_blocks(matrix: Packed, block_count: int, is_local: U8) -> None:
    rows, columns, values = matrix.rows, matrix.columns, matrix.values
    runs = quads = singles = 0
    for block in range(block_count):
        at, end = matrix.entry_starts[block], matrix.entry_starts[block + 1]
        while at < end:
            length, is_constant = 1, True
            while (
                at + length < end
                and rows[at + length] == rows[at] + length
                and columns[at + length] == columns[at] + length
            ):
                is_constant = is_constant and values[at + length] == values[at]
                length += 1
            stop = at + length
            if is_local[block] and rows[at] == columns[at]:
                at = stop
            elif is_constant and length >= SHORTEST_RUN:
                matrix.runs[3 * runs], matrix.runs[3 * runs + 1] = rows[at], columns[at]
                matrix.runs[3 * runs + 2], matrix.run_values[runs] = length & -LANES, values[at]
                runs += 1
                at += length & -LANES
            while at + LANES <= stop:
                matrix.quads[2 * quads], matrix.quads[2 * quads + 1] = rows[at], columns[at]
                for lane in range(LANES):
                    matrix.quad_values[LANES * quads + lane] = values[at + lane]
                quads += 1
                at += LANES
            while at < stop:
                matrix.singles[2 * singles], matrix.singles[2 * singles + 1] = rows[at], columns[at]
                matrix.single_values[singles] = values[at]
                singles += 1
                at += 1
        following = matrix.starts + 3 * (block + 1)
        following[0], following[1], following[2] = runs, quads, singles


@inline
def _add_block(matrix: Packed, block: int, factor: float, x: F64, y: F64) -> None:
    starts, runs, quads, singles = matrix.starts + 3 * block, matrix.runs, matrix.quads, matrix.singles
    run_values, quad_values, single_values = matrix.run_values, matrix.quad_values, matrix.single_values
    for run in range(starts[0], starts[3]):
        to, of, rate = y + runs[3 * run], x + runs[3 * run + 1], factor * run_values[run]
        at, length = 0, runs[3 * run + 2]
        while at < length:
            add_multiple(to + at, rate, of + at)
            at += LANES
    for quad in range(starts[1], starts[4]):
        add_product(y + quads[2 * quad], factor, quad_values + LANES * quad, x + quads[2 * quad + 1])
    for single in range(starts[2], starts[5]):
        y[singles[2 * single]] += factor * single_values[single] * x[singles[2 * single + 1]]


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
        low, high = matrix.offsets[source], matrix.offsets[source + 1]
        at = low
        while at + LANES <= high:
            set_product(y + at, stay + at, x + at)
            at += LANES
        for state in range(at, high):
            y[state] = stay[state] * x[state]
        for move in range(matrix.move_starts[source], matrix.move_starts[source + 1]):
            other = x + matrix.offsets[matrix.targets[move]]
            _add_block(matrix, matrix.blocks[move], scale * matrix.factors[move], other, y + low)
        at = low
        while at + LANES <= high:
            zero_unless_above(y + at, NEGLIGIBLE)
            at += LANES
        for state in range(at, high):
            y[state] = y[state] if y[state] > NEGLIGIBLE else 0.0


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


class Triangle(Struct):
    """The entries within a slice on one side of the diagonal, in an order in which they can be applied."""

    kinds: I32  # for each slice; those of one kind have the same entries
    starts: I64  # for each kind
    rows: I32
    columns: I32
    values: F64


class Part(Struct):
    """The slices that one thread solves. It takes the values of all others as given."""

    first: int
    end: int
    inverses: F64  # of each state's exit rate; 0 for a state that is left out
    is_used: U8  # for each slice, whether it has any other state
    upper: Triangle
    lower: Triangle


@entry
def find_levels(rows: I32, columns: I32, kind_count: int, starts: I64, ready: I32, levels: I32) -> None:
    """Level scheduling: an entry's level is above that of all earlier ones that write what it reads."""
    for kind in range(kind_count):
        for at in range(starts[kind], starts[kind + 1]):
            levels[at] = ready[rows[at]] = max(ready[rows[at]], ready[columns[at]]) + 1
        for at in range(starts[kind], starts[kind + 1]):
            ready[rows[at]] = 0


@inline
def _fill(y: F64, size: int, value: float) -> None:
    at = 0
    while at + LANES <= size:
        fill(y + at, value)
        at += LANES
    for state in range(at, size):
        y[state] = value


@inline
def _finish_slice(triangle: Triangle, source: int, size: int, inverses: F64, start: F64, y: F64) -> None:
    at = 0
    while at + LANES <= size:
        scale_and_add(y + at, inverses + at, start + at)
        at += LANES
    for state in range(at, size):
        y[state] = inverses[state] * y[state] + start[state]
    rows, columns, values, kind = triangle.rows, triangle.columns, triangle.values, triangle.kinds[source]
    for at in range(triangle.starts[kind], triangle.starts[kind + 1]):
        row = rows[at]
        y[row] += values[at] * inverses[row] * y[columns[at]]


@entry
def solve_upper(matrix: Packed, part: Part, first: int, end: int, v: F64, t: F64) -> None:
    """t = v + (U t) / d, where U holds the part's own entries above the diagonal."""
    for source in range(end - 1, first - 1, -1):
        low = matrix.offsets[source]
        size = matrix.offsets[source + 1] - low
        _fill(t + low, size, 0.0)
        if not part.is_used[source]:
            continue
        for move in range(matrix.move_starts[source], matrix.move_starts[source + 1]):
            target = matrix.targets[move]
            if source < target < part.end:
                other = t + matrix.offsets[target]
                _add_block(matrix, matrix.blocks[move], matrix.factors[move], other, t + low)
        _finish_slice(part.upper, source, size, part.inverses + low, v + low, t + low)


@entry
def solve_lower(
    matrix: Packed, part: Part, first: int, end: int, shift: F64, v: F64, t: F64, u: F64, room: F64
) -> None:
    """u = v - t + (L u - R t + shift[0]) / d. L is as U above, and R holds the entries into other parts."""
    for source in range(first, end):
        low = matrix.offsets[source]
        size = matrix.offsets[source + 1] - low
        _fill(u + low, size, shift[0] * part.is_used[source])
        if not part.is_used[source]:
            continue
        for move in range(matrix.move_starts[source], matrix.move_starts[source + 1]):
            target = matrix.targets[move]
            is_own = part.first <= target < part.end
            if target < source or not is_own:
                other = (u if is_own else t) + matrix.offsets[target]
                factor = matrix.factors[move] if is_own else -matrix.factors[move]
                _add_block(matrix, matrix.blocks[move], factor, other, u + low)
        at = 0
        while at + LANES <= size:
            set_difference(room + at, v + (low + at), t + (low + at))
            at += LANES
        for state in range(at, size):
            room[state] = v[low + state] - t[low + state]
        _finish_slice(part.lower, source, size, part.inverses + low, room, u + low)
