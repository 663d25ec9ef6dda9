"""The types of PRISM's expressions, and what its operators and functions mean."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from enum import Enum
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from satgen.errors import InputError, Location
from satgen.formats.ceilings import MAX_TABULATED_VALUATIONS
from satgen.formats.prism.syntax import Tree
from satgen.formats.prism.tokens import unsupported
from satgen.formats.text import did_you_mean
from satgen.model import expressions as ex
from satgen.model import reals
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.intervals import Intervals
from satgen.model.lowering import range_of
from satgen.model.model import Variable
from satgen.model.net import MAX_VALUE
from satgen.model.real_conditions import NotRational, at_most, equal, floor_of
from satgen.model.real_semantics import evaluate_real
from satgen.model.reals import Real

ARITIES = {"min": 0, "max": 0, "floor": 1, "ceil": 1, "round": 1, "pow": 2, "mod": 2, "log": 2}  # 0 is any
_NO_VALUE = ex.div(TRUE, FALSE)
_HALF = reals.const(Fraction(1, 2))


class Type(Enum):
    BOOL = "a condition"
    INT = "an integer"
    DOUBLE = "a real number"
    BOOL_OR_INT = "a condition or an integer"  # a finished model does not tell its constants apart


class Value(NamedTuple):
    type: Type
    term: Expr | Real
    where: Location

    def condition(self) -> Expr:
        return self._expr(Type.BOOL)

    def integer(self) -> Expr:
        return self._expr(Type.INT)

    def real(self) -> Real:
        if self.type is Type.BOOL:
            raise InputError("expected a number, found a condition", self.where)
        return self.term if isinstance(self.term, Real) else reals.integer(self.term)

    def _expr(self, wanted: Type) -> Expr:
        if not isinstance(self.term, Expr) or self.type not in (wanted, Type.BOOL_OR_INT):
            raise InputError(f"expected {wanted.value}, found {self.type.value}", self.where)
        return self.term


def number(text: str, where: Location) -> Value:
    """A decimal is read exactly, so 0.1 is a tenth."""
    mantissa, _, exponent = text.lower().partition("e")
    if len(mantissa) > 400 or len(exponent.lstrip("+-0")) > 3 or (text.isdigit() and int(text) > MAX_VALUE):
        raise InputError(f"the number {text[:40]} is out of range", where)
    if text.isdigit():
        return Value(Type.INT, ex.const(int(text)), where)
    return Value(Type.DOUBLE, reals.const(text), where)


def apply(tree: Tree, args: Sequence[Value], variables: Sequence[Variable]) -> Value:
    """The value of an operator or a function on these operands."""
    kind = "pow" if tree.kind == "^" else tree.text if tree.kind == "call" else tree.kind
    if tree.kind == "call" and kind not in ARITIES:
        raise InputError(f"unknown function {kind!r}{did_you_mean(kind, ARITIES)}", tree.where)
    if ARITIES.get(kind, 0) not in (0, len(args)):
        raise InputError(f"{kind} takes {('one argument', 'two arguments')[ARITIES[kind] - 1]}", tree.where)
    types = {arg.type for arg in (args[1:] if kind == "?" else args)}
    exact = _Exact(variables, tree.where)
    if kind in ("!", "&", "|", "=>", "<=>") or (kind in ("=", "!=", "?") and Type.BOOL in types):
        return Value(Type.BOOL, _logical(kind, [arg.condition() for arg in args]), tree.where)
    if kind in ("=", "!=", "<", "<=", ">", ">="):
        return Value(Type.BOOL, _comparison(kind, args, Type.DOUBLE in types, exact), tree.where)
    if kind in ("floor", "ceil", "round"):
        return Value(Type.INT, _rounded(kind, args[0].real(), exact), tree.where)
    if kind != "mod" and (kind in ("/", "log") or Type.DOUBLE in types):
        return Value(Type.DOUBLE, _real(kind, args), tree.where)
    term = _integer(kind, args, exact)
    if term.op is Op.CONST and abs(term.value) > MAX_VALUE:
        raise InputError("this value is past 2^62, the largest that satgen holds", tree.where)
    return Value(Type.BOOL_OR_INT if kind == "?" and Type.INT not in types else Type.INT, term, tree.where)


def _logical(kind: str, args: list[Expr]) -> Expr:
    builders: dict[str, Callable[..., Expr]] = {
        "!": ex.not_, "&": ex.and_, "|": ex.or_, "=>": ex.implies, "<=>": ex.eq,
        "=": ex.eq, "!=": ex.ne, "?": ex.ite,
    }  # fmt: skip
    return builders[kind](*args)


def _comparison(kind: str, args: Sequence[Value], is_real: bool, exact: _Exact) -> Expr:
    a, b = reversed(args) if kind in ("<", ">=") else args
    is_equality = kind in ("=", "!=")
    if is_real:
        test = exact.integer(equal if is_equality else at_most, a.real(), b.real())
    else:
        test = (ex.eq if is_equality else ex.le)(a.integer(), b.integer())
    return ex.not_(test) if kind in ("!=", "<", ">") else test


def _rounded(kind: str, real: Real, exact: _Exact) -> Expr:
    if kind == "ceil":
        return ex.neg(exact.integer(floor_of, reals.neg(real)))
    return exact.integer(floor_of, reals.add(real, _HALF) if kind == "round" else real)


def _real(kind: str, args: Sequence[Value]) -> Real:
    if kind == "?":
        return reals.ite(args[0].condition(), args[1].real(), args[2].real())
    builders: dict[str, Callable[..., Real]] = {
        "+": reals.add, "negate": reals.neg, "*": reals.mul, "/": reals.div, "pow": reals.power,
        "log": reals.log, "min": reals.minimum, "max": reals.maximum,
    }  # fmt: skip
    return builders[kind](*(arg.real() for arg in args))


def _integer(kind: str, args: Sequence[Value], exact: _Exact) -> Expr:
    if kind == "?":
        return ex.ite(args[0].condition(), args[1].integer(), args[2].integer())
    terms = [arg.integer() for arg in args]
    if kind == "min":
        return reduce(lambda a, b: ex.ite(ex.le(a, b), a, b), terms)
    if kind == "max":
        return reduce(lambda a, b: ex.ite(ex.le(a, b), b, a), terms)
    if kind == "mod":  # the divisor must be positive
        return ex.mod(terms[0], exact.unless_negative(terms[1], terms[1], FALSE))
    if kind == "pow":  # the exponent must not be negative
        power = exact.integer(floor_of, reals.power(*map(reals.integer, terms)))
        return exact.unless_negative(terms[1], power, _NO_VALUE)
    builders: dict[str, Callable[..., Expr]] = {"+": ex.add, "negate": ex.neg, "*": ex.mul}
    return builders[kind](*terms)


class _Exact(NamedTuple):
    """Makes integer expressions of real ones, since guards and updates hold no reals."""

    variables: Sequence[Variable]
    where: Location

    def unless_negative(self, tested: Expr, then: Expr, otherwise: Expr) -> Expr:
        return ex.ite(Intervals(self.variables).simplified(ex.le(FALSE, tested)), then, otherwise)

    def integer(self, convert: Callable[..., Expr], *args: Real) -> Expr:
        """By rational arithmetic, or else as a table over the variables that the operands read."""
        try:
            return convert(*args)
        except NotRational as error:
            ranges = {i: range_of(self.variables[i]) for i in ex.variables_of(*reals.integer_parts(*args))}
            if math.prod(high - low + 1 for low, high in ranges.values()) > MAX_TABULATED_VALUATIONS:
                many = f"more than {MAX_TABULATED_VALUATIONS:,} values of its variables"
                raise unsupported(f"this expression over {many}: {error}", self.where) from None
        fixed = {index: int(low) for index, (low, high) in ranges.items() if low == high}
        free = [
            (i, range(int(low), int(high) + 1)) for i, (low, high) in sorted(ranges.items()) if low < high
        ]

        def table(depth: int, values: dict[int, int]) -> Expr:
            if depth == len(free):
                state = tuple(values.get(index, 0) for index in range(max(values, default=-1) + 1))
                return _in_one_state(convert, args, state)
            index, domain = free[depth]
            cells = (table(depth + 1, values | {index: value}) for value in domain)
            return ex.pick(ex.sub(ex.var(index), ex.const(domain.start)), *cells)

        return table(0, fixed)


def _in_one_state(convert: Callable[..., Expr], args: Sequence[Real], state: tuple[int, ...]) -> Expr:
    try:
        values = [Fraction(evaluate_real(arg, state)) for arg in args]
    except reals.NoValue:
        return _NO_VALUE
    if convert is not floor_of:
        return convert(*map(reals.const, values))
    return ex.const(math.floor(values[0])) if abs(values[0]) <= MAX_VALUE else _NO_VALUE
