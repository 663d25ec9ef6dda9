"""Expressions over a model's variables, and the temporal formulas built on them.

Every value is an integer: false is 0, true is 1, and an enumeration's symbols are numbered.
Expressions are interned, so equal ones are one object and a dict keyed on them walks a shared
subexpression once. Build them with the functions below, which fold constants.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import IntEnum
from typing import Any, ClassVar, TypeVar
from weakref import WeakValueDictionary

from satgen.kernels.runtime import operators

T = TypeVar("T")


class Op(IntEnum):
    CONST = operators.CONST  # `value`
    VAR = operators.VAR  # the variable with index `value`
    NEXT = operators.NEXT  # the same after the event; only in `Event.constraint`
    ADD = operators.ADD  # any number of operands
    MUL = operators.MUL
    DIV = operators.DIV  # rounds down; a zero divisor is a fault
    MOD = operators.MOD  # has the divisor's sign; a zero divisor is a fault
    BIT_AND = operators.BIT_AND  # of two numbers in two's complement, as in Python
    BIT_OR = operators.BIT_OR
    BIT_XOR = operators.BIT_XOR
    EQ = operators.EQ
    LE = operators.LE
    NOT = operators.NOT
    AND = operators.AND  # any number of 0/1 operands, left to right: no fault counts behind a false one
    OR = operators.OR  # likewise, behind a true one
    ITE = operators.ITE  # condition, then, else; only the branch taken can fault
    PICK = operators.PICK  # index, then the cells numbered from 0; an index outside them is a fault
    # Only in properties, fairness constraints and definitions:
    ENABLED = operators.ENABLED  # the event with index `value` can fire
    DEADLOCK = operators.DEADLOCK
    EX = operators.EX
    EF = operators.EF
    EG = operators.EG
    EU = operators.EU
    AX = operators.AX
    AF = operators.AF
    AG = operators.AG
    AU = operators.AU
    TRUTH = operators.TRUTH  # the element `value` of a multi-valued model's algebra
    # Only in LTL formulas:
    X = operators.X
    F = operators.F
    G = operators.G
    U = operators.U
    R = operators.R
    W = operators.W
    YESTERDAY = operators.YESTERDAY  # false at the start of a path
    WEAK_YESTERDAY = operators.WEAK_YESTERDAY  # true at the start of a path
    ONCE = operators.ONCE
    HISTORICALLY = operators.HISTORICALLY
    SINCE = operators.SINCE
    TRIGGERED = operators.TRIGGERED


BITWISE: dict[Op, Callable[[Any, Any], Any]] = {
    Op.BIT_AND: operator.and_, Op.BIT_OR: operator.or_, Op.BIT_XOR: operator.xor,
}  # fmt: skip
ARITHMETIC = frozenset({Op.ADD, Op.MUL, Op.DIV, Op.MOD, *BITWISE})  # these give numbers, and not conditions
TEMPORAL = frozenset({Op.EX, Op.EF, Op.EG, Op.EU, Op.AX, Op.AF, Op.AG, Op.AU})  # the operators of CTL
FUTURE = frozenset({Op.X, Op.F, Op.G, Op.U, Op.R, Op.W})
PAST = frozenset({Op.YESTERDAY, Op.WEAK_YESTERDAY, Op.ONCE, Op.HISTORICALLY, Op.SINCE, Op.TRIGGERED})
LINEAR = FUTURE | PAST  # the operators of LTL
_MOST_MERGED = 32
_OF_PATHS = TEMPORAL | LINEAR
_CONST, _PICK, _DIVISIONS = Op.CONST, Op.PICK, (Op.DIV, Op.MOD)  # a member of an enum is slow to look up


class Expr:
    """An immutable node.

    `partial` says that it may fault, `plain` that no op is past `Op.PICK`, and `temporal` that it holds an
    operator of CTL or LTL.
    """

    __slots__ = ("__weakref__", "args", "op", "partial", "plain", "temporal", "value")
    _interned: ClassVar[WeakValueDictionary[tuple[Op, tuple[Expr, ...], int], Expr]] = WeakValueDictionary()

    op: Op
    args: tuple[Expr, ...]
    value: int
    partial: bool
    plain: bool
    temporal: bool

    def __new__(cls, op: Op, args: tuple[Expr, ...] = (), value: int = 0) -> Expr:
        known = cls._interned.get((op, args, value))
        if known is not None:
            return known
        self = super().__new__(cls)
        self.op, self.args, self.value = op, args, value
        partial = op is _PICK or (op in _DIVISIONS and not (args[1].op is _CONST and args[1].value))
        plain = op <= _PICK
        for arg in args:
            partial, plain = partial or arg.partial, plain and arg.plain
        self.partial, self.plain = partial, plain
        self.temporal = not self.plain and (op in _OF_PATHS or any(arg.temporal for arg in args))
        return cls._interned.setdefault((op, args, value), self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Expr, (self.op, self.args, self.value)

    def __repr__(self) -> str:
        return f"{self.op.name}({', '.join(map(repr, self.args)) or self.value})"


def const(value: int) -> Expr:
    return Expr(_CONST, (), int(value))


FALSE = const(0)
TRUE = const(1)
DEADLOCK = Expr(Op.DEADLOCK)


def var(index: int) -> Expr:
    return Expr(Op.VAR, (), index)


def next_var(index: int) -> Expr:
    return Expr(Op.NEXT, (), index)


def enabled(event: int) -> Expr:
    return Expr(Op.ENABLED, (), event)


def _known(a: Expr, b: Expr = TRUE) -> bool:
    return a.op is _CONST and b.op is _CONST


def add(*operands: Expr) -> Expr:
    flat = [part for operand in operands for part in (operand.args if operand.op is Op.ADD else (operand,))]
    terms = [part for part in flat if part.op is not Op.CONST]
    offset = sum(part.value for part in flat if part.op is Op.CONST)
    if offset or not terms:
        terms.append(const(offset))
    return terms[0] if len(terms) == 1 else Expr(Op.ADD, tuple(terms))


def mul(a: Expr, b: Expr) -> Expr:
    if _known(a, b):
        return const(a.value * b.value)
    if _known(b):
        a, b = b, a
    if a is FALSE and not b.partial:
        return a
    return b if a is TRUE else Expr(Op.MUL, (a, b))


def neg(a: Expr) -> Expr:
    return mul(const(-1), a)


def sub(a: Expr, b: Expr) -> Expr:
    return add(a, neg(b))


def div(a: Expr, b: Expr) -> Expr:
    return const(a.value // b.value) if _known(a, b) and b.value else Expr(Op.DIV, (a, b))


def mod(a: Expr, b: Expr) -> Expr:
    return const(a.value % b.value) if _known(a, b) and b.value else Expr(Op.MOD, (a, b))


def _bitwise(op: Op, a: Expr, b: Expr) -> Expr:
    return const(BITWISE[op](a.value, b.value)) if _known(a, b) else Expr(op, (a, b))


def bit_and(a: Expr, b: Expr) -> Expr:
    return _bitwise(Op.BIT_AND, a, b)


def bit_or(a: Expr, b: Expr) -> Expr:
    return _bitwise(Op.BIT_OR, a, b)


def bit_xor(a: Expr, b: Expr) -> Expr:
    return _bitwise(Op.BIT_XOR, a, b)


def eq(a: Expr, b: Expr) -> Expr:
    return const(a.value == b.value) if _known(a, b) else Expr(Op.EQ, (a, b))


def ne(a: Expr, b: Expr) -> Expr:
    return not_(eq(a, b))


def le(a: Expr, b: Expr) -> Expr:
    return const(a.value <= b.value) if _known(a, b) else Expr(Op.LE, (a, b))


def lt(a: Expr, b: Expr) -> Expr:
    return not_(le(b, a))


def not_(a: Expr) -> Expr:
    if _known(a):
        return const(not a.value)
    return a.args[0] if a.op is Op.NOT else Expr(Op.NOT, (a,))


def is_large_group(junction: Expr) -> bool:
    """That one of many events is enabled. It stays whole in a disjunction, so that formulas share it."""
    args = junction.args
    return len(args) > _MOST_MERGED and junction.op is Op.OR and args[0].op is args[-1].op is Op.ENABLED


def _junction(op: Op, neutral: Expr, operands: Iterable[Expr]) -> Expr:
    kept: dict[Expr, None] = {}
    for operand in operands:
        for part in operand.args if operand.op is op and not is_large_group(operand) else (operand,):
            if part is neutral:
                continue
            if part.op is _CONST:
                return Expr(op, (*kept, part)) if any(earlier.partial for earlier in kept) else part
            kept[part] = None
    return Expr(op, tuple(kept)) if len(kept) > 1 else next(iter(kept), neutral)


def and_(*operands: Expr) -> Expr:
    return _junction(Op.AND, TRUE, operands)


def or_(*operands: Expr) -> Expr:
    return _junction(Op.OR, FALSE, operands)


def conjuncts(condition: Expr) -> tuple[Expr, ...]:
    return condition.args if condition.op is Op.AND else (condition,)


def implies(a: Expr, b: Expr) -> Expr:
    return or_(not_(a), b)


def ite(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    if _known(condition):
        return then if condition.value else otherwise
    if then is otherwise and not condition.partial:
        return then
    return Expr(Op.ITE, (condition, then, otherwise))


def pick(index: Expr, *cells: Expr) -> Expr:
    if _known(index) and 0 <= index.value < len(cells):
        return cells[index.value]
    return Expr(Op.PICK, (index, *cells))


_BUILDERS: dict[Op, Callable[..., Expr]] = {
    Op.ADD: add,
    Op.MUL: mul,
    Op.DIV: div,
    Op.MOD: mod,
    Op.BIT_AND: bit_and,
    Op.BIT_OR: bit_or,
    Op.BIT_XOR: bit_xor,
    Op.EQ: eq,
    Op.LE: le,
    Op.NOT: not_,
    Op.AND: and_,
    Op.OR: or_,
    Op.ITE: ite,
    Op.PICK: pick,
}


def rebuild(expr: Expr, args: Sequence[Expr]) -> Expr:
    """`expr` with other operands, folded."""
    builder = _BUILDERS.get(expr.op)
    return builder(*args) if builder else Expr(expr.op, tuple(args), expr.value)


def walk(*roots: Expr, skip: Callable[[Expr], bool] | None = None) -> Iterator[Expr]:
    """Each distinct subexpression once, operands first, leaving out what `skip` accepts."""
    seen: set[Expr] = set()
    stack: list[Any] = [*roots[::-1]]  # None lies above an expression whose operands are being walked
    while stack:
        expr = stack.pop()
        if expr is None:
            yield stack.pop()
        elif expr not in seen and not (skip and skip(expr)):
            seen.add(expr)
            if expr.args:
                stack += (expr, None, *expr.args[::-1])
            else:
                yield expr


def fold(root: Expr, combine: Callable[[Expr, list[T]], T], memo: dict[Expr, T] | None = None) -> T:
    """The value of `combine(expr, values of its operands)` at the root, without recursion."""
    results = {} if memo is None else memo
    if root not in results:
        known = results.__getitem__
        for expr in walk(root, skip=results.__contains__):
            results[expr] = combine(expr, [*map(known, expr.args)])
    return results[root]


def rewrite_temporal(
    root: Expr, rewrite: Callable[[Expr, list[Expr]], Expr], memo: dict[Expr, Expr] | None = None
) -> Expr:
    """A `fold` that leaves each condition on one state as it is, without looking into it."""
    results = {} if memo is None else memo
    for expr in walk(root, skip=lambda part: not part.temporal or part in results):
        results[expr] = rewrite(expr, [results.get(arg, arg) for arg in expr.args])
    return results.get(root, root)


def substitute(root: Expr, replace: Callable[[Expr], Expr], memo: dict[Expr, Expr] | None = None) -> Expr:
    """`root` with every leaf passed through `replace`."""
    return fold(root, lambda expr, args: rebuild(expr, args) if args else replace(expr), memo)


def branches_of(*roots: Expr) -> list[Expr]:
    """The expressions among which these choose, through any nesting of ITE and PICK."""
    found, seen = list(dict.fromkeys(roots)), set(roots)
    for expr in found:
        for branch in expr.args[1:] if expr.op in (Op.ITE, Op.PICK) else ():
            if branch not in seen:
                seen.add(branch)
                found.append(branch)
    return [expr for expr in found if expr.op not in (Op.ITE, Op.PICK)]


def variables_of(*roots: Expr) -> set[int]:
    return {expr.value for expr in walk(*roots) if expr.op in (Op.VAR, Op.NEXT)}
