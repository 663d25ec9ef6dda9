"""Writes a real expression in the model language."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Context, Decimal, Inexact, localcontext
from fractions import Fraction

from satgen.model import reals
from satgen.model.expressions import Expr, Op
from satgen.model.reals import Real, RealOp

_SIGNS = {RealOp.ADD: " + ", RealOp.MUL: " * ", RealOp.DIV: " / ", RealOp.POW: " ^ "}


def show_real(real: Real, number: Callable[[Expr], str], condition: Callable[[Expr], str]) -> str:
    """`number` and `condition` write its integer parts."""

    def combine(part: Real, args: list[tuple[str, bool]]) -> tuple[str, bool]:
        """The text, and whether it needs brackets as an operand."""
        if part.op is RealOp.CONST:
            text = show_number(part.value)
            return text, "/" in text or part.value < 0
        if part.op is RealOp.INTEGER:  # inside int(...), `/` rounds down
            return number(part.expr) if part.expr.op is Op.VAR else f"int({number(part.expr)})", False
        if part.op in _SIGNS:
            return _SIGNS[part.op].join(f"({text})" if is_open else text for text, is_open in args), True
        texts = [text for text, _ in args]
        if part.op is RealOp.ITE:
            return f"if {condition(part.expr)} then {texts[0]} else {texts[1]}", True
        return f"{part.op.name.lower()}({', '.join(texts)})", False

    return reals.fold(real, combine)[0]


def show_number(value: Fraction) -> str:
    """As a decimal if that is exact."""
    with localcontext(Context(prec=40, traps=[Inexact])):
        try:
            return f"{Decimal(value.numerator) / value.denominator:f}"
        except Inexact:
            return str(value)
