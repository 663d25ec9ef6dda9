"""Expressions that fault on purpose, for a cause that the index of their PICK tells."""

from __future__ import annotations

from enum import StrEnum

from satgen.model.expressions import Expr, Op, const

_FIRST_CODE = -1000


class Cause(StrEnum):
    ASSERTION = "an assertion fails"
    EMPTY_QUEUE = "the head or tail of an empty queue"
    POSITION = "a position outside its queue"
    MEMBER = "a member that its set cannot hold"
    NO_VALUES = "the min or max of no values"
    SHIFT = "a shift by less than 0 or more than 61 bits"


# Saved sets hold a fingerprint of these indices, so they never change. Later causes count up from the first.
_CAUSES = (Cause.ASSERTION, Cause.EMPTY_QUEUE, Cause.POSITION, Cause.MEMBER, Cause.NO_VALUES)
_LATER_CODES = {Cause.SHIFT: _FIRST_CODE + 1}


def fault(cause: Cause, serial: int = 0) -> Expr:
    """`serial` tells apart several with one cause."""
    code = _LATER_CODES.get(cause) or _FIRST_CODE - _CAUSES.index(cause) - len(_CAUSES) * serial
    return Expr(Op.PICK, (const(code),))


def cause_of(expr: Expr) -> Cause | None:
    """Of an expression that `fault` made."""
    if expr.op is not Op.PICK or len(expr.args) > 1 or expr.args[0].op is not Op.CONST:
        return None
    code = _FIRST_CODE - expr.args[0].value
    if code >= 0:
        return _CAUSES[code % len(_CAUSES)]
    return next((cause for cause, own in _LATER_CODES.items() if own == expr.args[0].value), None)
