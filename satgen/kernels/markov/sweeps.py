"""The two triangular solves of a symmetric Gauss-Seidel sweep, on a packed matrix."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline
from satgen.kernels.compiler.pointers import F64, I32, I64, U8, Struct
from satgen.kernels.markov.lanes import LANES, lanewise
from satgen.kernels.markov.products import Packed, add_block

SHADOW_PERIOD = 4093


class Triangle(Struct):
    """The entries within a slice on one side of the diagonal, in *phases* of quads and then singles.

    An entry comes after all that write what it reads.
    """

    kinds: I32  # for each slice; those of one kind have the same entries
    phase_starts: I64  # for each kind
    starts: I64  # for each phase, its first quad and its first single
    quads: I32
    quad_values: F64
    singles: I32
    single_values: F64


class Part(Struct):
    """The slices that one thread solves. It takes the values of all others as given."""

    first: int
    end: int
    inverses: F64  # of each state's exit rate; 0 for a state that is left out
    is_used: U8  # for each slice, whether it has any other state
    upper: Triangle
    lower: Triangle
    shift: F64  # one number
    shadow: F64  # random numbers of period SHADOW_PERIOD, for a period and a slice
    sums: F64


@entry
def find_widths(rows: I32, columns: I32, kinds: I64, count: int, widths: I32) -> None:
    """LANES for an entry that begins a quad, 0 for the rest of that, and 1 for a single."""
    at = 0
    while at < count:
        length = 1
        while (
            length < LANES
            and at + length < count
            and kinds[at + length] == kinds[at]
            and rows[at + length] == rows[at] + length
            and columns[at + length] == columns[at] + length
        ):
            length += 1
        widths[at] = LANES if length == LANES and abs(rows[at] - columns[at]) >= LANES else 1
        at += widths[at]


@entry
def find_levels(
    rows: I32, columns: I32, widths: I32, kind_count: int, starts: I64, ready: I32, levels: I32
) -> None:
    """Level scheduling, of entries in the order of their rows. Those of one level are independent, so the
    processor can overlap them. `ready` is zeroed room for a slice."""
    for kind in range(kind_count):
        for at in range(starts[kind], starts[kind + 1]):
            level = 0
            for lane in range(widths[at]):
                level = max(level, ready[rows[at] + lane], ready[columns[at] + lane])
            levels[at] = level + 1
            for lane in range(widths[at]):
                ready[rows[at] + lane] = level + 1
        for at in range(starts[kind], starts[kind + 1]):
            for lane in range(widths[at]):
                ready[rows[at] + lane] = 0


@lanewise
def _fill(count: int, y: F64, value: float) -> None:
    for i in range(count):
        y[i] = value


@lanewise
def _add_scaled(count: int, y: F64, values: F64, inverses: F64, x: F64) -> None:
    for i in range(count):
        y[i] += values[i] * inverses[i] * x[i]


@inline
def _solve_within(triangle: Triangle, source: int, inverses: F64, y: F64) -> None:
    quads, singles, kind = triangle.quads, triangle.singles, triangle.kinds[source]
    quad_values, single_values, starts = triangle.quad_values, triangle.single_values, triangle.starts
    phase, last_phase = triangle.phase_starts[kind], triangle.phase_starts[kind + 1]
    quad, single = starts[2 * phase], starts[2 * phase + 1]
    while phase < last_phase:
        phase += 1
        end = starts[2 * phase]
        while quad < end:
            row = quads[2 * quad]
            _add_scaled(LANES, y + row, quad_values + LANES * quad, inverses + row, y + quads[2 * quad + 1])
            quad += 1
        end = starts[2 * phase + 1]
        while single < end:
            row = singles[2 * single]
            y[row] += single_values[single] * inverses[row] * y[singles[2 * single + 1]]
            single += 1


@lanewise
def _divide_upper(count: int, t: F64, inverses: F64, v: F64) -> None:
    for i in range(count):
        t[i] = inverses[i] * t[i] + v[i]


@entry
def solve_upper(matrix: Packed, part: Part, first: int, end: int, v: F64, t: F64) -> None:
    """t = v + (U t) / d, where U holds the part's own entries above the diagonal."""
    for source in range(end - 1, first - 1, -1):
        low = matrix.offsets[source]
        size = matrix.offsets[source + 1] - low
        _fill(size, t + low, 0.0)
        if not part.is_used[source]:
            continue
        for move in range(matrix.move_starts[source], matrix.move_starts[source + 1]):
            target = matrix.targets[move]
            if source < target < part.end:
                add_block(
                    matrix, matrix.blocks[move], matrix.factors[move], t + matrix.offsets[target], t + low
                )
        _divide_upper(size, t + low, part.inverses + low, v + low)
        _solve_within(part.upper, source, part.inverses + low, t + low)


@lanewise
def _divide_lower(count: int, u: F64, inverses: F64, v: F64, t: F64) -> None:
    for i in range(count):
        u[i] = inverses[i] * u[i] + (v[i] - t[i])


@lanewise
def _add_products(count: int, t: F64, u: F64, v: F64, shadow: F64, sums: F64) -> None:
    for i in range(count):
        w = t[i] + u[i]
        sums[0] += w * v[i]
        sums[1] += w * w
        sums[2] += w * shadow[i]
        sums[3] += v[i] * shadow[i]


@entry
def solve_lower(matrix: Packed, part: Part, first: int, end: int, v: F64, t: F64, u: F64) -> None:
    """u = v - t + (L u - R t + shift) / d, where R holds the entries into other parts.

    While each slice is in the cache, it adds to `sums` the products w v, w w, w shadow and v shadow, where
    w = t + u.
    """
    for source in range(first, end):
        low = matrix.offsets[source]
        size = matrix.offsets[source + 1] - low
        _fill(size, u + low, part.shift[0] * part.is_used[source])
        if not part.is_used[source]:
            continue
        for move in range(matrix.move_starts[source], matrix.move_starts[source + 1]):
            target = matrix.targets[move]
            is_own = part.first <= target < part.end
            if target < source or not is_own:
                other = (u if is_own else t) + matrix.offsets[target]
                factor = matrix.factors[move] if is_own else -matrix.factors[move]
                add_block(matrix, matrix.blocks[move], factor, other, u + low)
        _divide_lower(size, u + low, part.inverses + low, v + low, t + low)
        _solve_within(part.lower, source, part.inverses + low, u + low)
        _add_products(size, t + low, u + low, v + low, part.shadow + low % SHADOW_PERIOD, part.sums)
