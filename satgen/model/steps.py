"""Formulas about a step, and not only the state that it leaves: they have next values, or `EVENT`."""

from __future__ import annotations

from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op

EVENT = ex.next_var(-1)  # the index of the event that is about to fire


def speaks_of_steps(*formulas: Expr) -> bool:
    return any(part.op is Op.NEXT for part in ex.walk(*formulas))
