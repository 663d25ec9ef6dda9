"""Real-valued expressions, for rates, weights, probabilities and rewards.

Constants are exact rationals, and the other leaves and all conditions are integer `Expr`s. Like those, reals
are interned and are built with the functions below, which fold constants where the result is rational.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from fractions import Fraction
from typing import Any, ClassVar, TypeVar
from weakref import WeakValueDictionary

from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op

T = TypeVar("T")
_MOST_BITS = 1 << 16  # of a power that is worked out exactly


class RealOp(IntEnum):
    CONST = 0  # `value`
    INTEGER = 1  # `expr`
    ADD = 2  # any number of operands
    MUL = 3  # any number of operands
    DIV = 4
    MIN = 5
    MAX = 6
    POW = 7
    LOG = 8  # the natural logarithm
    EXP = 9
    FLOOR = 10
    ITE = 11  # the first operand where `expr` holds, else the second; only the one taken must have a value


class Real:
    """An immutable node."""

    __slots__ = ("__weakref__", "args", "expr", "op", "value")
    _interned: ClassVar[WeakValueDictionary[tuple[Any, ...], Real]] = WeakValueDictionary()

    op: RealOp
    args: tuple[Real, ...]
    value: Fraction
    expr: Expr

    def __new__(
        cls, op: RealOp, args: tuple[Real, ...] = (), value: Fraction = Fraction(0), expr: Expr = ex.TRUE
    ) -> Real:
        key = op, args, value.numerator, value.denominator, expr
        known = cls._interned.get(key)
        if known is not None:
            return known
        self = super().__new__(cls)
        self.op, self.args, self.value, self.expr = op, args, value, expr
        return cls._interned.setdefault(key, self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Real, (self.op, self.args, self.value, self.expr)

    def __repr__(self) -> str:
        if self.op is RealOp.CONST:
            return str(self.value)
        parts = [self.expr] * (self.op in (RealOp.INTEGER, RealOp.ITE)) + list(self.args)
        return f"{self.op.name}({', '.join(map(repr, parts))})"

    @property
    def is_constant(self) -> bool:
        """Whether it is the rational number `value`."""
        return self.op is RealOp.CONST


class NoValue(ArithmeticError):
    """A real expression is not a finite number in the state at hand."""


def const(value: int | Fraction | str) -> Real:
    """Give a decimal as text, so that 0.1 is a tenth."""
    return Real(RealOp.CONST, (), Fraction(value))


ZERO = const(0)
ONE = const(1)


def integer(expr: Expr) -> Real:
    """The value of an integer expression; that of a condition is 0 or 1."""
    return const(expr.value) if expr.op is Op.CONST else Real(RealOp.INTEGER, expr=expr)


def _flat(op: RealOp, operands: Sequence[Real]) -> tuple[list[Fraction], list[Real]]:
    flat = [part for operand in operands for part in (operand.args if operand.op is op else (operand,))]
    return [part.value for part in flat if part.is_constant], [part for part in flat if not part.is_constant]


def add(*operands: Real) -> Real:
    constants, terms = _flat(RealOp.ADD, operands)
    if sum(constants) or not terms:
        terms.append(const(sum(constants)))
    return terms[0] if len(terms) == 1 else Real(RealOp.ADD, tuple(terms))


def mul(*operands: Real) -> Real:
    constants, factors = _flat(RealOp.MUL, operands)
    scale = math.prod(constants)
    if not scale:
        return ZERO
    if scale != 1 or not factors:
        factors.insert(0, const(scale))
    return factors[0] if len(factors) == 1 else Real(RealOp.MUL, tuple(factors))


def neg(a: Real) -> Real:
    return mul(const(-1), a)


def sub(a: Real, b: Real) -> Real:
    return add(a, neg(b))


def div(a: Real, b: Real) -> Real:
    return mul(const(1 / b.value), a) if b.is_constant and b.value else Real(RealOp.DIV, (a, b))


def _folded(op: RealOp, *args: Real) -> Real:
    if all(arg.is_constant for arg in args):
        try:
            value = apply(op, [arg.value for arg in args])
        except NoValue:
            return Real(op, args)
        if isinstance(value, Fraction):
            return const(value)
    return Real(op, args)


def minimum(first: Real, *others: Real) -> Real:
    for other in others:
        first = _folded(RealOp.MIN, first, other)
    return first


def maximum(first: Real, *others: Real) -> Real:
    for other in others:
        first = _folded(RealOp.MAX, first, other)
    return first


def power(base: Real, exponent: Real) -> Real:
    return _folded(RealOp.POW, base, exponent)


def log(a: Real, base: Real | None = None) -> Real:
    """Without a base, the natural logarithm."""
    if base is None:
        return _folded(RealOp.LOG, a)
    if a.is_constant and base.is_constant and a.value > 0 and 0 < base.value != 1:
        whole = const(round(_logarithm(a.value) / (_logarithm(base.value) or math.inf)))
        if power(base, whole) is a:
            return whole
    return div(log(a), log(base))


def exp(a: Real) -> Real:
    return _folded(RealOp.EXP, a)


def floor(a: Real) -> Real:
    return a if a.op in (RealOp.INTEGER, RealOp.FLOOR) else _folded(RealOp.FLOOR, a)


def ceil(a: Real) -> Real:
    return a if a.op in (RealOp.INTEGER, RealOp.FLOOR) else neg(floor(neg(a)))


def ite(condition: Expr, then: Real, otherwise: Real) -> Real:
    if condition.op is Op.CONST:
        return then if condition.value else otherwise
    if then is otherwise and not condition.partial:
        return then
    return Real(RealOp.ITE, (then, otherwise), expr=condition)


_BUILDERS: dict[RealOp, Callable[..., Real]] = {
    RealOp.ADD: add,
    RealOp.MUL: mul,
    RealOp.DIV: div,
    RealOp.MIN: minimum,
    RealOp.MAX: maximum,
    RealOp.POW: power,
    RealOp.LOG: log,
    RealOp.EXP: exp,
    RealOp.FLOOR: floor,
}


def walk(*roots: Real) -> Iterator[Real]:
    """Each distinct real subexpression once, operands first."""
    seen: set[Real] = set()
    stack = [(root, False) for root in reversed(roots)]
    while stack:
        real, finished = stack.pop()
        if finished:
            yield real
        elif real not in seen:
            seen.add(real)
            stack.append((real, True))
            stack.extend((arg, False) for arg in reversed(real.args))


def fold(root: Real, combine: Callable[[Real, list[T]], T]) -> T:
    """The value of `combine(real, values of its operands)` at the root, without recursion."""
    results: dict[Real, T] = {}
    for real in walk(root):
        results[real] = combine(real, [results[arg] for arg in real.args])
    return results[root]


def integer_parts(*roots: Real) -> list[Expr]:
    """The integer leaves and the conditions, each once."""
    return list(dict.fromkeys(r.expr for r in walk(*roots) if r.op in (RealOp.INTEGER, RealOp.ITE)))


def map_integers(root: Real, change: Callable[[Expr], Expr]) -> Real:
    """`root` with each integer leaf and each condition passed through `change`, and folded."""

    def combine(real: Real, args: list[Real]) -> Real:
        if real.op is RealOp.CONST:
            return real
        if real.op is RealOp.INTEGER:
            return integer(change(real.expr))
        return ite(change(real.expr), *args) if real.op is RealOp.ITE else _BUILDERS[real.op](*args)

    return fold(root, combine)


def _logarithm(value: Fraction | float) -> float:
    numerator, denominator = value.as_integer_ratio()
    return math.log1p(value - 1) if 0.5 < value < 2 else math.log(numerator) - math.log(denominator)


def apply(op: RealOp, values: Sequence[Any]) -> Any:
    """An operator on numbers. The result is a `Fraction` only if it is exact."""
    a = values[0]
    try:
        match op:
            case RealOp.ADD:
                return sum(values)
            case RealOp.MUL:
                return math.prod(values)
            case RealOp.DIV:
                return a / values[1]
            case RealOp.MIN:
                return min(values)
            case RealOp.MAX:
                return max(values)
            case RealOp.POW:
                return _power(a, values[1])
            case RealOp.LOG:
                return Fraction(0) if a == 1 else _logarithm(a)
            case RealOp.EXP:
                return math.exp(a) if a else Fraction(1)
        return Fraction(math.floor(a))
    except ZeroDivisionError:
        raise NoValue("division by zero") from None
    except OverflowError:
        raise NoValue("a number too large to hold") from None
    except ValueError:
        raise NoValue("a root or a logarithm that has no real value") from None


def _power(base: Fraction | float, exponent: Fraction | float) -> Fraction | float:
    if isinstance(base, Fraction) and isinstance(exponent, Fraction) and exponent.denominator == 1:
        bits = max(base.numerator.bit_length(), base.denominator.bit_length()) - 1
        if bits * abs(exponent) <= _MOST_BITS:
            return base**exponent.numerator
    return Fraction(base) if base in (0, 1) and exponent > 0 else math.pow(base, exponent)
