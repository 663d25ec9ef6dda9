"""Expressions as the arrays that a machine evaluates."""

from __future__ import annotations

from array import array

from satgen.kernels.explicit.machine import FRAGILE, NONE, READS_NEXT, TEMPORAL
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.model import MAX_VALUE

_TRAITS = {Op.NEXT: READS_NEXT, Op.DIV: FRAGILE, Op.MOD: FRAGILE, Op.PICK: FRAGILE}
_TRAITS |= dict.fromkeys(ex.TEMPORAL, TEMPORAL)


class Terms:
    """Each distinct subexpression has a number, above those of its operands."""

    def __init__(self, first: Terms | None = None) -> None:
        """It begins as a copy of `first`."""
        self.numbers: dict[Expr, int] = dict(first.numbers) if first else {}
        self.ops: array[int] = array("q", first.ops if first else ())
        self.values: array[int] = array("q", first.values if first else ())
        self.traits: array[int] = array("q", first.traits if first else ())
        self.starts: array[int] = array("q", first.starts if first else (0,))
        self.operands: array[int] = array("q", first.operands if first else ())
        self._sizes: list[int] = list(first._sizes) if first else []

    def number(self, expr: Expr) -> int:
        numbers = self.numbers
        if expr not in numbers:
            for part in ex.walk(expr, skip=numbers.__contains__) if expr.args else (expr,):
                self._add(part)
        return numbers[expr]

    def _add(self, expr: Expr) -> None:
        operands = [self.numbers[arg] for arg in expr.args]
        size = _size(expr, [self._sizes[operand] for operand in operands])
        trait = _TRAITS.get(expr.op, 0) | FRAGILE * (size > MAX_VALUE)
        for operand in operands:
            trait |= self.traits[operand]
        fits = abs(expr.value) <= MAX_VALUE
        self._sizes.append(min(size, MAX_VALUE))
        self.operands.extend(operands)
        self.numbers[expr] = len(self.ops)
        self.ops.append(expr.op if fits else NONE)
        self.values.append(expr.value if fits else 0)
        self.traits.append(trait)
        self.starts.append(len(self.operands))


def _size(expr: Expr, sizes: list[int]) -> int:
    """A bound on its absolute value in any state that a search can store."""
    match expr.op:
        case Op.VAR:
            return 1 << 31
        case Op.CONST:
            return abs(expr.value)
        case Op.ADD:
            return sum(sizes)
        case Op.MUL:
            return sizes[0] * sizes[1]
    return max(sizes) if expr.op is Op.ITE else 1
