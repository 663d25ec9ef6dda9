"""The concurrency relation of a net (Kovalyov and Esparza, 1996), as a fixpoint on a symmetric bit matrix.

Two places are related if they may be marked together. One more place, numbered last, always holds a token
that every transition reads, so its row lists the places that may be marked at all.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I32, I64, Struct
from satgen.kernels.compiler.primitives import shift_right, trailing_zeros
from satgen.kernels.nets.arcs import ArcTable


class Pairs(Struct):
    net: ArcTable
    column_of: I32  # negative for a transition that is dead or changes nothing
    width: int  # of a row, in words
    rows: I64
    context: I64  # one row: the places that may be marked beside the inputs of a transition
    clock: int
    grown_at: I64  # by place
    fired_at: I64  # by transition


@inline
def _has(pairs: Pairs, place: int, other: int) -> bool:
    return (pairs.rows[place * pairs.width + (other >> 6)] >> (other & 63)) & 1 != 0


@inline
def _join(pairs: Pairs, place: int, other: int) -> None:
    pairs.rows[place * pairs.width + (other >> 6)] |= 1 << (other & 63)
    pairs.grown_at[place] = pairs.clock


@kernel
def _is_due(pairs: Pairs, transition: int) -> bool:
    """Whether the transition may be enabled, and the row of an input has grown since it was last tried."""
    net, since = pairs.net, pairs.fired_at[transition]
    first, end = net.starts[transition], net.starts[transition + 1]
    has_grown = pairs.grown_at[net.place_count] >= since
    for arc in range(first, end):
        if net.lows[arc] and pairs.grown_at[net.places[arc]] >= since:
            has_grown = True
    if not has_grown:
        return False
    for arc in range(first, end):
        if net.lows[arc]:
            if not _has(pairs, net.place_count, net.places[arc]):
                return False
            for other in range(first, arc + int(net.lows[arc] > 1)):
                if net.lows[other] and not _has(pairs, net.places[arc], net.places[other]):
                    return False
    return True


@kernel
def _add_context(pairs: Pairs, place: int) -> None:
    row = pairs.rows + place * pairs.width
    for word in range(pairs.width):
        fresh, other = pairs.context[word] & ~row[word], 64 * word
        if fresh:
            row[word] |= fresh
            pairs.grown_at[place] = pairs.clock
        while fresh:
            skipped = trailing_zeros(fresh)
            _join(pairs, other + skipped, place)
            fresh, other = shift_right(shift_right(fresh, skipped), 1), other + skipped + 1


@kernel
def _fire(pairs: Pairs, transition: int) -> None:
    net, context, always = pairs.net, pairs.context, pairs.net.place_count
    first, end = net.starts[transition], net.starts[transition + 1]
    for word in range(pairs.width):
        context[word] = pairs.rows[always * pairs.width + word]
    for arc in range(first, end):
        if net.lows[arc]:
            row = pairs.rows + net.places[arc] * pairs.width
            for word in range(pairs.width):
                context[word] &= row[word]
    context[always >> 6] |= 1 << (always & 63)
    for arc in range(first, end):
        if net.deltas[arc] > 0:
            place = net.places[arc]
            _add_context(pairs, place)
            for other in range(first, end):
                is_left = net.lows[other] + net.deltas[other] > int(other == arc)
                if is_left and not _has(pairs, place, net.places[other]):
                    _join(pairs, place, net.places[other])
                    _join(pairs, net.places[other], place)


@entry
def sweep(pairs: Pairs, first: int, end: int) -> int:
    """Fires those of these transitions that are due, and counts them."""
    fired = 0
    for transition in range(first, end):
        pairs.clock += 1
        if pairs.column_of[transition] >= 0 and _is_due(pairs, transition):
            _fire(pairs, transition)
            fired += 1
        pairs.fired_at[transition] = pairs.clock
    return fired
