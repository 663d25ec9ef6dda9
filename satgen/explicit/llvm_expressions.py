"""Writes expressions over a packed state as LLVM IR, without branches.

The expressions are those of lowered rules, in which the value of a division by zero or of a bad index
never matters. So every operand is computed, and those two cases only have to be kept from trapping.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial, reduce
from typing import NamedTuple

from satgen.explicit.bit_fields import BitFields
from satgen.kernels.runtime.operators import MAX_VALUE
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.indexed_accesses import FEW_CELLS
from satgen.model.lowering import Interval, interval_given
from satgen.model.model import Variable

_INSTRUCTIONS = {
    Op.ADD: "add", Op.MUL: "mul", Op.BIT_AND: "and", Op.BIT_OR: "or", Op.BIT_XOR: "xor",
    Op.EQ: "icmp eq", Op.LE: "icmp sle", Op.AND: "and", Op.OR: "or",
}  # fmt: skip


class Value(NamedTuple):
    name: str  # of a register, or a literal
    is_bit: bool = False  # an `i1`, and not an `i64`


class ExpressionWriter:
    """The body of a function that reads `%state`. Each subexpression is computed once in a scope."""

    def __init__(self, fields: BitFields) -> None:
        self.fields = fields
        self.lines: list[str] = []
        self.tables: dict[tuple[int, ...], str] = {}
        self.values: dict[Expr, Value] = {}
        self._names = 0
        held = [Variable("", (), "integer", *ends) for ends in zip(fields.lows, fields.highs, strict=True)]
        self._interval_given = partial(interval_given, held)
        self._intervals: dict[Expr, Interval] = {}

    def new_name(self) -> str:
        self._names += 1
        return f"n{self._names}"

    def add(self, instruction: str) -> str:
        """Returns the register of its result."""
        register = f"%{self.new_name()}"
        self.lines.append(f"{register} = {instruction}")
        return register

    @contextmanager
    def scope(self) -> Iterator[None]:
        """For code that does not dominate what follows, so that its registers are forgotten."""
        known = len(self.values)
        yield
        while len(self.values) > known:
            self.values.popitem()

    def interval(self, expr: Expr) -> Interval:
        return ex.fold(expr, self._interval_given, self._intervals)

    def number(self, expr: Expr) -> str:
        return self._as_number(self._value(expr))

    def condition(self, expr: Expr) -> str:
        return self._as_bit(self._value(expr))

    def element(self, array: str, index: int | str) -> str:
        """The address of a word."""
        return self.add(f"getelementptr i64, ptr {array}, i64 {index}") if index else array

    def load(self, array: str, index: int | str) -> str:
        return self.add(f"load i64, ptr {self.element(array, index)}")

    def _as_number(self, value: Value) -> str:
        return self.add(f"zext i1 {value.name} to i64") if value.is_bit else value.name

    def _as_bit(self, value: Value) -> str:
        return value.name if value.is_bit else self.add(f"icmp ne i64 {value.name}, 0")

    def _value(self, root: Expr) -> Value:
        """The cells of an array that is read through a table are not computed."""
        values, waiting = self.values, [root]
        while waiting:
            expr = waiting.pop()
            if expr in values:
                continue
            needed = expr.args[:1] if self._has_table(expr) else expr.args
            if missing := [arg for arg in needed if arg not in values]:
                waiting += (expr, *missing)
            elif max(map(abs, self.interval(expr))) > MAX_VALUE:
                raise OverflowError("an expression may pass 2^62")
            else:
                values[expr] = self._computed(expr, [values[arg] for arg in needed])
        return values[root]

    def _computed(self, expr: Expr, operands: list[Value]) -> Value:
        op, numbers = expr.op, map(self._as_number, operands)
        match op:
            case Op.CONST:
                return Value(str(int(expr.value)))
            case Op.VAR:
                return Value(self._field(*self.fields.field_of(expr.value)))
            case Op.NOT:
                return Value(self.add(f"xor i1 {self._as_bit(operands[0])}, true"), True)
            case Op.AND | Op.OR:
                return Value(self._chained(f"{_INSTRUCTIONS[op]} i1", map(self._as_bit, operands)), True)
            case Op.DIV | Op.MOD:
                return Value(self._divided(expr, *numbers))
            case Op.ITE:
                then, otherwise = map(self._as_number, operands[1:])
                return Value(self._select(self._as_bit(operands[0]), then, otherwise))
            case Op.PICK:
                return Value(self._picked(expr, *numbers))
        return Value(self._chained(f"{_INSTRUCTIONS[op]} i64", numbers), op in (Op.EQ, Op.LE))

    def _chained(self, instruction: str, operands: Iterator[str]) -> str:
        return reduce(lambda left, right: self.add(f"{instruction} {left}, {right}"), operands)

    def _select(self, condition: str, then: str, otherwise: str) -> str:
        return self.add(f"select i1 {condition}, i64 {then}, i64 {otherwise}")

    def _field(self, word: int | str, shift: int | str, mask: int | str, low: int | str) -> str:
        if not mask:
            return str(low)
        bits = self.load("%state", word)
        bits = self.add(f"lshr i64 {bits}, {shift}") if shift else bits
        bits = self.add(f"and i64 {bits}, {mask}")
        return self.add(f"add i64 {bits}, {low}") if low else bits

    def _divided(self, expr: Expr, dividend: str, divisor: str) -> str:
        """The processor rounds towards zero, and the language rounds down."""
        (least_dividend, _), (least_divisor, most_divisor) = map(self.interval, expr.args)
        is_quotient, power = expr.op is Op.DIV, int(most_divisor).bit_length() - 1
        if least_divisor > 0 and least_divisor == most_divisor == 1 << power:
            return self.add(
                f"ashr i64 {dividend}, {power}" if is_quotient else f"and i64 {dividend}, {(1 << power) - 1}"
            )
        if least_divisor <= 0:
            divisor = self._select(self.add(f"icmp eq i64 {divisor}, 0"), "1", divisor)
        if least_dividend >= 0 and least_divisor >= 0:
            return self.add(f"{'udiv' if is_quotient else 'urem'} i64 {dividend}, {divisor}")
        rest = self.add(f"srem i64 {dividend}, {divisor}")
        has_other_sign = self.add(f"icmp slt i64 {self.add(f'xor i64 {rest}, {divisor}')}, 0")
        is_off = self.add(f"and i1 {has_other_sign}, {self.add(f'icmp ne i64 {rest}, 0')}")
        result = self.add(f"sdiv i64 {dividend}, {divisor}") if is_quotient else rest
        return self.add(f"add i64 {result}, {self._select(is_off, '-1' if is_quotient else divisor, '0')}")

    def _has_table(self, expr: Expr) -> bool:
        """Whether it picks among many variables and constants."""
        if expr.op is not Op.PICK or len(cells := expr.args[1:]) <= FEW_CELLS:
            return False
        return all(cell.op in (Op.VAR, Op.CONST) for cell in cells)

    def _picked(self, expr: Expr, index: str, *cells: str) -> str:
        if self._has_table(expr):
            field_of = self.fields.field_of
            rows = [field_of(c.value) if c.op is Op.VAR else (0, 0, 0, c.value) for c in expr.args[1:]]
            return self._field(*self.row_at(index, rows))
        picked = cells[0] if cells else "0"
        for position, cell in enumerate(cells[1:], 1):
            picked = self._select(self.add(f"icmp eq i64 {index}, {position}"), cell, picked)
        return picked

    def row_at(self, index: str, rows: Sequence[tuple[int, ...]]) -> list[int | str]:
        """The entries of a row of a constant table; those of the last, if there is none for the index."""
        last = len(rows) - 1
        index = self._select(self.add(f"icmp ult i64 {index}, {last}"), index, str(last))
        return [self._entry(column, index) for column in zip(*rows, strict=True)]

    def _entry(self, column: tuple[int, ...], index: str) -> int | str:
        if len(set(column)) == 1:
            return column[0]
        return self.load(self.tables.setdefault(column, f"@table{len(self.tables)}"), index)
