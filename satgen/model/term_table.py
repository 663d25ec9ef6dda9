"""Expressions in the flat arrays that the interpreter of `kernels.runtime.terms` evaluates."""

from __future__ import annotations

from array import array
from collections.abc import Collection, Mapping
from functools import reduce
from itertools import count
from operator import or_

from satgen.kernels.compiler.pointers import I64
from satgen.kernels.runtime.arrays import filled
from satgen.kernels.runtime.fiber import Fiber
from satgen.kernels.runtime.operators import MAX_VALUE
from satgen.kernels.runtime.terms import FRAGILE, HUGE_CONSTANT, READS_NEXT, TEMPORAL, TermEvaluator
from satgen.model import expressions as ex
from satgen.model.expressions import BITWISE, TRUE, Expr, Op
from satgen.model.lowering import Rule, about_written
from satgen.model.model import Event

_TRAITS = {Op.NEXT: READS_NEXT, Op.DIV: FRAGILE, Op.MOD: FRAGILE, Op.PICK: FRAGILE}
_TRAITS |= dict.fromkeys(ex.TEMPORAL, TEMPORAL)
_LEAF_SIZES = {Op.VAR: 1 << 31, Op.NEXT: 1 << 31, Op.ENABLED: 1, Op.DEADLOCK: 1}


class TermTable:
    """Each distinct subexpression has a number, above those of its operands."""

    def __init__(self, first: TermTable | None = None) -> None:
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
            if leaves := [arg for arg in new if not arg.args] if part.args else [part]:
                self._add_leaves(dict.fromkeys(leaves))
            if inner := [arg for arg in new if arg.args]:
                waiting += (part, *inner)
            elif part.args:
                self._add_inner(part)
        return numbers[expr]

    def load_into(self, evaluator: TermEvaluator) -> None:
        """Gives the evaluator a copy of the terms numbered so far, and an empty memo."""
        evaluator.count = len(self.ops)
        evaluator.ops, evaluator.values = I64.of(self.ops[:]), I64.of(self.values[:])
        evaluator.traits, evaluator.operands = I64.of(self.traits[:]), I64.of(self.operands[:])
        evaluator.operand_starts = I64.of(self.starts[:])
        evaluator.memo, evaluator.stamps = I64.of(filled(len(self.ops))), I64.of(filled(len(self.ops)))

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
                self.ops[number], self.traits[number] = HUGE_CONSTANT, FRAGILE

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


def new_evaluator(fiber: Fiber, state: I64, variable_count: int) -> TermEvaluator:
    """An evaluator without terms, which reads `state` in place and charges its work to the fiber."""
    evaluator = TermEvaluator()
    evaluator.fiber = Fiber(fiber.address)  # no reference to the fiber, which holds the evaluator
    evaluator.state, evaluator.next_state = state, I64.of(filled(variable_count))
    evaluator.epoch = evaluator.next_epoch = 1
    return evaluator


def conjuncts_by_stage(
    condition: Expr, leaf: Op, stages: Mapping[int, int], last_stage: int, *, may_fault: bool
) -> list[list[Expr]]:
    """For each stage of a backtracking search, from 0 to the last, the conjuncts to test then.

    `stages` says when the value of a variable, as a `leaf` of VAR or NEXT, is known; by default at 0.
    If the condition `may_fault`, no conjunct changes sides with one that can fault.
    """
    due: list[list[Expr]] = [[] for _ in range(last_stage + 1)]
    memo: dict[Expr, int] = {}

    def stage_of(expr: Expr, below: list[int]) -> int:
        return stages.get(expr.value, 0) if expr.op is leaf else max(below, default=0)

    earliest = latest = 0
    for conjunct in ex.conjuncts(condition) if condition is not TRUE else ():
        own = ex.fold(conjunct, stage_of, memo)
        latest = max(latest, own)
        earliest = latest if may_fault and conjunct.partial else earliest
        due[max(earliest, own)].append(conjunct)
    return due


def constraint_by_updates(event: Event | Rule, *, may_fault: bool) -> list[list[Expr]]:
    """For each number of its updates made, the conjuncts of an event's constraint to test then.

    They read next values only of variables that the event writes.
    """
    made = {update.variable: position for position, update in enumerate(event.updates, 1)}
    return conjuncts_by_stage(about_written(event), Op.NEXT, made, len(event.updates), may_fault=may_fault)


def _size(op: Op, sizes: list[int]) -> int:
    """A bound on a term's absolute value in any state that a search can store."""
    if op is Op.MUL:
        return sizes[0] * sizes[1]
    if op in BITWISE:
        return 2 * max(sizes) + 1
    return sum(sizes) if op in (Op.ADD, Op.ITE) else 1
