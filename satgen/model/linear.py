"""Linear forms: an expression read as a weighted sum of variables plus a constant."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op


class LinearForm(NamedTuple):
    """No weight is 0. The weight of variable v has the key v, and that of its next value the key ~v."""

    weights: dict[int, int]
    constant: int


def linear_form(number: Expr) -> LinearForm | None:
    """None if the expression is not linear, or may fault.

    Factors flow from the root down in topological order, as in reverse-mode differentiation. So a shared
    subexpression is visited once, with the sum of the factors of all its uses.
    """
    if number.partial:
        return None
    if number.op is Op.CONST:
        return LinearForm({}, number.value)
    if number.op is Op.ADD and all(part.op is Op.VAR for part in number.args):
        return LinearForm(Counter(part.value for part in number.args), 0)
    weights: dict[int, int] = {}
    constant, factors = 0, {number: 1}
    for part in reversed(list(ex.walk(number, skip=_is_nonlinear))):
        if not (factor := factors.pop(part, 0)):
            continue
        if part.op is Op.CONST:
            constant += factor * part.value
        elif part.op is Op.ADD:
            for operand in part.args:
                factors[operand] = factors.get(operand, 0) + factor
        elif part.op is Op.MUL:
            scale, operand = part.args
            factors[operand] = factors.get(operand, 0) + factor * scale.value
        else:
            weights[part.value if part.op is Op.VAR else ~part.value] = factor
    return None if any(factors.values()) else LinearForm(weights, constant)


def _is_nonlinear(expr: Expr) -> bool:
    if expr.op is Op.MUL:
        return expr.args[0].op is not Op.CONST
    return expr.op not in (Op.CONST, Op.VAR, Op.NEXT, Op.ADD)
