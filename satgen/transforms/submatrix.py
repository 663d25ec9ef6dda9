"""Operations on a `Net` as a sparse matrix: selecting rows and columns, and stacking."""

from __future__ import annotations

from array import array
from collections.abc import Iterable

from satgen.kernels.nets.submatrix import copy_rows, count_arcs, gather
from satgen.kernels.runtime.arrays import filled, words
from satgen.model.net import MAX_VALUE, Net


def submatrix(net: Net, rows: Iterable[int], numbers: array[int], place_count: int) -> Net:
    """The net with these transitions, where -1 stands for one without arcs.

    `numbers` has 32 bits for each place: its number among the `place_count` new ones, or -1 to leave it
    out. Places with one number become their sum; those must have no upper bounds.
    """
    chosen = array("i", rows)
    most = count_arcs(net.table, chosen, len(chosen))
    starts, places, lows, deltas = filled(len(chosen) + 1), filled(most, code="i"), filled(most), filled(most)
    origins, slots = filled(most, code="i"), filled(place_count, -1, "i")
    unfilled = Net(place_count, starts, places, lows, deltas)
    count = copy_rows(net.table, chosen, numbers, unfilled.table, origins, slots)
    del places[count:], lows[count:], deltas[count:], origins[count:]
    highs = None if net.highs is None else gathered(net.highs, origins)
    is_bounded = highs is not None and highs.count(MAX_VALUE) < count
    return Net(place_count, starts, places, lows, deltas, highs if is_bounded else None)


def numbering(places: Iterable[int], count: int) -> array[int]:
    """The `numbers` that keep these of so many places, in this order."""
    numbers = filled(count, -1, "i")
    for number, place in enumerate(places):
        numbers[place] = number
    return numbers


def gathered(values: array[int], indices: array[int]) -> array[int]:
    """The words at these 32-bit indices."""
    result = filled(len(indices))
    gather(values, indices, len(indices), result)
    return result


def stacked(upper: Net, lower: Net) -> Net:
    """The transitions of one net and then those of another, over the same places."""
    highs = None
    if upper.highs or lower.highs:
        first, second = (net.highs or filled(len(net.places), MAX_VALUE) for net in (upper, lower))
        highs = first + second
    starts = upper.starts + words(map(len(upper.places).__add__, lower.starts[1:]))
    arcs = upper.places + lower.places, upper.lows + lower.lows, upper.deltas + lower.deltas
    return Net(upper.place_count, starts, *arcs, highs)
