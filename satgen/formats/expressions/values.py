"""Operations on values that are plain integers while known, and expressions otherwise.

Index arithmetic runs once for each member of a family, so it must not build an `Expr`.
"""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op

T = TypeVar("T")
Value = int | Expr
Binary = Callable[[Value, Value], Value]

_LONGEST_PLAIN_SUM = 64
BAD_INDEX = ex.pick(ex.const(-1), ex.FALSE)  # a fault, if it is ever evaluated


def lift(value: Value) -> Expr:
    return value if isinstance(value, Expr) else ex.const(value)


def lower(expr: Expr) -> Value:
    return expr.value if expr.op is Op.CONST else expr


def _binary(known: Callable[[int, int], int], unknown: Callable[[Expr, Expr], Expr]) -> Binary:
    def apply(a: Value, b: Value) -> Value:
        if isinstance(a, int) and isinstance(b, int):
            try:
                return +known(a, b)
            except ZeroDivisionError:
                pass
        return lower(unknown(lift(a), lift(b)))

    return apply


def _iff(a: Expr, b: Expr) -> Expr:
    return ex.eq(a, b) if a.plain and b.plain else ex.and_(ex.implies(a, b), ex.implies(b, a))


BINARY: dict[str, Binary] = {
    "*": _binary(operator.mul, ex.mul),
    "/": _binary(operator.floordiv, ex.div),
    "%": _binary(operator.mod, ex.mod),
    "bit_and": _binary(operator.and_, ex.bit_and),
    "bit_or": _binary(operator.or_, ex.bit_or),
    "bit_xor": _binary(operator.xor, ex.bit_xor),
    "=": _binary(operator.eq, _iff),
    "!=": _binary(operator.ne, lambda a, b: ex.not_(_iff(a, b))),
    "<": _binary(operator.lt, ex.lt),
    "<=": _binary(operator.le, ex.le),
    ">": _binary(operator.gt, lambda a, b: ex.lt(b, a)),
    ">=": _binary(operator.ge, lambda a, b: ex.le(b, a)),
    "min": _binary(min, lambda a, b: ex.ite(ex.le(a, b), a, b)),
    "max": _binary(max, lambda a, b: ex.ite(ex.le(a, b), b, a)),
}


def total(values: Sequence[Value]) -> Value:
    result = 0
    for value in values:
        if not isinstance(value, int):
            return lower(_gathered(ex.add(*map(lift, values))))
        result += value
    return result


def _gathered(summed: Expr) -> Expr:
    """Equal terms of a long sum become one, or definitions that add themselves would double it each time."""
    if summed.op is not Op.ADD or len(summed.args) <= _LONGEST_PLAIN_SUM:
        return summed
    return ex.add(*(ex.mul(ex.const(times), term) for term, times in Counter(summed.args).items()))


def negate(value: Value) -> Value:
    return -value if isinstance(value, int) else ex.neg(value)


def invert(value: Value) -> Value:
    return 1 - value if isinstance(value, int) else ex.not_(value)


def absolute(value: Value) -> Value:
    return abs(value) if isinstance(value, int) else ex.ite(ex.le(ex.FALSE, value), value, ex.neg(value))


def junction(decisive: int, values: Iterable[Value]) -> Value:
    """`and` if 0 is `decisive`, `or` if 1 is. Values after a decisive one are never asked for."""
    kept = []
    for value in values:
        if isinstance(value, Expr):
            kept.append(value)
        elif value == decisive:
            if not kept:
                return decisive
            kept.append(ex.const(decisive))
            break
    return lower((ex.or_ if decisive else ex.and_)(*kept)) if kept else 1 - decisive


def both(*conditions: Value) -> Value:
    return junction(0, conditions)


def either(*conditions: Value) -> Value:
    return junction(1, conditions)


def choose(condition: Value, then: Value, otherwise: Value) -> Value:
    test, a, b = lift(condition), lift(then), lift(otherwise)
    if test.plain and a.plain and b.plain:
        return lower(ex.ite(test, a, b))
    return lower(ex.or_(ex.and_(test, a), ex.and_(ex.not_(test), b)))


def balanced(combine: Callable[[T, T], T], values: Sequence[T]) -> T:
    """Combines in pairs, so that the result is only logarithmically deep."""
    if len(values) == 1:
        return values[0]
    middle = len(values) // 2
    return combine(balanced(combine, values[:middle]), balanced(combine, values[middle:]))


def member(value: Value, options: Sequence[int]) -> Value:
    """Whether `value` is one of `options`; a run of numbers is tested by its ends."""
    distinct = sorted(set(options))
    if len(distinct) > 2 and distinct[-1] - distinct[0] == len(distinct) - 1:
        return junction(0, (BINARY["<="](distinct[0], value), BINARY["<="](value, distinct[-1])))
    return junction(1, (BINARY["="](value, option) for option in distinct))
