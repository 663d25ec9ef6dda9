"""LTL path checking: the value of a formula on one lasso, straight from the definitions of its operators."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from satgen.automata.atoms import operands, temporal_parts, with_connectives
from satgen.model.expressions import PAST, Expr, Op

Values = list[bool]  # one for each position


def holds_on_lasso(formula: Expr, values_of: Callable[[Expr], Sequence[bool]], loop: int) -> bool:
    """Whether the formula holds at the start of the lasso.

    `values_of` gives a condition's value in each state. After the last comes state `loop` again.

    A past operator may tell one round of the loop from the next, but no more rounds than such operators
    are nested (Laroussinie, Markey and Schnoebelen, 2002). So the loop is written out that many more times.
    """
    formula = with_connectives(formula)
    temporal = temporal_parts(formula)
    depths: dict[Expr, int] = {}
    for part in temporal:
        depths[part] = max(depths.get(arg, 0) for arg in part.args) + (part.op in PAST)
    rounds = depths.get(formula, 0)
    known: dict[Expr, Values] = {}

    def values(part: Expr) -> Values:
        if part not in known:
            once = list(values_of(part))
            known[part] = once + once[loop:] * rounds
        return known[part]

    for part in temporal:
        args = [values(arg) for arg in operands(part, temporal)]
        period = (len(args[0]) - loop) // (rounds + 1)
        known[part] = _apply(part.op, args, len(args[0]) - period)
    return values(formula)[0]


def _apply(op: Op, args: list[Values], loop: int) -> Values:
    first, last = args[0], args[-1]
    always, never = [True] * len(first), [False] * len(first)
    match op:
        case Op.NOT:
            return _negated(first)
        case Op.AND | Op.OR:
            return list(map(all if op is Op.AND else any, zip(*args, strict=True)))
        case Op.X:
            return [*first[1:], first[loop]]
        case Op.F | Op.U:
            return _until(always if op is Op.F else first, last, loop, False)
        case Op.G | Op.W:
            return _until(first, never if op is Op.G else last, loop, True)
        case Op.R:
            return _negated(_until(_negated(first), _negated(last), loop, False))
        case Op.YESTERDAY | Op.WEAK_YESTERDAY:
            return [op is Op.WEAK_YESTERDAY, *first[:-1]]
        case Op.ONCE | Op.SINCE:
            return _since(always if op is Op.ONCE else first, last, False)
        case Op.HISTORICALLY:
            return _since(first, never, True)
        case Op.TRIGGERED:
            return _negated(_since(_negated(first), _negated(last), False))
    raise ValueError(f"{op.name} is no operator of LTL")


def _negated(values: Values) -> Values:
    return [not value for value in values]


def _since(hold: Values, goal: Values, before: bool) -> Values:
    return [before := reached or (held and before) for held, reached in zip(hold, goal, strict=True)]


def _until(hold: Values, goal: Values, loop: int, weak: bool) -> Values:
    """Backwards in time, until is since. A first round of the loop gives the value where it starts."""
    at_loop = _since(hold[loop:][::-1], goal[loop:][::-1], weak)[-1]
    return _since(hold[::-1], goal[::-1], at_loop)[::-1]
