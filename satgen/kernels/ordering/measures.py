"""The SOUPS and iRank metrics of a variable order. `position` gives each variable's level, 0 at the top."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.compiler.primitives import shift_right
from satgen.kernels.nets.arcs import ArcTable
from satgen.kernels.runtime.nodes import high_of, low_of, mix, pack
from satgen.kernels.runtime.sorting import sort_cells

_PRIME = (1 << 31) - 1
_MOST_STEPS = 30_000_000


@entry
def soups(net: ArcTable, position: I64, cells: I64, table: I64, mask: int) -> int:
    """The sum of unique and productive spans (Smith and Ciardo, 2018): shared tails count once."""
    total = 0
    for event in range(net.transition_count):
        first, count = net.starts[event], net.starts[event + 1] - net.starts[event]
        for index in range(count):
            cells[index] = pack(first + index, position[net.places[first + index]])
        sort_cells(cells, count)
        tail, productive = 0, False
        for index in range(count - 1, -1, -1):
            arc = high_of(cells[index])
            tail = mix(mix(mix(tail + net.places[arc] + 1) + net.lows[arc]) + net.deltas[arc])
            productive = productive or net.deltas[arc] != 0
            length = low_of(cells[index]) - low_of(cells[index - 1]) if index else 1
            slot = shift_right(tail, 32) & mask
            while table[2 * slot + 1] and table[2 * slot] != tail:
                slot = (slot + 1) & mask
            if productive and length > table[2 * slot + 1]:
                total += length - table[2 * slot + 1]
                table[2 * slot], table[2 * slot + 1] = tail, length
    return total


@entry
def find_pivots(net: ArcTable, column: I64, pivots: I64, row: I64, pool: I64, room: int) -> int:
    """Brings the events' effects to echelon form, modulo a prime, with each variable in its `column`.

    A column gets a nonzero entry in `pivots` if it is independent of those before it. Returns 0 if
    that would take too long, or more than `room` words of the pool.
    """
    used, steps = 1, 0
    for event in range(net.transition_count):
        at, last = net.place_count, -1
        for arc in range(net.starts[event], net.starts[event + 1]):
            here = column[net.places[arc]]
            row[here] = net.deltas[arc] % _PRIME
            at, last = min(at, here), max(last, here)
        first = at
        while at <= last and (row[at] == 0 or pivots[at]):
            if row[at]:
                steps += 4 * pool[pivots[at]]
                last = max(last, _subtract(row, pool + pivots[at], row[at]))
            at += 1
        steps += max(0, last - first) // 4
        if steps > _MOST_STEPS or used + last - at + 2 > room:
            return 0
        if at <= last:
            pivots[at] = used
            used += _store(row, at, last, pool + used)
    return 1


@kernel
def _subtract(row: I64, pivot: I64, factor: int) -> int:
    """Returns the pivot's last column."""
    for index in range(1, pivot[0] + 1):
        at = low_of(pivot[index])
        row[at] = (row[at] + (_PRIME - factor) * high_of(pivot[index])) % _PRIME
    return low_of(pivot[pivot[0]])


@kernel
def _store(row: I64, first: int, last: int, pivot: I64) -> int:
    """Moves the row to `pool`, scaled to start with 1. Returns the words taken."""
    inverse, base, exponent = 1, row[first], _PRIME - 2
    while exponent:
        if exponent & 1:
            inverse = inverse * base % _PRIME
        base, exponent = base * base % _PRIME, exponent >> 1
    count = 0
    for at in range(first, last + 1):
        if row[at]:
            count += 1
            pivot[count], row[at] = pack(row[at] * inverse % _PRIME, at), 0
    pivot[0] = count
    return count + 1
