"""A sparse matrix made of shared blocks, and the passes over it that run only a few times.

The states are cut into *slices* of consecutive numbers. A slice has a list of *moves*, each of which places a
*block*, times a factor, in that slice's rows and a target slice's columns. Many moves share one block.
Entries may repeat, and then add up. Those on the diagonal are self-loops.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry
from satgen.kernels.compiler.pointers import F64, I32, I64, U8, Struct

ALL_ENTRIES, NO_LOOPS, ONLY_LOOPS = range(3)


class Blocks(Struct):
    slice_count: int
    offsets: I64  # for each slice, its first state
    move_starts: I64  # for each slice, its first move
    targets: I32
    blocks: I32
    factors: F64
    entry_starts: I64  # for each block, its first entry
    rows: I32
    columns: I32
    values: F64


@entry
def add_row_sums(matrix: Blocks, first: int, end: int, which: int, sums: F64) -> None:
    for source in range(first, end):
        own = sums + matrix.offsets[source]
        for move in range(matrix.move_starts[source], matrix.move_starts[source + 1]):
            block, factor, is_local = (
                matrix.blocks[move],
                matrix.factors[move],
                matrix.targets[move] == source,
            )
            if which == ALL_ENTRIES or (which == NO_LOOPS and not is_local):
                for at in range(matrix.entry_starts[block], matrix.entry_starts[block + 1]):
                    own[matrix.rows[at]] += factor * matrix.values[at]
            elif is_local:
                for at in range(matrix.entry_starts[block], matrix.entry_starts[block + 1]):
                    if (matrix.rows[at] == matrix.columns[at]) == (which == ONLY_LOOPS):
                        own[matrix.rows[at]] += factor * matrix.values[at]


@entry
def add_flows(matrix: Blocks, first: int, end: int, x: F64, sums: F64) -> None:
    """Adds the product of the matrix, with its self-loops, and `x`."""
    for source in range(first, end):
        own = sums + matrix.offsets[source]
        for move in range(matrix.move_starts[source], matrix.move_starts[source + 1]):
            block, factor = matrix.blocks[move], matrix.factors[move]
            other = x + matrix.offsets[matrix.targets[move]]
            for at in range(matrix.entry_starts[block], matrix.entry_starts[block + 1]):
                own[matrix.rows[at]] += factor * matrix.values[at] * other[matrix.columns[at]]


@entry
def add_drifts(matrix: Blocks, first: int, end: int, x: F64, sums: F64, magnitudes: F64) -> None:
    """Adds Qx to `sums`, term by term as rate(i, j) (x[j] - x[i]), and each term's size to `magnitudes`."""
    for source in range(first, end):
        offset = matrix.offsets[source]
        own, own_sums, own_magnitudes = x + offset, sums + offset, magnitudes + offset
        for move in range(matrix.move_starts[source], matrix.move_starts[source + 1]):
            block, factor = matrix.blocks[move], matrix.factors[move]
            other = x + matrix.offsets[matrix.targets[move]]
            for at in range(matrix.entry_starts[block], matrix.entry_starts[block + 1]):
                row = matrix.rows[at]
                term = factor * matrix.values[at] * (other[matrix.columns[at]] - own[row])
                own_sums[row] += term
                own_magnitudes[row] += abs(term)


@entry
def find_widest_rows(matrix: Blocks, block_count: int, counts: I64, widest: I64) -> None:
    """For each block, the most entries in one row. `counts` is zeroed room for a slice."""
    for block in range(block_count):
        for at in range(matrix.entry_starts[block], matrix.entry_starts[block + 1]):
            counts[matrix.rows[at]] += 1
            widest[block] = max(widest[block], counts[matrix.rows[at]])
        for at in range(matrix.entry_starts[block], matrix.entry_starts[block + 1]):
            counts[matrix.rows[at]] = 0


@entry
def count_by_row(matrix: Blocks, first: int, end: int, counts: I64) -> None:
    for source in range(first, end):
        own = counts + matrix.offsets[source]
        for move in range(matrix.move_starts[source], matrix.move_starts[source + 1]):
            block = matrix.blocks[move]
            for at in range(matrix.entry_starts[block], matrix.entry_starts[block + 1]):
                own[matrix.rows[at]] += 1


@entry
def write_by_row(matrix: Blocks, first: int, end: int, ends: I64, columns: I32, values: F64) -> None:
    """Compressed sparse rows. `ends` holds where each row starts, and afterwards where it ends."""
    for source in range(first, end):
        own = ends + matrix.offsets[source]
        for move in range(matrix.move_starts[source], matrix.move_starts[source + 1]):
            block, offset = matrix.blocks[move], matrix.offsets[matrix.targets[move]]
            for at in range(matrix.entry_starts[block], matrix.entry_starts[block + 1]):
                place = own[matrix.rows[at]]
                own[matrix.rows[at]] = place + 1
                columns[place] = offset + matrix.columns[at]
                values[place] = matrix.factors[move] * matrix.values[at]


OUTSIDE, OPEN, REACHED = range(3)


class Closure(Struct):
    """The state of a backward search, which turns OPEN states that have a REACHED successor into REACHED."""

    marks: U8
    open_counts: I64  # for each slice
    changed_at: I64  # for each slice, the time at which it last gained a state; 1 if it began with any
    visited_at: I64
    time: int


@entry
def spread_backwards(matrix: Blocks, closure: Closure, first: int, end: int, step: int) -> int:
    """One visit to each of these slices. Returns how many gained a state."""
    gains = 0
    for source in range(first, end, step):
        own, last_visit = closure.marks + matrix.offsets[source], closure.visited_at[source]
        closure.time += 1
        closure.visited_at[source] = closure.time
        was_open = left = closure.open_counts[source]
        only_local = False
        while left:
            before = left
            for move in range(matrix.move_starts[source], matrix.move_starts[source + 1]):
                target, block = matrix.targets[move], matrix.blocks[move]
                if target == source if only_local else closure.changed_at[target] > last_visit:
                    other, low = closure.marks + matrix.offsets[target], matrix.entry_starts[block]
                    high = matrix.entry_starts[block + 1] - 1
                    # A block is read against its own direction, so that one reading follows a whole line.
                    backwards = matrix.columns[low] > matrix.rows[low]
                    for count in range(high - low + 1):
                        at = high - count if backwards else low + count
                        gain = int(own[matrix.rows[at]] == OPEN) & int(other[matrix.columns[at]] == REACHED)
                        own[matrix.rows[at]] += gain
                        left -= gain
            if left == before:
                break
            only_local = True
        if left < was_open:
            closure.open_counts[source], closure.changed_at[source] = left, closure.time
            gains += 1
    return gains
