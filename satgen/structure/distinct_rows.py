"""Groups the transitions of a net that have equal arcs, equal effects or equal preconditions."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

from satgen.caching import cached_property
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.nets.distinct_rows import RowSet, add_rows, maps_onto_itself
from satgen.kernels.runtime.arrays import filled
from satgen.model.net import Net


class DistinctRows:
    """`net` has one transition for each group, in the order of their first members. Upper bounds are lost.

    `row_of` gives the group of each original transition, and `copies` the size of each group. A transition
    that is flagged in `ignored`, or has no arcs when `keeps_empty` is false, is in the group -1.
    """

    def __init__(self, source: Net, ignored: array[int] | None = None, keeps_empty: bool = True) -> None:
        places, count, arcs = source.place_count, source.transition_count, len(source.places)
        room = Net(places, filled(count + 1), filled(arcs, code="i"), filled(arcs), filled(arcs))
        self._set = known = RowSet()
        known.rows, known.mask = room.table, (2 << count.bit_length()) - 1
        known.rows.transition_count = 0
        known.slots, known.image = I32.of(filled(known.mask + 1, code="i")), I32.of(array("i", range(places)))
        known.cells = I64.of(filled(places))
        self.row_of, self.copies = filled(count, code="i"), filled(count)
        add_rows(
            known, source.table, ignored or filled(count, code="i"), keeps_empty, self.row_of, self.copies
        )
        rows = known.rows.transition_count
        used = room.starts[rows]
        del self.copies[rows:], room.starts[rows + 1 :]
        del room.places[used:], room.lows[used:], room.deltas[used:]
        self.net = replace(room)  # the arrays may have moved, so their addresses are taken anew
        known.rows = self.net.table

    def members(self, row: int) -> array[int]:
        """The original transitions of a group, in rising order."""
        starts, transitions, _ = self._membership.by_place
        return transitions[starts[row + 1] : starts[row + 2]]

    @cached_property
    def _membership(self) -> Net:
        """A matrix with one entry for each transition, in the column after its group's number."""
        count, groups = len(self.row_of), array("i", map((1).__add__, self.row_of))
        zeros = filled(count)
        return Net(len(self.copies) + 1, array("q", range(count + 1)), groups, zeros, zeros)

    def is_automorphism(self, image: array[int]) -> bool:
        """Whether a permutation of the first places maps each group onto one as large.

        The places after those stand for the groups themselves, and a group may have arcs to earlier ones.
        """
        self._set.image = I32.of(image + filled(len(self.copies), code="i"))
        return bool(maps_onto_itself(self._set, self.copies, len(image)))


def distinct_effects(net: Net, ignored: array[int] | None = None) -> DistinctRows:
    """The distinct columns of the incidence matrix, without the zero column. Their `lows` are all 0."""
    return DistinctRows(replace(net, lows=filled(len(net.lows))), ignored, keeps_empty=False)


def counted_preconditions(net: Net, ignored: Iterable[int]) -> Iterator[tuple[dict[int, int], int]]:
    """Each distinct precondition, as the tokens by place, with the number of transitions that have it."""
    flags = filled(net.transition_count, code="i")
    for transition in ignored:
        flags[transition] = 1
    distinct = distinct_preconditions(net, flags)
    places, lows = distinct.net.places, distinct.net.lows
    for (start, end), copies in zip(pairwise(distinct.net.starts), distinct.copies, strict=True):
        yield dict(zip(places[start:end], lows[start:end], strict=True)), copies


def distinct_preconditions(net: Net, ignored: array[int] | None = None) -> DistinctRows:
    """The distinct sets of tokens that transitions need. Their `deltas` are all 0."""
    return DistinctRows(replace(net, deltas=filled(len(net.deltas))), ignored)
