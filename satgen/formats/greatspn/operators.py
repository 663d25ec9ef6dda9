"""What the operators and functions of GreatSPN's expressions compute, on integers and on reals."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar

from satgen.errors import InputError
from satgen.formats import ceilings
from satgen.model import expressions as ex
from satgen.model import reals
from satgen.model.expressions import FALSE, Expr, Op
from satgen.model.real_conditions import NotRational, floor_of
from satgen.model.reals import Real

T = TypeVar("T")

_HALF = reals.const("0.5")
ROUNDINGS = ("Floor", "Ceil", "Round")
LARGEST_ARGUMENT = 1000  # of a factorial, a binomial coefficient or a whole power
COMBINATORIAL: dict[str, Callable[..., int]] = {
    "Factorial": math.factorial,
    "Binomial": math.comb,
    "Pow": pow,
}
REAL_FUNCTIONS: dict[str, Callable[..., Real]] = {
    "+": reals.add, "*": reals.mul, "-": reals.neg, "/": lambda a: reals.div(reals.ONE, a),
    "Min": reals.minimum, "Max": reals.maximum, "Pow": reals.power, "Fract": reals.div, "Exp": reals.exp,
    "Floor": reals.floor, "Ceil": reals.ceil, "Round": lambda a: reals.floor(reals.add(a, _HALF)),
    "Sqrt": lambda a: reals.power(a, _HALF), "Abs": lambda a: reals.maximum(a, reals.neg(a)),
}  # fmt: skip


def _absolute(a: Expr) -> Expr:
    return ex.ite(ex.le(FALSE, a), a, ex.neg(a))


def _is_never_negative(*operands: Expr) -> bool:
    return all(part.value >= 0 for part in ex.walk(*operands))


def quotient(a: Expr, b: Expr) -> Expr:
    """Rounds towards zero, as the editor does."""
    if b is FALSE:
        raise InputError("it divides by zero")
    if _is_never_negative(a, b):
        return ex.div(a, b)
    size = ex.div(_absolute(a), _absolute(b))
    return ex.ite(ex.eq(ex.le(FALSE, a), ex.le(FALSE, b)), size, ex.neg(size))


def _remainder(a: Expr, b: Expr) -> Expr:
    return (
        ex.mod(a, b) if b is not FALSE and _is_never_negative(a, b) else ex.sub(a, ex.mul(b, quotient(a, b)))
    )


INTEGER_FUNCTIONS: dict[str, Callable[..., Expr]] = {
    "+": ex.add, "-": ex.neg, "Abs": _absolute, "Fract": quotient, "Mod": _remainder,
    "Min": lambda a, b: ex.ite(ex.le(a, b), a, b), "Max": lambda a, b: ex.ite(ex.le(a, b), b, a),
}  # fmt: skip


def compared(sign: str, a: T, b: T, equal: Callable[[T, T], Expr], at_most: Callable[[T, T], Expr]) -> Expr:
    holds = equal(a, b) if sign in ("==", "!=") else at_most(a, b) if sign in ("<=", ">") else at_most(b, a)
    return ex.not_(holds) if sign in ("!=", "<", ">") else holds


def exactly(convert: Callable[..., Expr], *arguments: object) -> Expr:
    try:
        return convert(*arguments)
    except NotRational as cause:
        raise InputError(f"a real value in it cannot be rounded or compared exactly: {cause}") from None


def within_limit(value: Expr) -> Expr:
    if value.op is Op.CONST and abs(value.value) > ceilings.MAX_TOKENS:
        raise InputError(f"it is past the limit of {ceilings.MAX_TOKENS:,}")
    return value


def rounded_down(value: Real) -> Expr:
    return ex.const(math.floor(value.value)) if value.is_constant else exactly(floor_of, value)
