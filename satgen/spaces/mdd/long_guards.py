"""Rewrites a long propositional guard as its BDD in the order of the levels.

A relation node is what remains of a guard once the upper levels are known, and remainders are told apart by
their form. A truth table that is spelt out as a sum of products has very many forms for few functions.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.lowering import Rule
from satgen.model.model import Levels, Model
from satgen.spaces.budget import attempt

if TYPE_CHECKING:
    from satgen.kernels.boolean.functions import Function

_LEAST_OPERANDS = 100
_LEAST_OPERANDS_PER_VARIABLE = 6
_OPERANDS_PER_PAUSE = 1000  # a BDD that takes longer to build is given up


def with_short_guards(rules: Iterable[Rule], model: Model, levels: Levels, limits: Limits) -> Iterator[Rule]:
    builder = None
    for rule in rules:
        if operands := _operands_if_long(rule.guard, model):
            builder = builder or _Builder(levels, limits)
            if built := attempt(
                limits, 1 + operands // _OPERANDS_PER_PAUSE, partial(builder.bdd, rule.guard)
            ):
                rule = rule._replace(guard=builder.decisions(built[0]))
        yield rule


def _operands_if_long(guard: Expr, model: Model) -> int:
    """0 for a guard that is short for its number of variables, or is not propositional."""
    operands = variables = 0
    for expr in ex.walk(guard):
        if expr.op is Op.VAR and model.variables[expr.value].kind == "boolean":
            variables += 1
        elif expr.op not in (Op.AND, Op.OR, Op.NOT):
            return 0
        operands += len(expr.args)
    return operands if operands >= max(_LEAST_OPERANDS, _LEAST_OPERANDS_PER_VARIABLE * variables) else 0


class _Builder:
    def __init__(self, levels: Levels, limits: Limits) -> None:
        from satgen.kernels.boolean.functions import Diagrams

        self._variables = [ex.var(index) for index in chain.from_iterable(levels)][::-1]
        self._literals = {variable: level for level, variable in enumerate(self._variables, 1)}
        self._literals |= {ex.not_(variable): -level for variable, level in self._literals.items()}
        self._family = Diagrams("bdd", limits, len(self._variables))
        self._built: dict[Expr, Function] = {}

    def bdd(self, guard: Expr) -> Function:
        return ex.fold(guard, self._combined, self._built)

    def _combined(self, expr: Expr, operands: list[Function]) -> Function:
        if expr.op is Op.VAR:
            return self._family.variable(self._literals[expr])
        if expr.op is Op.NOT:
            return ~operands[0]
        if expr.op is Op.OR:
            return self._family.any_of(operands)
        literals = [self._literals.get(operand, 0) for operand in expr.args]
        is_cube = all(literals) and len(set(map(abs, literals))) == len(literals)
        return self._family.cube(literals) if is_cube else self._family.all_of(operands)

    def decisions(self, function: Function) -> Expr:
        """The BDD as nested choices."""
        from satgen.kernels.boolean.entries import EXPANSION

        nodes, rows = [ex.FALSE, ex.TRUE], iter(self._family.survey(EXPANSION, function.node))
        for level, low, high in zip(rows, rows, rows, strict=True):
            nodes.append(ex.ite(self._variables[level - 1], nodes[high], nodes[low]))
        return nodes[-1] if function else ex.FALSE
