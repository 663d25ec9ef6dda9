"""Long linear expressions. Knowing each node's extremes, a comparison stops as soon as it is settled."""

from __future__ import annotations

from itertools import accumulate

from satgen.kernels.compiler.pointers import I64
from satgen.kernels.mdd import sums
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.spaces.mdd.encoded import EncodedSpace, MddSet
from satgen.spaces.mdd.encoding import words, zeros

_MOST_WEIGHT = _MOST_SPREAD = 1 << 30


def linear_form(number: Expr) -> tuple[dict[int, int], int] | None:
    """The weight of each variable, and the constant; None if the expression is not so simple."""
    weights: dict[int, int] = {}
    seen: set[Expr] = set()
    offset, terms = 0, [(number, 1)]
    while terms:
        term, factor = terms.pop()
        if term.op is Op.CONST:
            offset += factor * term.value
        elif term.op is Op.VAR:
            weights[term.value] = weights.get(term.value, 0) + factor
        elif term.op is Op.MUL and term.args[0].op is Op.CONST:
            terms.append((term.args[1], factor * term.args[0].value))
        elif term.op is Op.ADD and term not in seen:  # shared sums could take exponential time
            seen.add(term)
            terms += ((part, factor) for part in term.args)
        else:
            return None
    return (weights, offset) if all(abs(weight) < _MOST_WEIGHT for weight in weights.values()) else None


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
        if not form or not form[0]:
            return None
        total, weights = sums.Sum(), zeros(len(self._places))
        for variable, weight in form[0].items():
            level, slot = self._places[variable]
            weights[self._starts[level] + slot] = weight
        total.number = self._numbers.setdefault(frozenset(form[0].items()), len(self._numbers))
        total.bottom = 1 + min(self._places[variable][0] for variable in form[0])
        total.starts, total.weights = self._starts + -1, I64.of(weights)  # levels count from 1
        sums.find_extremes(self._forest, total, states.node)
        return (total, form[1]) if total.most - total.least < _MOST_SPREAD else None
