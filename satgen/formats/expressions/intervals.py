"""What declared ranges, and conditions known to hold, say about an expression."""

from __future__ import annotations

import math
from collections.abc import Sequence

from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.lowering import range_of
from satgen.model.model import Variable

Interval = tuple[float, float]
UNBOUNDED: Interval = (-math.inf, math.inf)


class Intervals:
    """Interval arithmetic over the states that meet all that has been assumed."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self._variables = variables
        self._narrowed: dict[int, Interval] = {}
        self._facts: dict[Expr, Expr] = {}
        self._intervals: dict[Expr, Interval] = {}
        self._simplified: dict[Expr, Expr] = {}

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
        expr = ex.rebuild(expr, args) if args else expr
        if expr in self._facts:
            return self._facts[expr]
        if expr.op not in (Op.EQ, Op.LE) or expr.partial:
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
        match expr.op:
            case Op.CONST:
                return expr.value, expr.value
            case Op.VAR if expr.value in self._narrowed:
                return self._narrowed[expr.value]
            case Op.VAR | Op.NEXT:
                return range_of(self._variables[expr.value])
            case Op.ADD:
                return sum(low for low, _ in parts), sum(high for _, high in parts)
            case Op.MUL:
                corners = [a * b if a and b else 0 for a in parts[0] for b in parts[1]]
                return min(corners), max(corners)
            case Op.DIV | Op.MOD if parts[1][0] < 0:
                return UNBOUNDED
            case Op.DIV:
                return min(parts[0][0], 0), max(parts[0][1], 0)
            case Op.MOD:
                return 0, max(parts[1][1] - 1, 0)
            case Op.ITE if expr.args[0].op is Op.LE and set(expr.args[0].args) == set(expr.args[1:]):
                extreme = min if expr.args[0].args[0] is expr.args[1] else max
                return extreme(parts[1][0], parts[2][0]), extreme(parts[1][1], parts[2][1])
            case Op.ITE | Op.PICK:
                branches = parts[1:] or [(0, 0)]
                return min(low for low, _ in branches), max(high for _, high in branches)
        return 0, 1
