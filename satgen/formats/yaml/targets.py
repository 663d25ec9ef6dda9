"""A whole array, or a part of a compound variable, as named on the left of an assignment or in the order."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from satgen.formats.expressions.compounds import Guarded, cells_for, has_position
from satgen.formats.expressions.loops import Loops
from satgen.formats.expressions.names import axes_of, field_of, positions_in, translate_name, with_fields
from satgen.formats.expressions.scope import Family, Reach
from satgen.formats.expressions.syntax import Syntax
from satgen.formats.expressions.terms import Context, Env
from satgen.formats.expressions.typing_rules import static
from satgen.formats.expressions.values import BINARY, Value, both, either, invert, lift
from satgen.model.datatypes import (
    ArrayOf,
    Basic,
    Data,
    Key,
    QueueOf,
    Record,
    SetOf,
    Type,
    assemble,
    values_in,
)
from satgen.model.fault_causes import Cause, fault


class Selected(NamedTuple):
    """Each part that may be meant, with the condition under which it is."""

    parts: list[Guarded]
    check: Value  # true, or a fault if none is


def split_target(context: Context, tree: Syntax) -> tuple[Syntax, list[Syntax]]:
    """The name at its root, and the fields and subscripts that follow."""
    selectors: list[Syntax] = []
    while True:
        tree = with_fields(context, tree) if tree.kind in ("name", "index") else tree
        if tree.kind not in ("field", "element"):
            break
        selectors.append(tree)
        tree = tree.args[0]
    if tree.kind == "index":
        root = Syntax("name", tree.at, tree.text)
        selectors.append(Syntax("element", tree.at, "", (root, *tree.args)))
        tree = root
    return tree, selectors[::-1]


def is_compound(context: Context, tree: Syntax) -> bool:
    return split_target(context, tree)[0].text in context.scope.compounds


class Target:
    """`reach` is that of the loops in its subscripts. With `members`, `s[x]` is the cell of x in a set."""

    def __init__(self, context: Context, tree: Syntax, reach: Reach, members: bool = False) -> None:
        root, selectors = split_target(context, tree)
        whole = translate_name(Context(context.scope, context.complain, context.translate), root)
        self._whole, self.type = whole.run({}), whole.type
        if members:
            self.type = _sets_as_arrays(whole.type)
            self._whole = assemble(self.type, cells_for(whole.type, self._whole))
        self._steps: list[int | Family[int] | None] = []  # into a record, an array or a queue
        parts: list[Syntax] = []
        axes: list[Type] = []
        for selector in selectors:
            if selector.kind == "field":
                position, self.type = field_of(context, self.type, selector)
                self._steps.append(position)
            else:
                parts += selector.args[1:]
                axes += self._subscript(context, [arg for arg in selector.args[1:] if arg.kind != "filter"])
        self.loops = Loops(context, parts, reach, axes)
        self._subscripts = self.loops.subscripts()

    def _subscript(self, context: Context, subscripts: list[Syntax]) -> Iterator[Type]:
        while subscripts:
            axes = axes_of(context, self.type, subscripts)
            self._steps.append(positions_in(self.type) if isinstance(self.type, ArrayOf) else None)
            self.type, subscripts = self.type.element, subscripts[len(axes) :]  # type: ignore[union-attr]
            yield from axes

    def select(self, env: Env) -> Selected:
        indices = self._subscripts(env)
        found: list[Guarded] = [(self._whole, 1)]
        checks: list[Value] = []
        for step in self._steps:
            if isinstance(step, int):
                found = [(record[step], condition) for record, condition in found]
            elif isinstance(step, Family):
                key, indices = indices[: step.arity], indices[step.arity :]
                checks.append(step.select(key, lambda position: 1))
                found = [(array[at], both(c, here)) for array, c in found for at, here in step.matches(key)]
            else:
                checks += [
                    either(invert(c), has_position(queue, indices[0]), fault(Cause.POSITION))
                    for queue, c in found
                ]
                found, indices = list(_slots(found, indices)), indices[1:]
        return Selected([(part, c) for part, c in found if c != 0], both(*checks))


def _sets_as_arrays(kind: Type) -> Type:
    """A type with the same cells."""
    match kind:
        case Record(name, fields):
            return Record(name, tuple((field, _sets_as_arrays(part)) for field, part in fields))
        case ArrayOf() | QueueOf():
            return kind._replace(element=_sets_as_arrays(kind.element))
        case SetOf(element):
            return ArrayOf(
                (static(element),), tuple((value,) for value in values_in(element)), Basic.CONDITION
            )
    return kind


def _slots(queues: list[Guarded], indices: Key) -> Iterator[Guarded]:
    for queue, condition in queues:
        for at, item in enumerate(queue.slots):
            yield item, both(condition, BINARY["="](indices[0], at))


def cells_in(kind: Type, variable: Data) -> list[int]:
    return [lift(cell).value for cell in cells_for(kind, variable)]
