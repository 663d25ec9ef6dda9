"""The value of a lowered expression in one state. Nothing faults, so a bad divisor or index gives 0."""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.listing.states import NumberedDiagram
from satgen.kernels.runtime.fiber import OVERFLOW, leave

CONST, VAR, NEXT, ADD, MUL, DIV, MOD, EQ, LE, NOT, AND, OR, ITE, PICK = range(14)  # as `Op` numbers them
_MOST_VALUE = (1 << 62) - 1


class Evaluator(NumberedDiagram):
    """A term is an index into the arrays below, and may be an operand of several others."""

    after: I64  # the next state
    operators: I64
    constants: I64  # a leaf's value or variable
    operand_starts: I64
    operands: I64
    results: I64
    evaluated_in: I64  # the evaluation in which a term got its result
    evaluation: int


@inline
def evaluate(evaluator: Evaluator, term: int) -> int:
    evaluator.evaluation += 1
    return _value(evaluator, term)


@inline
def _value(evaluator: Evaluator, term: int) -> int:
    operator, constant = evaluator.operators[term], evaluator.constants[term]
    if operator == CONST:
        return constant
    if operator == VAR:
        return evaluator.state[constant]
    if operator == NEXT:
        return evaluator.after[constant]
    if evaluator.evaluated_in[term] != evaluator.evaluation:
        evaluator.results[term] = _apply(evaluator, operator, term)
        evaluator.evaluated_in[term] = evaluator.evaluation
    return evaluator.results[term]


@kernel
def _apply(evaluator: Evaluator, operator: int, term: int) -> int:
    operands = evaluator.operands + evaluator.operand_starts[term]
    count = evaluator.operand_starts[term + 1] - evaluator.operand_starts[term]
    evaluator.work += count
    first = _value(evaluator, operands[0])
    if operator == NOT:
        return int(first == 0)
    if operator == ITE:
        return _value(evaluator, operands[1 if first else 2])
    if operator == PICK:
        return _value(evaluator, operands[1 + first]) if 0 <= first < count - 1 else 0
    for position in range(1, count):
        if (operator == AND and first == 0) or (operator == OR and first != 0):
            break
        first = _combine(evaluator, operator, first, _value(evaluator, operands[position]))
    return first


@inline
def _combine(evaluator: Evaluator, operator: int, a: int, b: int) -> int:
    if operator == LE:
        return int(a <= b)
    if operator == EQ:
        return int(a == b)
    if operator == DIV:
        return a // b if b else 0
    if operator == MOD:
        return a % b if b else 0
    if operator == ADD:
        if abs(a + b) > _MOST_VALUE:
            leave(evaluator, OVERFLOW)
        return a + b
    if operator == MUL:
        if a and abs(b) > _MOST_VALUE // abs(a):
            leave(evaluator, OVERFLOW)
        return a * b
    return b  # of AND and OR, when the operands so far leave the result open
