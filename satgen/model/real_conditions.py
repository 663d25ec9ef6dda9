"""Conditions on real expressions as integer expressions, which is all that guards can hold."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

from satgen.model import expressions as ex
from satgen.model import reals
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.reals import Real, RealOp

_LARGEST_COEFFICIENT = 1 << 52
_LARGEST_EXPONENT = 64


class NotRational(ValueError):
    """A real expression cannot be written as a quotient of integer expressions of moderate size."""


class Ratio(NamedTuple):
    """The denominator is positive wherever the real has a value, and 0 where it divides by zero."""

    numerator: Expr
    denominator: Expr = TRUE


def as_ratio(real: Real) -> Ratio:
    ratio = reals.fold(real, _ratio)
    if any(part.op is Op.CONST and abs(part.value) > _LARGEST_COEFFICIENT for part in ex.walk(*ratio)):
        raise NotRational("its constants have too many digits to compare exactly")
    return ratio


def floor_of(real: Real) -> Expr:
    return ex.div(*as_ratio(real))


def at_most(a: Real, b: Real) -> Expr:
    return ex.le(FALSE, _sign(reals.sub(b, a)))


def equal(a: Real, b: Real) -> Expr:
    return ex.eq(_sign(reals.sub(a, b)), FALSE)


def _sign(real: Real) -> Expr:
    """An integer of the same sign, which faults where the real divides by zero."""
    if real.is_constant:
        return ex.const(real.value.numerator)
    numerator, denominator = as_ratio(real)
    is_safe = denominator.op is Op.CONST and denominator.value
    return numerator if is_safe else ex.mul(numerator, ex.div(denominator, denominator))


def _over_one_denominator(a: Ratio, b: Ratio) -> tuple[Expr, Expr, Expr]:
    if a.denominator is b.denominator:
        return a.numerator, b.numerator, a.denominator
    for_a, for_b = b.denominator, a.denominator
    if for_a.op is for_b.op is Op.CONST:
        common = math.gcd(for_a.value, for_b.value)
        for_a, for_b = ex.const(for_a.value // common), ex.const(for_b.value // common)
    return ex.mul(a.numerator, for_a), ex.mul(b.numerator, for_b), ex.mul(a.denominator, for_a)


def _sum(a: Ratio, b: Ratio) -> Ratio:
    left, right, denominator = _over_one_denominator(a, b)
    return Ratio(ex.add(left, right), denominator)


def _product(a: Ratio, b: Ratio) -> Ratio:
    return Ratio(ex.mul(a.numerator, b.numerator), ex.mul(a.denominator, b.denominator))


def _inverse(a: Ratio) -> Ratio:
    sign = ex.ite(ex.le(FALSE, a.numerator), TRUE, ex.const(-1))
    return Ratio(ex.mul(sign, a.denominator), ex.mul(sign, a.numerator))


def _ratio(real: Real, args: list[Ratio]) -> Ratio:
    match real.op:
        case RealOp.CONST:
            return Ratio(ex.const(real.value.numerator), ex.const(real.value.denominator))
        case RealOp.INTEGER:
            return Ratio(real.expr)
        case RealOp.ADD:
            return reduce(_sum, args)
        case RealOp.MUL:
            return reduce(_product, args)
        case RealOp.DIV:
            return _product(args[0], _inverse(args[1]))
        case RealOp.FLOOR:
            return Ratio(ex.div(*args[0]))
        case RealOp.MIN | RealOp.MAX | RealOp.ITE:
            left, right, _ = _over_one_denominator(*args)
            first = {RealOp.MIN: ex.le(left, right), RealOp.MAX: ex.le(right, left)}.get(real.op, real.expr)
            return Ratio(*(ex.ite(first, a, b) for a, b in zip(*args, strict=True)))
        case RealOp.POW:
            exponent = real.args[1]
            whole = exponent.value.numerator
            if exponent.is_constant and exponent.value == whole and abs(whole) <= _LARGEST_EXPONENT:
                return reduce(
                    _product, [args[0] if whole > 0 else _inverse(args[0])] * abs(whole), Ratio(TRUE)
                )
    raise NotRational("it holds a root, a logarithm or a power that is not a product")


def zero_where(real: Real, bounds: Callable[[Expr], tuple[float, float]]) -> Expr:
    """Where the real is zero, given bounds on integer expressions. It reads as few variables as it can.

    A difference of irrational terms is taken to be nonzero.
    """

    def exactly(part: Real) -> Expr:
        try:
            numerator, denominator = as_ratio(part)
        except NotRational:
            return FALSE
        return ex.and_(ex.eq(numerator, FALSE), ex.ne(denominator, FALSE))

    def combine(part: Real, args: list[tuple[Expr, bool]]) -> tuple[Expr, bool]:
        """Where it is zero, and whether it is never negative."""
        zeros, never_negative = [zero for zero, _ in args], all(sign for _, sign in args)
        match part.op:
            case RealOp.CONST:
                return ex.const(not part.value), part.value >= 0
            case RealOp.INTEGER:
                low, high = bounds(part.expr)
                return FALSE if low > 0 or high < 0 else ex.eq(part.expr, FALSE), low >= 0
            case RealOp.MUL:
                return ex.or_(*zeros), never_negative
            case RealOp.DIV:
                return ex.and_(zeros[0], ex.not_(zeros[1])), never_negative
            case RealOp.ITE:
                return ex.ite(part.expr, *zeros), never_negative
            case RealOp.ADD | RealOp.MAX if never_negative:
                return ex.and_(*zeros), True
            case RealOp.MIN if never_negative:
                return ex.or_(*zeros), True
            case RealOp.MIN | RealOp.MAX if all(zero is FALSE for zero in zeros):
                return FALSE, False
            case RealOp.POW if args[1][1] or zeros[0] is FALSE:
                return ex.and_(zeros[0], ex.not_(zeros[1])), args[0][1]
            case RealOp.LOG:
                return exactly(reals.sub(part.args[0], reals.ONE)), False
            case RealOp.EXP:
                return FALSE, True
        return exactly(part), never_negative and part.op is RealOp.FLOOR

    return reals.fold(real, combine)[0]
