"""Formulas about a step, and not only the state that it leaves: they have next values, or `EVENT`."""

from __future__ import annotations

from collections.abc import Iterable

from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op

EVENT = ex.next_var(-1)  # the index of the event that is about to fire


def speaks_of_steps(*formulas: Expr) -> bool:
    return any(part.op is Op.NEXT for part in ex.walk(*formulas))


def fired(events: Iterable[int]) -> Expr:
    """The LTL formula that the step into this state was one of these events, and no repeat of a deadlock."""
    taken = ex.or_(*(ex.eq(EVENT, ex.const(event)) for event in events))
    return ex.and_(Expr(Op.YESTERDAY, (taken,)), Expr(Op.YESTERDAY, (ex.not_(ex.DEADLOCK),)))


def events_fired(formula: Expr) -> list[int]:
    """The events, if this is the part of a `fired` that names them."""
    if formula.op is not Op.YESTERDAY:
        return []
    tests = formula.args[0].args if formula.args[0].op is Op.OR else formula.args
    sides = [[side for side in test.args if side is not EVENT] for test in tests if test.op is Op.EQ]
    events = [others[0].value for others in sides if len(others) == 1 and others[0].op is Op.CONST]
    return events if len(events) == len(tests) else []
