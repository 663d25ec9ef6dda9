"""The values that a variable may start with, and the cells of one that is a record, set or queue."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod

from satgen.formats.expressions.compounds import cells_for, fits, is_canonical
from satgen.formats.expressions.scope import Reach
from satgen.formats.expressions.syntax import Syntax
from satgen.formats.expressions.terms import Context, Env
from satgen.formats.expressions.typing_rules import type_name, type_of
from satgen.formats.expressions.values import BINARY, Value, junction
from satgen.formats.yaml.fields import Fields
from satgen.formats.yaml.nodes import Node
from satgen.model.datatypes import (
    ArrayOf,
    Basic,
    Data,
    Enumeration,
    QueueOf,
    Record,
    SetOf,
    Span,
    Type,
    assemble,
    cells_of,
    padding,
    part_types,
)
from satgen.model.expressions import Expr, var
from satgen.model.initial_values import extremes, packed
from satgen.model.model import Variable

Starts = Callable[[Env], Sequence[Data]]
WHOLE_TEXT = Syntax("name", 0)


def all_values(context: Context, variable: Variable) -> Sequence[int]:
    """What `any` stands for."""
    if variable.symbols or variable.kind == "boolean":
        return [number for number, _ in variable.symbols] or (0, 1)
    low = 0 if variable.low is None and variable.kind == "place" else variable.low
    if low is None or variable.high is None:
        raise context.complain(0, "'any' needs a declared range")
    context.afford(variable.high - low + 1, WHOLE_TEXT)
    return range(low, variable.high + 1)


def constants(fields: Fields, node: Node, wanted: Type) -> Starts:
    choice, context = fields.choice(node, wanted, reach=Reach.CONSTANTS), fields.context(node)

    def values(env: Env) -> Sequence[Data]:
        options = choice(env).options
        return packed(options) if isinstance(options, range) else context.settled(tuple(options), WHOLE_TEXT)

    return values


def check_start(variable: Variable, values: Sequence[int], node: Node) -> None:
    if not values:
        raise node.error(f"{variable.name} has no starting value")
    if variable.symbols and not {number for number, _ in variable.symbols}.issuperset(values):
        raise node.error(f"{variable.name} must start as {type_name(type_of(variable))}")
    least, most = extremes(values)
    if variable.kind == "place" and least < 0:
        raise node.error(f"{variable.name} cannot start with {least} tokens")
    low, high = variable.low, variable.high
    if (below := low is not None and least < low) or (high is not None and most > high):
        allowed = f"{'' if low is None else low}..{'' if high is None else high}"
        raise node.error(f"{variable.name} starts at {least if below else most}, outside its range {allowed}")


def variable_of(name: str, kind: Type) -> Variable:
    """One of a type that is not compound, still without its starting values."""
    if isinstance(kind, Enumeration):
        return Variable(name, (), "enumeration", symbols=kind.symbols)
    if isinstance(kind, Span):
        return Variable(name, (), "integer", kind.low, kind.high)
    return Variable(name, (), "boolean" if kind is Basic.CONDITION else "integer")


def starts_empty(kind: Type) -> bool:
    """Whether it is made of sets and queues, and so needs no `init`."""
    if isinstance(kind, Record):
        return all(map(starts_empty, part_types(kind)))
    return starts_empty(kind.element) if isinstance(kind, ArrayOf) else isinstance(kind, SetOf | QueueOf)


def rows_of(kind: Type, name: str, values: Sequence[Data], node: Node) -> list[tuple[int, ...]]:
    """The cells of each constant."""
    if not values:
        raise node.error(f"{name} has no starting value")
    if any(fits(kind, value) != 1 for value in values):
        raise node.error(f"{name} starts with a member that its set cannot hold")
    return [tuple(cells_for(kind, value)) for value in values]  # type: ignore[arg-type]


def one_of_rows(cells: Sequence[Expr], rows: Sequence[Sequence[Value]]) -> Value:
    """That the cells hold one of the rows, given that each holds a value of its own column."""
    columns = [set(column) for column in zip(*rows, strict=True)]
    varying = [at for at, column in enumerate(columns) if len(column) > 1]
    if len(set(map(tuple, rows))) == prod(len(columns[at]) for at in varying):
        return 1
    return junction(1, (junction(0, (BINARY["="](cells[at], row[at]) for at in varying)) for row in rows))


class CompoundStart:
    """The `init` of a compound variable; None if it starts empty. An array may give one for all elements."""

    def __init__(self, fields: Fields, kind: Type, init: Node | None, declaration: Node) -> None:
        self._kind, self._node = kind, init or declaration
        self._context = fields.context(self._node)
        self._repeats = 1
        self._is_any = init is not None and fields.is_any(init)
        self._starts: Starts = lambda env: (padding(kind),)
        self._part = kind
        if init is not None and not self._is_any:
            while isinstance(self._part, ArrayOf) and not fields.is_array(init):
                self._repeats *= len(self._part.keys)
                self._part = self._part.element
            self._starts = constants(fields, init, self._part)

    def declare(self, name: str, first: int, env: Env) -> tuple[list[Variable], Data, Value]:
        """Its cells, numbered from `first`; its value; and what ties their starting values together."""
        cells = [variable_of(*cell) for cell in cells_of(name, self._kind)]
        reads = [var(first + offset) for offset in range(len(cells))]
        value = assemble(self._kind, iter(reads))
        columns: Sequence[Sequence[int]]
        if self._is_any:
            columns = [all_values(self._context, cell) for cell in cells]
            tie = is_canonical(self._kind, value)
        else:
            rows = rows_of(self._part, name, self._starts(env), self._node)
            columns, width = list(zip(*rows, strict=True)) * self._repeats, len(rows[0])
            parts = (reads[at * width : (at + 1) * width] for at in range(self._repeats))
            tie = junction(0, (one_of_rows(part, rows) for part in parts))
        for cell, column in zip(cells, columns, strict=True):
            check_start(cell, column, self._node)
        started = zip(cells, columns, strict=True)
        return [cell._replace(initial=packed(column)) for cell, column in started], value, tie
