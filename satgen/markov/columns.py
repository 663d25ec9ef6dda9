"""Evaluates integer and real expressions on many prefixes or suffixes at once, with numpy."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction
from functools import reduce
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from satgen.errors import MemoryLimit
from satgen.markov.rounding import UNIT, Floats, Integers, Mask
from satgen.markov.slicing import PathTable
from satgen.model import expressions as ex
from satgen.model import reals
from satgen.model.expressions import Expr, Op
from satgen.model.net import MAX_VALUE
from satgen.model.reals import Real, RealOp

_LIBRARY_ERROR = 8 * UNIT  # of numpy's power, logarithm and exponential
_LOOSEST = 64 * UNIT  # a value that may be further off is worked out again, exactly
_MOST_BITS = 500  # in an exponent, so that a product of two values cannot leave the range of floats
_SMALLEST = 2.0**-_MOST_BITS


class Approximation(NamedTuple):
    """The true values are no further from `values` than `errors`. NaN stands for no value."""

    values: Any
    errors: Any


class Selection:
    """Some rows of a table, which may repeat, with more columns. One keyed by an `Expr` holds its value."""

    def __init__(self, table: PathTable, rows: Integers, columns: dict[Hashable, Integers]) -> None:
        self.table, self.rows, self.columns = table, rows, columns

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, positions: Integers) -> Selection:
        return Selection(self.table, self.rows[positions], {k: c[positions] for k, c in self.columns.items()})

    def keep(self, kept: Mask) -> Selection:
        return self if kept.all() else self.take(np.flatnonzero(kept))

    def where(self, conditions: Sequence[Expr]) -> Selection:
        for condition in conditions:
            if len(self):
                self = self.keep(self.integers(condition) != 0)
        return self

    def integers(self, expr: Expr) -> Integers:
        """A part that faults counts as 0."""
        known: dict[Any, Any] = dict(self.columns)
        values = np.asarray(ex.fold(expr, self._integer, known), np.int64)
        return values if values.ndim else np.full(len(self), values)

    def _integer(self, expr: Expr, args: list[Any]) -> Any:
        match expr.op:
            case Op.CONST:
                return np.int64(_fitting(expr.value))
            case Op.VAR:
                return self.table.column(expr.value)[self.rows]
            case Op.EQ:
                return args[0] == args[1]
            case Op.LE:
                return args[0] <= args[1]
            case Op.NOT:
                return np.logical_not(args[0])
            case Op.AND | Op.OR:
                return reduce(np.logical_and if expr.op is Op.AND else np.logical_or, args)
            case Op.ITE:
                return np.where(*args)
        a, *others = (np.asarray(arg, np.int64) for arg in args)
        match expr.op:
            case Op.ADD:
                if len(others) > 1:
                    _fitting(np.abs(sum(others, a.astype(float))).max(initial=0))
                return sum(others, a)
            case Op.MUL:
                _fitting(np.abs(a.astype(float) * others[0]).max(initial=0))
                return a * others[0]
            case Op.DIV | Op.MOD:
                with np.errstate(divide="ignore"):
                    return a // others[0] if expr.op is Op.DIV else a % others[0]
        assert expr.op is Op.PICK
        return sum((np.where(a == index, cell, 0) for index, cell in enumerate(others)), np.zeros_like(a))

    def reals(self, real: Real) -> tuple[Floats, float]:
        """The values, with exact signs, and a relative error. NaN is no value, or an unknown sign."""
        if real.is_constant:
            return np.full(len(self), _as_float(real.value)), 1.5 * UNIT
        parts = {part: self.integers(part) for part in reals.integer_parts(real)}
        with np.errstate(all="ignore"):
            rough = reals.fold(real, lambda node, args: _approximate(node, args, parts))
            values, errors = (np.array(np.broadcast_to(each, len(self)), float) for each in rough)
            loose = np.flatnonzero(~(errors <= _LOOSEST * np.abs(values)) | np.isinf(values))
            if len(loose):
                classes, firsts = classes_of([column[loose] for column in parts.values()], len(loose))
                found = np.array(
                    [_exact(real, {p: int(c[at]) for p, c in parts.items()}) for at in loose[firsts]]
                )
                exact, is_rational = found[classes, 0], found[classes, 1] > 0
                values[loose] = np.where(is_rational, exact, values[loose])
                errors[loose] = np.where(is_rational, UNIT * np.abs(exact), errors[loose])
            values[~(errors <= np.abs(values) / 4) | (np.abs(values) > 1 / _SMALLEST)] = np.nan
            return values, 1.5 * float(np.max(errors / np.abs(values), where=np.abs(values) > 0, initial=0))


def classes_of(columns: Sequence[Integers], count: int) -> tuple[Integers, Integers]:
    """Numbers the distinct rows of these columns in rising order: each row's number, and a row for each."""
    keys, span = np.zeros(count, np.int64), 1
    for column in columns if count else ():
        least = int(column.min())
        width = int(column.max()) - least + 1
        if span * width > MAX_VALUE:
            keys, column = (np.unique(each, return_inverse=True)[1] for each in (keys, column))
            span, width, least = count, count, 0
        if width > 1:
            keys, span = keys * width + (column - least), span * width
    if span > 8 * count:
        _, firsts, classes = np.unique(keys, return_index=True, return_inverse=True)
        return classes, firsts
    members = np.full(span, -1)
    members[keys] = np.arange(count)
    return (np.cumsum(members >= 0) - 1)[keys], members[members >= 0]


def _fitting(value: Any) -> Any:
    if abs(value) > MAX_VALUE:
        raise MemoryLimit("a value grew past 2^62, the largest that satgen holds")
    return value


def _as_float(value: Fraction) -> float:
    """NaN if it is too large or too small to compute with."""
    bits = value.numerator.bit_length() - value.denominator.bit_length()
    return float(value) if abs(bits) < _MOST_BITS else math.nan


def _exact(real: Real, parts: dict[Expr, int]) -> tuple[float, bool]:
    """The nearest float, and whether that was reached in rationals."""
    folded = reals.map_integers(real, lambda part: ex.const(parts[part]))
    return (_as_float(folded.value), True) if folded.is_constant else (math.nan, False)


def _rounded(values: Any, errors: Any) -> Approximation:
    sizes = np.abs(values)
    return Approximation(values, errors * (1 + 8 * UNIT) + UNIT * sizes)


def _sum(a: Approximation, b: Approximation) -> Approximation:
    return _rounded(a.values + b.values, a.errors + b.errors)


def _unless_underflow(result: Approximation, is_zero: Any) -> Approximation:
    return Approximation(
        result.values, np.where(is_zero | (np.abs(result.values) > _SMALLEST), result.errors, np.inf)
    )


def _product(a: Approximation, b: Approximation) -> Approximation:
    result = _rounded(
        a.values * b.values, np.abs(a.values) * b.errors + (np.abs(b.values) + b.errors) * a.errors
    )
    return _unless_underflow(result, (a.values == 0) | (b.values == 0))


def _monotone(function: Any, *args: Approximation) -> Approximation:
    """For a function whose extremes over a box lie at its corners."""
    values, ends = function(*(arg.values for arg in args)), []
    for value, error in args:
        margin = np.where(error > 0, error + 2 * UNIT * np.abs(value), error)
        ends.append((value - margin, value + margin))
    errors = reduce(np.maximum, (np.abs(function(*corner) - values) for corner in product(*ends)))
    if function is np.floor:
        return Approximation(values, errors)
    result = _rounded(values, errors + 3 * _LIBRARY_ERROR * (np.abs(values) + errors))
    return _unless_underflow(result, (args[0].errors == 0) & (args[0].values == (function is np.log)))


def _approximate(real: Real, args: list[Approximation], parts: dict[Expr, Integers]) -> Approximation:
    match real.op:
        case RealOp.CONST:
            value = _as_float(real.value)
            return Approximation(
                np.float64(value), np.float64(0 if value == real.value else UNIT * abs(value))
            )
        case RealOp.INTEGER:
            values = parts[real.expr].astype(float)
            is_exact = np.abs(values).max(initial=0) < 2**53
            return Approximation(values, np.float64(0)) if is_exact else _rounded(values, 0)
        case RealOp.ADD | RealOp.MUL:
            return reduce(_sum if real.op is RealOp.ADD else _product, args)
        case RealOp.DIV:
            a, b = args
            values = np.where(b.values == 0, np.nan, a.values / b.values)
            errors = (a.errors + np.abs(values) * b.errors) / np.maximum(np.abs(b.values) - b.errors, 0)
            return _unless_underflow(_rounded(values, errors), a.values == 0)
        case RealOp.MIN | RealOp.MAX:
            a, b = args
            values = (np.minimum if real.op is RealOp.MIN else np.maximum)(a.values, b.values)
            is_clear = np.abs(a.values - b.values) > 2 * (a.errors + b.errors)
            own = np.where(values == a.values, a.errors, b.errors)
            return Approximation(values, np.where(is_clear, own, np.maximum(a.errors, b.errors)))
        case RealOp.ITE:
            return Approximation(*(np.where(parts[real.expr], a, b) for a, b in zip(*args, strict=True)))
    functions = {RealOp.POW: np.power, RealOp.LOG: np.log, RealOp.EXP: np.exp, RealOp.FLOOR: np.floor}
    return _monotone(functions[real.op], *args)
