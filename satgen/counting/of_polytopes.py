"""The sums that the metrics of a net need, over a part whose markings are the points of a polytope."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from fractions import Fraction

from satgen.counting.weighted import Weights
from satgen.model.net import MAX_VALUE
from satgen.structure.polyhedra.marking_sets import MarkingSet
from satgen.transforms.reduction.counting.weights import Demand, Share, WeightFunction


class UnweightedMarkings:
    """It stands in for a `WeightedDiagram` after a reduction in which every marking weighs 1."""

    def __init__(self, markings: MarkingSet) -> None:
        self._markings = markings

    def count(self, weights: Weights) -> int:
        assert not weights
        return self._markings.count({})

    def count_meeting(self, weights: Weights, demands: Mapping[Demand, Share], states: int) -> Fraction:
        assert not weights
        needs = ({place: _least_tokens(is_met) for place, is_met in demand} for demand in demands)
        counts = zip(map(self._markings.count, needs), demands.values(), strict=True)
        return Fraction(sum(count * share for count, share in counts))

    def maximum(self, terms: Iterable[tuple[int, int]]) -> int:
        return self._markings.maximum(terms)

    def most_in(self, variable: int) -> int:
        return self._markings.maximum([(variable, 1)])

    def release_space(self) -> None:
        """It has none."""


def _least_tokens(is_met: WeightFunction) -> int:
    """Without weights a demand is 0 up to some number of tokens, and 1 from there on."""
    return bisect_left(range(MAX_VALUE + 1), 1, key=lambda tokens: is_met([tokens])[0])
