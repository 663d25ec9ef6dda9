"""What declared ranges, and conditions known to hold, say about an expression."""

from __future__ import annotations

from collections.abc import Sequence

from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.lowering import Interval, interval_given
from satgen.model.model import Variable

_COMPARISONS = (Op.EQ, Op.LE)


class Intervals:
    """Interval arithmetic over the states that meet all that has been assumed."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self._variables = variables
        self._narrowed: dict[int, Interval] = {}
        self._facts: dict[Expr, Expr] = {}
        self._intervals: dict[Expr, Interval] = {}
        self._simplified: dict[Expr, Expr] = {}

    def __copy__(self) -> Intervals:
        other = Intervals(self._variables)
        other._narrowed, other._facts = dict(self._narrowed), dict(self._facts)
        return other

    def of(self, expr: Expr) -> Interval:
        return ex.fold(expr, self._interval_given, self._intervals)

    def assume(self, condition: Expr) -> None:
        negated = condition.op is Op.NOT
        test = condition.args[0] if negated else condition
        self._facts[test] = FALSE if negated else TRUE
        if test.op in (Op.EQ, Op.LE):
            a, b = test.args
            if test.op is Op.LE:
                self._assume_order(*((b, a, 1) if negated else (a, b, 0)))
            else:
                for left, right in ((a, b), (b, a)):
                    if not negated or self.of(left)[1] <= self.of(right)[0]:
                        self._assume_order(left, right, int(negated))
        self._intervals, self._simplified = {}, {}

    def _assume_order(self, small: Expr, large: Expr, gap: int) -> None:
        (least, small_top), (large_bottom, most) = self.of(small), self.of(large)
        if small.op is Op.VAR:
            self._narrowed[small.value] = least, min(small_top, most - gap)
        if large.op is Op.VAR:
            self._narrowed[large.value] = max(large_bottom, least + gap), most
        self._intervals = {}

    def simplified(self, expr: Expr) -> Expr:
        """Without the comparisons that are settled. It faults exactly where `expr` does."""
        return ex.fold(expr, self._simplified_given, self._simplified)

    def _simplified_given(self, expr: Expr, args: list[Expr]) -> Expr:
        expr = expr if expr.args == tuple(args) else ex.rebuild(expr, args)
        if expr in self._facts:
            return self._facts[expr]
        if expr.op not in _COMPARISONS or expr.partial:
            return expr
        (a_low, a_high), (b_low, b_high) = map(self.of, expr.args)
        if a_low > b_high or (expr.op is Op.EQ and b_low > a_high):
            return FALSE
        if a_high <= b_low and (expr.op is Op.LE or b_high <= a_low):
            return TRUE
        left, right = expr.args
        if right.op is Op.CONST and left.op is Op.ADD and left.args[-1].op is Op.CONST:  # x + 1 <= 3
            return ex.rebuild(expr, (ex.add(*left.args[:-1]), ex.sub(right, left.args[-1])))
        return expr

    def _interval_given(self, expr: Expr, parts: list[Interval]) -> Interval:
        if expr.op is Op.VAR and expr.value in self._narrowed:
            return self._narrowed[expr.value]
        return interval_given(self._variables, expr, parts)
