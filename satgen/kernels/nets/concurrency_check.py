"""Checks that no transition leads out of a concurrency relation. It shares no code with the fixpoint."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.nets.arcs import ArcTable


@inline
def _contains(row: I64, place: int) -> bool:
    return (row[place >> 6] >> (place & 63)) & 1 != 0


@kernel
def _holds_tokens(net: ArcTable, transition: int, own: int, row: I64, fired: int) -> bool:
    """Whether the row of one arc's place has the other tokens that the transition needs, or leaves."""
    for arc in range(net.starts[transition], net.starts[transition + 1]):
        tokens = net.lows[arc] + fired * net.deltas[arc]
        if tokens > int(arc == own) and not _contains(row, net.places[arc]):
            return False
    return _contains(row, net.place_count)


@entry
def is_preserved(net: ArcTable, column_of: I32, rows: I64, width: int, beside: I64) -> int:
    """`rows` has `width` words for each place, and for one more that is always marked."""
    for transition in range(net.transition_count):
        first, end = net.starts[transition], net.starts[transition + 1]
        may_fire = column_of[transition] >= 0
        for arc in range(first, end):
            if may_fire and net.lows[arc]:
                may_fire = _holds_tokens(net, transition, arc, rows + net.places[arc] * width, 0)
        if not may_fire:
            continue
        for word in range(width):
            beside[word] = rows[net.place_count * width + word]
        for arc in range(first, end):
            if net.lows[arc]:
                row = rows + net.places[arc] * width
                for word in range(width):
                    beside[word] &= row[word]
        for arc in range(first, end):
            if net.deltas[arc] > 0:
                row, missing = rows + net.places[arc] * width, 0
                for word in range(width):
                    missing |= beside[word] & ~row[word]
                if missing or not _holds_tokens(net, transition, arc, row, 1):
                    return 0
    return 1
