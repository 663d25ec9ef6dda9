"""Expressions as the arrays that a machine evaluates."""

from __future__ import annotations

from array import array
from collections.abc import Collection
from functools import reduce
from itertools import count
from operator import or_

from satgen.kernels.explicit.successors import FRAGILE, NONE, READS_NEXT, TEMPORAL
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.net import MAX_VALUE

_TRAITS = {Op.NEXT: READS_NEXT, Op.DIV: FRAGILE, Op.MOD: FRAGILE, Op.PICK: FRAGILE}
_TRAITS |= dict.fromkeys(ex.TEMPORAL, TEMPORAL)
_LEAF_SIZES = {Op.VAR: 1 << 31, Op.NEXT: 1 << 31, Op.ENABLED: 1, Op.DEADLOCK: 1}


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
        numbers, waiting = self.numbers, [expr]
        while waiting:
            part = waiting.pop()
            if part in numbers:
                continue
            new = [arg for arg in part.args if arg not in numbers]
            self._add_leaves(dict.fromkeys([arg for arg in new if not arg.args] if part.args else [part]))
            if inner := [arg for arg in new if arg.args]:
                waiting += (part, *inner)
            elif part.args:
                self._add_inner(part)
        return numbers[expr]

    def _add_leaves(self, leaves: Collection[Expr]) -> None:
        """Together, since a formula on a coloured net may have very many."""
        first = len(self.ops)
        self.numbers.update(zip(leaves, count(first)))
        self.ops.extend([leaf.op for leaf in leaves])
        self.values.extend([leaf.value if abs(leaf.value) <= MAX_VALUE else 0 for leaf in leaves])
        self.traits.extend([_TRAITS.get(leaf.op, 0) for leaf in leaves])
        self.starts.extend([len(self.operands)] * len(leaves))
        self._sizes += [_LEAF_SIZES.get(leaf.op) or abs(leaf.value) for leaf in leaves]
        for number in range(first, len(self.ops)):
            if self._sizes[number] > MAX_VALUE:
                self.ops[number], self.traits[number] = NONE, FRAGILE

    def _add_inner(self, expr: Expr) -> None:
        operands = [self.numbers[arg] for arg in expr.args]
        size = _size(expr.op, [self._sizes[operand] for operand in operands])
        traits = {self.traits[operand] for operand in operands}
        self.numbers[expr] = len(self.ops)
        self.ops.append(expr.op)
        self.values.append(0)
        self.traits.append(reduce(or_, traits, _TRAITS.get(expr.op, 0) | FRAGILE * (size > MAX_VALUE)))
        self.operands.extend(operands)
        self.starts.append(len(self.operands))
        self._sizes.append(min(size, MAX_VALUE))


def _size(op: Op, sizes: list[int]) -> int:
    """A bound on a term's absolute value in any state that a search can store."""
    if op is Op.MUL:
        return sizes[0] * sizes[1]
    return sum(sizes) if op in (Op.ADD, Op.ITE) else 1
