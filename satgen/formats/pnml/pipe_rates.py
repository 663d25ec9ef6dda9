"""Reads and writes PIPE's rates: `+ - * /`, `floor` and `ceil` over numbers, `#(P)` and `cap(P)`."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from satgen.descent import recursive
from satgen.formats import ceilings
from satgen.formats.cursor import END, TextCursor
from satgen.formats.expressions.real_printer import show_number
from satgen.formats.numerals import decimal
from satgen.model import reals
from satgen.model.expressions import Expr, Op, fold
from satgen.model.reals import Real, RealOp

# The value of `#` or `cap`, from that word and the names in its brackets.
Lookup = Callable[[str, list[str]], Real]

_TOKEN = re.compile(
    r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<place>(?:#|cap)\s*\([^()]*\))|(?P<word>\w+)|(?P<sign>\S)"
)
_ROUNDINGS = {"floor": reals.floor, "ceil": reals.ceil}
_SIGNS = {"ADD": "+", "MUL": "*", "DIV": "/"}  # by the name of an operator, real or integer


class NotInPipe(Exception):
    """A real expression has an operator that PIPE lacks."""


def read_rate(text: str, lookup: Lookup) -> Real:
    """Its errors have no location."""
    parser = _Parser(text, lookup)
    rate = parser.sum(0)
    parser.expect(END)
    return rate


class _Parser(TextCursor):
    def __init__(self, text: str, lookup: Lookup) -> None:
        self._lookup = lookup
        super().__init__(text, _TOKEN)

    @recursive
    def sum(self, depth: int) -> Real:
        if depth > ceilings.MAX_EXPRESSION_NESTING:
            raise self.error("it is nested too deep")
        terms = [] if self.kind == "-" else [self._product(depth)]
        while self.kind in ("+", "-"):
            terms.append(self._product(depth) if self.take() == "+" else reals.neg(self._product(depth)))
        return reals.add(*terms)

    def _product(self, depth: int) -> Real:
        value = self._factor(depth)
        while self.kind in ("*", "/"):
            value = (reals.mul if self.take() == "*" else reals.div)(value, self._factor(depth))
        return value

    def _factor(self, depth: int) -> Real:
        if self.kind == "number" and (number := decimal(self.text)) is not None:
            self.take()
            return reals.const(number)
        if self.kind == "place":
            word, _, names = self.take()[:-1].partition("(")
            return self._lookup(word.strip(), [name.strip() for name in names.split(",")])
        rounding = _ROUNDINGS[self.take()] if self.text in _ROUNDINGS else None
        if not self.accept("("):
            raise self.unexpected("a number, #(place) or '('")
        value = self.sum(depth + 1)
        self.expect(")")
        return rounding(value) if rounding else value


def show_rate(rate: Real, places: Sequence[str]) -> str:
    def joined(op: str, operands: list[str]) -> str:
        if op not in _SIGNS:
            raise NotInPipe
        return f"({_SIGNS[op].join(operands)})"

    def integer(part: Expr, operands: list[str]) -> str:
        if part.op is Op.VAR:
            return f"#({places[part.value]})"
        if part.op is Op.CONST:
            return real(reals.const(part.value), [])
        return ("floor" if part.op is Op.DIV else "") + joined(part.op.name, operands)

    def real(part: Real, operands: list[str]) -> str:
        if part.op is RealOp.CONST:
            text = show_number(abs(part.value))
            return f"(0-{text})" if part.value < 0 else f"({text})" if "/" in text else text
        if part.op is RealOp.INTEGER:
            return fold(part.expr, integer)
        return f"floor({operands[0]})" if part.op is RealOp.FLOOR else joined(part.op.name, operands)

    return reals.fold(rate, real)
