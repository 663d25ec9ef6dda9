"""An interpreter of expressions in a single state, with a memo for shared subexpressions.

A *term* is the number of an expression in the arrays of a `TermEvaluator`, which `model.term_table` fills.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I32, I64, Struct
from satgen.kernels.runtime.fiber import Fiber
from satgen.kernels.runtime.operators import (
    ADD,
    AND,
    BIT_AND,
    BIT_OR,
    BIT_XOR,
    CONST,
    DEADLOCK,
    DIV,
    ENABLED,
    EQ,
    ITE,
    LE,
    MAX_VALUE,
    MOD,
    MUL,
    NEXT,
    NOT,
    OR,
    PICK,
    VAR,
)

# Traits of a term, which it passes on to those above. A fragile one may fault, or grow too large.
READS_NEXT, FRAGILE, TEMPORAL = 1, 2, 4
# Why a term has no value: a zero divisor or a bad index, and a number past `MAX_VALUE`.
FAULT, TOO_LARGE = 1, 2
_REASON_BITS = 2
HUGE_CONSTANT = -1  # the operator of a constant past `MAX_VALUE`


class TermEvaluator(Struct):
    # The terms, each after its operands.
    count: int
    ops: I64
    values: I64  # of a leaf: its constant, variable or event
    traits: I64
    operand_starts: I64
    operands: I64
    # What the leaves read. The owner provides these, as far as its terms need them.
    state: I64
    next_state: I64
    lacking: I32  # for each event, 0 if it is enabled
    enabled_count: int
    # The memo. An entry counts while its stamp has the current epoch.
    memo: I64
    stamps: I64  # the epoch, and in the lowest bits the reasons why the term has no value
    epoch: int  # grows when the state changes
    next_epoch: int  # grows when the state or the next state does
    undefined: int  # the reasons that were met since the owner last cleared this
    fiber: Fiber  # is charged with the work


@inline
def state_changed(terms: TermEvaluator) -> None:
    terms.next_epoch += 1
    terms.epoch = terms.next_epoch


@inline
def next_state_changed(terms: TermEvaluator) -> None:
    terms.next_epoch += 1


@inline
def operand(terms: TermEvaluator, term: int, index: int) -> int:
    return terms.operands[terms.operand_starts[term] + index]


@inline
def term_value(terms: TermEvaluator, term: int) -> int:
    """A part that has no value counts as 0, and adds its reason to `undefined`."""
    op = terms.ops[term]
    if op == VAR:
        return terms.state[terms.values[term]]
    if op == CONST:
        return terms.values[term]
    return _memoised(terms, term)


@kernel
def _memoised(terms: TermEvaluator, term: int) -> int:
    op = terms.ops[term]
    if op == ENABLED:
        return int(terms.lacking[terms.values[term]] == 0)
    if op == NEXT:
        return terms.next_state[terms.values[term]]
    epoch = terms.next_epoch if terms.traits[term] & READS_NEXT else terms.epoch
    if terms.stamps[term] >> _REASON_BITS == epoch:
        terms.undefined |= terms.stamps[term] & (FAULT | TOO_LARGE)
        return terms.memo[term]
    earlier, terms.undefined = terms.undefined, 0
    value = terms.memo[term] = _computed(terms, term, op)
    terms.stamps[term] = epoch << _REASON_BITS | terms.undefined
    terms.undefined |= earlier
    return value


@inline
def _computed(terms: TermEvaluator, term: int, op: int) -> int:
    fiber, first, end = terms.fiber, terms.operand_starts[term], terms.operand_starts[term + 1]
    fiber.work += 2
    if op in (AND, OR):
        for at in range(first, end):
            fiber.work += 1
            if (term_value(terms, terms.operands[at]) != 0) == (op == OR):
                return int(op == OR)
        return int(op == AND)
    if op == ADD:
        total = 0
        for at in range(first, end):
            total += term_value(terms, terms.operands[at])
            if abs(total) > MAX_VALUE:
                return _no_value(terms, TOO_LARGE)
        fiber.work += (end - first) // 2
        return total
    if op == DEADLOCK:
        return int(terms.enabled_count == 0)
    if first == end:
        return _no_value(terms, TOO_LARGE)  # the one leaf that is left is HUGE_CONSTANT
    left = term_value(terms, terms.operands[first])
    if op == NOT:
        return int(left == 0)
    chosen = int(left == 0) if op == ITE else left if op == PICK else 0
    if chosen < 0 or chosen >= end - first - 1:
        return _no_value(terms, FAULT)
    return _binary(terms, op, left, term_value(terms, terms.operands[first + 1 + chosen]))


@inline
def _binary(terms: TermEvaluator, op: int, left: int, right: int) -> int:
    """For ITE and PICK, `right` is the operand that was chosen."""
    if op == LE:
        return int(left <= right)
    if op == EQ:
        return int(left == right)
    if op == MUL:
        fits = left == 0 or abs(right) <= MAX_VALUE // abs(left)
        return left * right if fits else _no_value(terms, TOO_LARGE)
    if op in (DIV, MOD):
        return _no_value(terms, FAULT) if right == 0 else left // right if op == DIV else left % right
    if op in (BIT_AND, BIT_OR, BIT_XOR):
        bits = left & right if op == BIT_AND else left | right if op == BIT_OR else left ^ right
        return bits if bits >= -MAX_VALUE else _no_value(terms, TOO_LARGE)
    return right


@inline
def _no_value(terms: TermEvaluator, reason: int) -> int:
    terms.undefined |= reason
    return 0
