"""A syntactic test of `for all other variables, there exists x: condition`.

It recognises equations `x == e`, and disjunctions and case distinctions of them. The cone of influence
may drop such a condition with its variable, since it then constrains nothing else.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.lowering import range_of
from satgen.model.model import Model

_TRUTH_VALUED = (Op.EQ, Op.LE, Op.NOT, Op.AND, Op.OR)


class Equation(NamedTuple):
    """Whatever the other variables are, `condition` holds for one of the `offered` values of `variable`."""

    condition: Expr
    variable: int
    offered: Sequence[int]


def solvable_for(condition: Expr, leaf: Expr, offered: Collection[int], model: Model) -> bool:
    """Whether some offered value of `leaf` always meets the condition. False if unproven, or it may fault."""
    allowed = set(offered)

    def facts_of(expr: Expr, parts: list[_Facts]) -> _Facts:
        reads = expr is leaf or any(part.reads for part in parts)
        if expr.op is Op.EQ and leaf in expr.args:
            other = parts[expr.args[0] is leaf]
            solvable = other.offered and not other.reads
        elif expr.op is Op.ITE:
            solvable = not parts[0].reads and parts[1].solvable and parts[2].solvable
        else:
            solvable = expr is ex.TRUE or (expr.op is Op.OR and any(part.solvable for part in parts))
        return _Facts(reads, _stays_among(expr, parts, allowed, model), solvable)

    return not condition.partial and ex.fold(condition, facts_of).solvable


class _Facts(NamedTuple):
    reads: bool  # whether the expression depends on the leaf
    offered: bool  # whether each value that it can take is an offered one
    solvable: bool


def _stays_among(expr: Expr, parts: list[_Facts], allowed: set[int], model: Model) -> bool:
    if expr.op is Op.CONST:
        return expr.value in allowed
    if expr.op is Op.ITE:
        return parts[1].offered and parts[2].offered
    if expr.op not in (Op.VAR, Op.NEXT):
        return expr.op in _TRUTH_VALUED and allowed >= {0, 1}
    variable = model.variables[expr.value]
    if variable.symbols:
        return all(number in allowed for number, _ in variable.symbols)
    low, high = range_of(variable)
    return high - low < len(allowed) and allowed.issuperset(range(int(low), int(high) + 1))
