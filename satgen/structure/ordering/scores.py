"""Static metrics of a variable order: event span, sum of tops, SOUPS and iRank.

They only rank the candidates; running them decides.
"""

from __future__ import annotations

import math
from array import array
from itertools import accumulate, chain
from typing import NamedTuple

from satgen.kernels.ordering import measures
from satgen.kernels.runtime.arrays import filled
from satgen.model.model import Levels
from satgen.model.net import Net
from satgen.structure.hypergraph import UNIT_WEIGHT, edges_of_net, hash_table, positions_in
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


def score(matrix: Net, levels: Levels, crossing: tuple[int, ...] = ()) -> Score:
    position, members = positions_in(levels, matrix.place_count), len(matrix.places)
    span, tops = span_and_tops(edges_of_net(matrix), position, len(levels))
    soups = measures.soups(matrix.table, position, filled(matrix.place_count), *hash_table(members))
    return Score(span // UNIT_WEIGHT, tops // UNIT_WEIGHT, soups, crossing)


def crossing_invariants(matrix: Net, levels: Levels) -> tuple[int, ...]:
    """The terms of iRank (Amparore, Ciardo, Donatelli and Miner, 2019), for a net."""
    line = array("q", chain.from_iterable(levels))
    above, below = _ranks(matrix, line), _ranks(matrix, line[::-1])
    if not above or not below:
        return ()
    cuts = accumulate(map(len, levels[:-1]))
    return tuple(above[cut] + below[len(line) - cut] - above[-1] for cut in cuts)


def _ranks(matrix: Net, line: array[int]) -> list[int]:
    """The rank of the first k places' rows, for each k."""
    pivots, echelon = (
        filled(matrix.place_count),
        filled(_FILL * len(matrix.places) + matrix.place_count + 4096),
    )
    if not measures.find_pivots(
        matrix.table, inverse(line), pivots, filled(matrix.place_count), echelon, len(echelon)
    ):
        return []
    return list(accumulate(map(bool, pivots), initial=0))
