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


_CAUSES = tuple(Cause)


def fault(cause: Cause, serial: int = 0) -> Expr:
    """`serial` tells apart several with one cause."""
    return Expr(Op.PICK, (const(_FIRST_CODE - _CAUSES.index(cause) - len(_CAUSES) * serial),))


def cause_of(expr: Expr) -> Cause | None:
    """Of an expression that `fault` made."""
    if expr.op is not Op.PICK or len(expr.args) > 1 or expr.args[0].op is not Op.CONST:
        return None
    code = _FIRST_CODE - expr.args[0].value
    return _CAUSES[code % len(_CAUSES)] if code >= 0 else None
