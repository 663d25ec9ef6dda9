"""Expressions inside the kernel, simplified as the values of each level become known.

A term is one word: a constant doubled plus one, or the address of an interned `Term`. Sums,
conjunctions, disjunctions and choices are lists sorted by top level, so putting in one level's values
touches only their heads, and equal remainders are the same term however they came about.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.mdd.forest import TERM_KEY, Forest
from satgen.kernels.runtime.fiber import OVERFLOW, leave
from satgen.kernels.runtime.operators import MAX_VALUE
from satgen.kernels.runtime.records import record_of_four, take_words

# Operands a and b are terms, but for the variable's number in VAR, NEXT and ASSIGN, which is a constant.
VAR, NEXT, SUM, PRODUCT, QUOTIENT, REMAINDER = range(1, 7)
IS_ZERO, AT_MOST_ZERO, NOT, AND, OR = range(7, 12)
IF = 12  # a chooses between the two halves of the PAIR b
PICK = 13  # a indexes the balanced tree of PAIRs under the SIZED b
PAIR, SIZED = 14, 15  # SIZED: a count, and a tree with that many leaves
OFFSET = 16  # a plus the constant b; it is never part of a SUM
EITHER = 17  # a list of options
ASSIGN = 18  # variable a takes one of the options b
WHERE = 19  # b if a holds, and else no value at all
BIT_AND, BIT_OR, BIT_XOR = range(20, 23)

FALSE, TRUE = 1, 3
ZERO = FALSE
NO_VALUE = 0
CURRENT = -1
_NO_LEVEL = 1 << 40


class Term(Struct):
    op: int
    a: int
    b: int
    top: int
    bottom: int
    ahead: int  # whether it mentions a next value
    serial: int  # orders terms alike on every run
    stamp: int  # of the substitution whose result is `memo`
    memo: int


@inline
def is_constant(term: int) -> bool:
    return term & 1 == 1


@inline
def constant(forest: Forest, value: int) -> int:
    if abs(value) > MAX_VALUE:
        leave(forest, OVERFLOW)
    return 2 * value + 1


@inline
def op_of(term: int) -> int:
    return 0 if term & 1 else Term(term).op


@inline
def top_of(term: int) -> int:
    return 0 if term & 1 else Term(term).top


@inline
def bottom_of(term: int) -> int:
    return _NO_LEVEL if term & 1 else Term(term).bottom


@inline
def _looks_ahead(term: int) -> bool:
    return not is_constant(term) and Term(term).ahead != 0


@inline
def head_of(op: int, term: int) -> int:
    """The first member of a list, where any other term is a list of one."""
    return Term(term).a if op_of(term) == op else term


@kernel
def _make(forest: Forest, op: int, a: int, b: int) -> int:
    record = record_of_four(forest, TERM_KEY, op, a, b)
    if record[0] == 0:
        term = Term(take_words(forest, Term(0).SIZE // 8))
        term.op, term.a, term.b = op, a, b
        term.top, term.bottom = max(top_of(a), top_of(b)), min(bottom_of(a), bottom_of(b))
        if op in (VAR, NEXT, ASSIGN):
            level = forest.variable_levels[a >> 1]
            term.top, term.bottom = max(term.top, level), min(term.bottom, level)
        term.ahead = op == NEXT or _looks_ahead(a) or _looks_ahead(b)
        forest.term_count += 1
        term.serial = forest.term_count
        record[0] = int(term)
    return record[0]


@inline
def _precedes(a: int, b: int) -> bool:
    if top_of(a) != top_of(b):
        return top_of(a) > top_of(b)
    if is_constant(a) or is_constant(b):
        return a < b if is_constant(a) and is_constant(b) else is_constant(b)
    return Term(a).serial < Term(b).serial


@kernel
def _merge(forest: Forest, op: int, a: int, b: int) -> int:
    """Two sorted lists as one. Only a sum keeps repeats."""
    if a == b and op != SUM:
        return a
    if _precedes(head_of(op, b), head_of(op, a)):
        a, b = b, a
    head = head_of(op, a)
    if head == head_of(op, b) and op != SUM:
        if op_of(b) != op:
            return a
        b = Term(b).b
    return _make(forest, op, head, _merge(forest, op, Term(a).b, b) if op_of(a) == op else b)


@inline
def _offset_of(term: int) -> int:
    return term >> 1 if is_constant(term) else Term(term).b >> 1 if Term(term).op == OFFSET else 0


@inline
def _without_offset(term: int) -> int:
    return ZERO if is_constant(term) else Term(term).a if Term(term).op == OFFSET else term


@kernel
def _sum(forest: Forest, a: int, b: int) -> int:
    offset = constant(forest, _offset_of(a) + _offset_of(b))
    a, b = _without_offset(a), _without_offset(b)
    rest = b if a == ZERO else a if b == ZERO else _merge(forest, SUM, a, b)
    return offset if rest == ZERO else rest if offset == ZERO else _make(forest, OFFSET, rest, offset)


@kernel
def _product(forest: Forest, a: int, b: int) -> int:
    if is_constant(b):
        a, b = b, a
    if is_constant(b):
        if abs(float(a >> 1) * float(b >> 1)) > 1.5 * MAX_VALUE:
            leave(forest, OVERFLOW)
        return constant(forest, (a >> 1) * (b >> 1))
    if a in (ZERO, TRUE):
        return a if a == ZERO else b
    op = op_of(b)
    if is_constant(a) and op in (SUM, OFFSET):
        return _sum(forest, _product(forest, a, Term(b).a), _product(forest, a, Term(b).b))
    return _make(forest, PRODUCT, a, b)


@kernel
def _picked(index: int, cells: int) -> int:
    count, tree = Term(cells).a >> 1, Term(cells).b
    if not 0 <= index < count:
        return ZERO
    while count > 1:
        half = count // 2
        if index < half:
            tree, count = Term(tree).a, half
        else:
            tree, count, index = Term(tree).b, count - half, index - half
    return tree


@kernel
def build(forest: Forest, op: int, a: int, b: int) -> int:
    """The simplified term. Where an operation has one operand, `b` is ZERO."""
    if op in (SUM, OFFSET):
        return _sum(forest, a, b)
    if op == PRODUCT:
        return _product(forest, a, b)
    if op in (AND, OR):
        if is_constant(a) or is_constant(b):
            known, other = (a, b) if is_constant(a) else (b, a)
            return other if known == (TRUE if op == AND else FALSE) else known
        return _merge(forest, op, a, b)
    if op == EITHER:
        return _merge(forest, op, a, b)
    if op in (BIT_AND, BIT_OR, BIT_XOR) and ZERO in (a, b):
        return ZERO if op == BIT_AND else b if a == ZERO else a
    if op == IF and Term(b).a == Term(b).b:
        return Term(b).a
    if is_constant(a):
        value = a >> 1
        if op in (QUOTIENT, REMAINDER) and is_constant(b):
            return ZERO if b == ZERO else 2 * (value // (b >> 1) if op == QUOTIENT else value % (b >> 1)) + 1
        if op in (BIT_AND, BIT_OR, BIT_XOR) and is_constant(b):
            other = b >> 1
            bits = value & other if op == BIT_AND else value | other if op == BIT_OR else value ^ other
            return constant(forest, bits)
        if op in (IS_ZERO, NOT, AT_MOST_ZERO):
            return TRUE if value == 0 or (op == AT_MOST_ZERO and value < 0) else FALSE
        if op == IF:
            return Term(b).a if value else Term(b).b
        if op == PICK:
            return _picked(value, b)
        if op == WHERE:
            return b if value else NO_VALUE
    return _make(forest, op, a, b)


@inline
def only_current(variable: int) -> int:
    return CURRENT - 1 - variable


@inline
def substituted(forest: Forest, term: int, level: int, variable: int, values: I64) -> int:
    """Puts in a level's CURRENT values, `only_current` one of them, or one variable's next value.

    Raise `forest.stamp` first.
    """
    return term if top_of(term) < level else _substitute(forest, Term(term), level, variable, values)


@kernel
def _substitute(forest: Forest, term: Term, level: int, variable: int, values: I64) -> int:
    op = term.op
    if op in (VAR, NEXT):
        replaced = variable in (CURRENT, only_current(term.a >> 1)) if op == VAR else variable == term.a >> 1
        return 2 * values[forest.variable_slots[term.a >> 1]] + 1 if replaced else int(term)
    if term.stamp == forest.stamp:
        return term.memo
    forest.work += 4
    a = substituted(forest, term.a, level, variable, values)
    # What a known first operand rules out is not evaluated: it may overflow, and it costs time.
    if is_constant(a) and op in (IF, PICK):
        result = substituted(forest, build(forest, op, a, term.b), level, variable, values)
    elif (op == OR and a == TRUE) or (op in (AND, WHERE) and a == FALSE):
        result = NO_VALUE if op == WHERE else a
    else:
        b = substituted(forest, term.b, level, variable, values)
        result = int(term) if a == term.a and b == term.b else build(forest, op, a, b)
    term.stamp, term.memo = forest.stamp, result
    return result
