"""The value of a real expression in one state."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from satgen.model import reals
from satgen.model.reals import NoValue, Real, RealOp
from satgen.model.semantics import Undefined, evaluate


def evaluate_real(real: Real, state: tuple[int, ...] = (), after: tuple[int, ...] = ()) -> Fraction | float:
    """The value in one state: exact, unless a root, a logarithm or an exponential makes it a float."""

    def combine(part: Real, args: list[Any]) -> Any:
        try:
            if part.op is RealOp.CONST:
                return part.value
            if part.op is RealOp.INTEGER:
                return Fraction(evaluate(part.expr, state, after))
            if part.op is RealOp.ITE:
                return args[0 if evaluate(part.expr, state, after) else 1]
            return next((arg for arg in args if isinstance(arg, NoValue)), None) or reals.apply(part.op, args)
        except (NoValue, Undefined) as fault:
            return NoValue(str(fault))

    value: Fraction | float | NoValue = reals.fold(real, combine)
    if isinstance(value, NoValue):
        raise value
    return value
