"""Maxima and comparisons of linear forms over an MDD.

The least and greatest sum below each node are found first, so a comparison stops once it is settled.
"""

from __future__ import annotations

from itertools import accumulate

from satgen.kernels.compiler.pointers import I64
from satgen.kernels.mdd import sums
from satgen.kernels.runtime.arrays import filled, words
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.linear import linear_form
from satgen.spaces.mdd.encoded import EncodedSpace, MddSet

_MOST_WEIGHT = _MOST_SPREAD = 1 << 30


class Sums:
    """Its methods give None for what they cannot do. The sets must not be empty."""

    def __init__(self, space: EncodedSpace) -> None:
        self._forest, rising = space.forest, space.levels[::-1]
        self._starts = I64.of(words(accumulate(map(len, rising), initial=0)))
        self._places = {
            v: (level, slot) for level, members in enumerate(rising) for slot, v in enumerate(members)
        }
        self._numbers: dict[frozenset[tuple[int, int]], int] = {}

    def maximum(self, states: MddSet, number: Expr) -> int | None:
        measured = self._measured(states, number)
        return measured[0].most + measured[1] if measured else None

    def select(self, states: MddSet, comparison: Expr) -> MddSet | None:
        measured = self._measured(states, ex.sub(*comparison.args))
        if measured is None:
            return None
        total, offset = measured

        def at_most(bound: int) -> MddSet:
            bound = max(total.least - 1, min(bound, total.most))
            return MddSet(self._forest, sums.at_most(self._forest, total, states.node, bound))

        return at_most(-offset) if comparison.op is Op.LE else at_most(-offset) - at_most(-offset - 1)

    def _measured(self, states: MddSet, number: Expr) -> tuple[sums.Sum, int] | None:
        form = linear_form(number)
        if not form or not form.weights or max(map(abs, form.weights.values())) >= _MOST_WEIGHT:
            return None
        total, weights = sums.Sum(), filled(len(self._places))
        for variable, weight in form.weights.items():
            level, slot = self._places[variable]
            weights[self._starts[level] + slot] = weight
        total.number = self._numbers.setdefault(frozenset(form.weights.items()), len(self._numbers))
        total.bottom = 1 + min(self._places[variable][0] for variable in form.weights)
        total.starts, total.weights = self._starts + -1, I64.of(weights)  # levels count from 1
        sums.find_extremes(self._forest, total, states.node)
        return (total, form.constant) if total.most - total.least < _MOST_SPREAD else None
