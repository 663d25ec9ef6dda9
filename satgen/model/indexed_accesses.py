"""Recovers reads and writes of an array at a computed index from the expressions that readers make of them.

A reader turns `a[i] := v` into `a[k] := ite(i = k, v, a[k])` for every cell k. Machine code that did the same
would take time in the length of the array.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.lowering import Rule
from satgen.model.model import Update

FEW_CELLS = 3  # among which selecting is faster than a table
_MOST_INDICES_PER_CELL = 4


class IndexedWrite(NamedTuple):
    """The variable that `cells` has for the position, if any, gets the value."""

    position: Expr
    value: Expr
    cells: dict[int, int]


def indexed_writes(updates: Sequence[Update]) -> tuple[list[Update], list[IndexedWrite]]:
    """For updates with one option each: fewer updates, and writes that do the rest in this order."""
    values, writes = {variable: option for variable, (option,) in updates}, list[IndexedWrite]()
    while True:
        outermost: dict[tuple[Expr, Expr], dict[int, int]] = {}
        for variable, value in values.items():
            if selection := selection_of(value):
                outermost.setdefault((selection[0], value.args[1]), {})[selection[1]] = variable
        dense = [IndexedWrite(*key, cells) for key, cells in outermost.items() if _suits_a_table(cells)]
        if not dense:
            break
        writes.append(write := max(dense, key=lambda each: len(each.cells)))
        values.update({variable: values[variable].args[2] for variable in write.cells.values()})
    return [Update(at, (value,)) for at, value in values.items() if value is not ex.var(at)], writes[::-1]


def simplified_rule(rule: Rule, known: Mapping[Expr, Expr]) -> Rule | None:
    """A lowered rule with the `known` subexpressions replaced. None if it can then have no outcome."""
    simplified = partial(ex.fold, combine=_simplified_given, memo=dict(known))
    guard = simplified(rule.guard)
    if guard is FALSE or not all(update.options for update in rule.updates):
        return None
    updates = tuple(Update(variable, tuple(map(simplified, options))) for variable, options in rule.updates)
    return Rule(rule.arcs, guard, updates, simplified(rule.constraint))


def _simplified_given(expr: Expr, args: list[Expr]) -> Expr:
    """No fault counts in a rule, so a constant settles a junction wherever it stands."""
    if expr.op in (Op.AND, Op.OR) and (settling := FALSE if expr.op is Op.AND else TRUE) in args:
        return settling
    if expr.op is Op.PICK:
        return _read_over_writes(args[0], args[1:])
    return expr if expr.args == tuple(args) else ex.rebuild(expr, args)


def _read_over_writes(index: Expr, cells: Sequence[Expr]) -> Expr:
    """`pick(index, *cells)` wherever that has a value, by McCarthy's axiom for reading a written array."""
    if index.op is Op.CONST:
        return cells[index.value] if 0 <= index.value < len(cells) else FALSE
    writes = []
    while len(cells) > FEW_CELLS and (first := selection_of(cells[0])):
        (written, offset), value = first, cells[0].args[1]
        if any(
            selection_of(c) != (written, offset + k) or c.args[1] is not value for k, c in enumerate(cells)
        ):
            break
        writes.append((ex.eq(written, ex.add(index, ex.const(offset))), value))
        cells = [cell.args[2] for cell in cells]
    read = ex.pick(index, *cells) if len(set(cells)) != 1 else cells[0]
    for is_written, value in reversed(writes):
        read = ex.ite(is_written, value, read)
    return read


def selection_of(value: Expr) -> tuple[Expr, int] | None:
    """`i` and `k`, if it is `ite(i = k, ...)`."""
    if value.op is Op.ITE and (test := value.args[0]).op is Op.EQ and test.args[1].op is Op.CONST:
        return test.args[0], test.args[1].value
    return None


def _suits_a_table(cells: dict[int, int]) -> bool:
    return len(cells) > FEW_CELLS and max(cells) - min(cells) < _MOST_INDICES_PER_CELL * len(cells)
