"""Estimates of what an order will cost. They only rank candidates; the race decides."""

from __future__ import annotations

import math
from array import array
from itertools import accumulate, chain
from typing import NamedTuple

from satgen.kernels.ordering import measures
from satgen.kernels.ordering.graphs import Arcs
from satgen.model.model import Levels
from satgen.structure.hypergraph import UNIT_WEIGHT, blank, hash_table, member_count, positions_in
from satgen.structure.ordering.heuristics import inverse, span_and_tops

_FILL = 12  # words of echelon form allowed for each arc


class Score(NamedTuple):
    span: int
    tops: int
    soups: int
    crossing: tuple[int, ...]  # for each cut between levels, the invariants that cross it; () if unknown

    @property
    def width(self) -> float:
        """A soft maximum of the crossing invariants, each of which multiplies a diagram's width."""
        most = max(self.crossing, default=0)
        return most + 2 * math.log2(sum(2 ** ((count - most) / 2) for count in self.crossing) or 1)


def score(arcs: Arcs, levels: Levels, crossing: tuple[int, ...] = ()) -> Score:
    position, members = positions_in(levels, arcs.size), member_count(arcs)
    span, tops = span_and_tops(arcs, position, len(levels))
    soups = measures.soups(arcs, position, blank(arcs.size), *hash_table(members))
    return Score(span // UNIT_WEIGHT, tops // UNIT_WEIGHT, soups, crossing)


def crossing_invariants(arcs: Arcs, levels: Levels) -> tuple[int, ...]:
    """The terms of iRank (Amparore, Ciardo, Donatelli and Miner, 2019), for a net."""
    line = array("q", chain.from_iterable(levels))
    above, below = _ranks(arcs, line), _ranks(arcs, line[::-1])
    if not above or not below:
        return ()
    cuts = accumulate(map(len, levels[:-1]))
    return tuple(above[cut] + below[len(line) - cut] - above[-1] for cut in cuts)


def _ranks(arcs: Arcs, line: array[int]) -> list[int]:
    """The rank of the first k places' rows, for each k."""
    pivots, echelon = blank(arcs.size), blank(_FILL * member_count(arcs) + arcs.size + 4096)
    if not measures.find_pivots(arcs, inverse(line), pivots, blank(arcs.size), echelon, len(echelon)):
        return []
    return list(accumulate(map(bool, pivots), initial=0))
