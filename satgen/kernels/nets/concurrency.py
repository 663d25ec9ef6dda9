"""The pairs of places that may be marked together, as a fixpoint on a symmetric matrix of bits."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.compiler.primitives import shift_right, trailing_zeros


class Pairs(Struct):
    """Rule r has the arcs from `starts[r]` to `starts[r + 1]`, and needs at least one token."""

    width: int  # of a row, in words
    rows: I64
    starts: I64
    places: I64
    before: I64  # the tokens that an arc needs
    after: I64  # and those that it leaves of them, with what it adds
    context: I64  # one row
    clock: int
    grown_at: I64  # by place
    fired_at: I64  # by rule


@inline
def _has(pairs: Pairs, place: int, other: int) -> bool:
    return (pairs.rows[place * pairs.width + (other >> 6)] >> (other & 63)) & 1 != 0


@inline
def _join(pairs: Pairs, place: int, other: int) -> None:
    pairs.rows[place * pairs.width + (other >> 6)] |= 1 << (other & 63)
    pairs.grown_at[place] = pairs.clock


@kernel
def _is_due(pairs: Pairs, rule: int) -> bool:
    """Whether the rule may fire, beside places that it has not yet fired beside."""
    first, end = pairs.starts[rule], pairs.starts[rule + 1]
    has_news = False
    for arc in range(first, end):
        if pairs.before[arc] and pairs.grown_at[pairs.places[arc]] >= pairs.fired_at[rule]:
            has_news = True
    if not has_news:
        return False
    for arc in range(first, end):
        for other in range(first, arc + int(pairs.before[arc] > 1)):
            both_needed = pairs.before[arc] > 0 and pairs.before[other] > 0
            if both_needed and not _has(pairs, pairs.places[arc], pairs.places[other]):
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
def _fire(pairs: Pairs, rule: int) -> None:
    first, end, context = pairs.starts[rule], pairs.starts[rule + 1], pairs.context
    for word in range(pairs.width):
        context[word] = -1
    for arc in range(first, end):
        if pairs.before[arc]:
            row = pairs.rows + pairs.places[arc] * pairs.width
            for word in range(pairs.width):
                context[word] &= row[word]
    for arc in range(first, end):
        if pairs.after[arc] > pairs.before[arc]:
            place = pairs.places[arc]
            _add_context(pairs, place)
            for other in range(first, end):
                if pairs.after[other] > int(other == arc) and not _has(pairs, place, pairs.places[other]):
                    _join(pairs, place, pairs.places[other])
                    _join(pairs, pairs.places[other], place)


@entry
def sweep(pairs: Pairs, first: int, end: int) -> int:
    """Fires those of these rules that are due, and counts them."""
    fired = 0
    for rule in range(first, end):
        pairs.clock += 1
        if _is_due(pairs, rule):
            _fire(pairs, rule)
            fired += 1
        pairs.fired_at[rule] = pairs.clock
    return fired
