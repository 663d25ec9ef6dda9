"""Fairness that is written into a formula. As part of an automaton it costs an edge for each subset."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from satgen.automata.atoms import operands, temporal_parts, with_connectives
from satgen.automata.translation import simplify
from satgen.model import expressions as ex
from satgen.model.expressions import TRUE, Expr, Op
from satgen.model.model import Compassion

_FEWEST_ASSUMPTIONS = 2  # one alone is no burden, and may help to simplify the rest


def split_assumptions(formula: Expr, check: Callable[[], None]) -> tuple[list[Compassion], Expr]:
    """The conjuncts that say `G F q` or `G F p -> G F q` of conditions, and the rest of the formula."""
    assumptions, rest = [], []
    for conjunct in _conjuncts(with_connectives(formula)):
        if assumption := _as_assumption(simplify(conjunct, check)):
            assumptions.append(assumption)
        else:
            rest.append(conjunct)
    return (assumptions, ex.and_(*rest)) if len(assumptions) >= _FEWEST_ASSUMPTIONS else ([], formula)


def _conjuncts(formula: Expr) -> Iterator[Expr]:
    negated = formula.op is Op.NOT
    core = formula.args[0] if negated else formula
    if core.op is (Op.OR if negated else Op.AND) and (temporal := temporal_parts(core)):
        for part in operands(core, temporal):
            yield from _conjuncts(ex.not_(part) if negated else part)
    else:
        yield formula


def _as_assumption(normal: Expr) -> Compassion | None:
    parts = normal.args if normal.op is Op.OR else (normal,)
    recurring = [found for part in parts if (found := _under(part, Op.G, Op.F))]
    persisting = [found for part in parts if (found := _under(part, Op.F, Op.G))]
    if not recurring or len(persisting) > 1 or len(recurring) + len(persisting) < len(parts):
        return None
    return Compassion(ex.not_(persisting[0]) if persisting else TRUE, ex.or_(*recurring))


def _under(formula: Expr, outer: Op, inner: Op) -> Expr | None:
    """The condition, if the formula is one behind these two operators."""
    if formula.op is not outer or formula.args[0].op is not inner:
        return None
    (condition,) = formula.args[0].args
    return None if temporal_parts(condition) else condition
