"""The `do:` of an event: simultaneous assignments, to cells that may be known only in a state."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import product

from satgen.formats.expressions.loops import Loops, Values
from satgen.formats.expressions.names import family_in, unknown
from satgen.formats.expressions.scope import Basic, Family, type_of
from satgen.formats.expressions.syntax import Syntax
from satgen.formats.expressions.terms import Context, Env
from satgen.formats.expressions.values import BINARY, Value, junction, lift
from satgen.formats.yaml.fields import Fields, is_pattern
from satgen.formats.yaml.nodes import Node
from satgen.formats.yaml.variables import all_values, reference
from satgen.model.expressions import FALSE, TRUE, Expr, and_, ite, or_, pick, var
from satgen.model.model import Update, Variable


class Writes:
    """What one event assigns: for each cell, the conditions under which it takes which values."""

    def __init__(self) -> None:
        self._cells: dict[int, list[tuple[Expr, Sequence[Value]]]] = {}
        self._checks: dict[int, list[Expr]] = {}
        self.unattached: list[Value] = []  # checks of indices into a family with no cell to fault in
        self.possible = True  # false once a choice is empty

    def add(self, cell: int, options: Sequence[Value], condition: Value = 1) -> None:
        self.possible &= bool(options)
        self._cells.setdefault(cell, []).append((lift(condition), options))

    def add_computed(self, family: Family[int], indices: Sequence[Value], options: Sequence[Value]) -> None:
        """Writes every cell that the indices may select; the first of them also checks the indices."""
        check, cells = index_check(family, indices), list(cells_at(family, indices))
        for cell, condition in cells:
            self.add(cell, options, condition)
        witness = cells[0][0] if cells else next(iter(family.members.values()), None)
        if witness is None:
            self.unattached.append(check)
        else:
            self._cells.setdefault(witness, [])
            self._checks.setdefault(witness, []).append(lift(check))

    def updates(self) -> list[Update]:
        return [Update(cell, self._options(cell)) for cell in self._cells]

    def _options(self, cell: int) -> tuple[Expr, ...]:
        writes = self._cells[cell]
        clash, earlier = FALSE, FALSE
        for condition, _ in writes if len(writes) > 1 else ():
            clash, earlier = or_(clash, and_(earlier, condition)), or_(earlier, condition)
        options = []
        for number in range(max((len(values) for _, values in writes), default=1)):
            value = var(cell)
            for condition, values in reversed(writes):
                value = ite(condition, lift(values[min(number, len(values) - 1)]), value)
            value = pick(clash, value)  # a true condition is the index 1, which is a fault
            options.append(ite(and_(*self._checks[cell]), value, value) if cell in self._checks else value)
        return tuple(dict.fromkeys(options))


def index_check(family: Family[int], indices: Sequence[Value]) -> Value:
    """True, or a fault if the indices select no cell."""
    return family.select(indices, lambda cell: TRUE)


def cells_at(family: Family[int], indices: Sequence[Value]) -> Iterator[tuple[int, Value]]:
    """Each cell that the indices may select, with the condition under which they do."""
    axes = [(at,) if isinstance(at, int) else axis for at, axis in zip(indices, family.box, strict=False)]
    for key in product(*axes):
        if key in family.members:
            yield family.members[key], junction(0, map(BINARY["="], indices, key))


Assignment = Callable[[Env, Writes], None]


def read_assignments(fields: Fields, node: Node) -> list[Assignment]:
    if any(item.is_scalar for item in node.items()):
        raise node.unexpected("assignments such as {x: x + 1}")
    return [_assignment(fields, entry) for item in node.items() for entry in item.mapping().values()]


def _assignment(fields: Fields, node: Node) -> Assignment:
    scope, name = fields.scope, node.key.text()
    context, tree = fields.context(node.key), Syntax("name", 0, name)
    if is_pattern(name):
        context, tree = reference(fields, node.key)
    if tree.kind == "index":
        return _subscripted(fields, node, context, tree)
    if tree.text in scope.variables.by_name:
        cell = scope.variables.by_name[tree.text]
        options = _values(fields, node, [scope.declared[cell]])
        return lambda env, writes: writes.add(cell, options(env))
    if tree.text in scope.variables.families:
        raise context.error(tree, f"{tree.text!r} is a family: give an index, or a loop as in a[i in 1..N]")
    if kind := scope.kind_of(tree.text):
        raise context.error(tree, f"{tree.text!r} is {kind}, and cannot be assigned")
    if node.value == "" and "=" in name:
        raise context.error(tree, "an assignment is written 'x: value'")
    raise unknown(context, tree, "variable", scope.variables)


def _subscripted(fields: Fields, node: Node, context: Context, tree: Syntax) -> Assignment:
    loops = Loops(context, tree.args)
    family = family_in(context, tree, fields.scope.variables, "variable", loops)
    cells = family.members.values()
    alike = cells if node.value == "any" else [cell for cell, _ in zip(cells, range(1), strict=False)]
    options = _values(fields.inside(loops), node, [fields.scope.declared[cell] for cell in alike])
    subscripts = loops.subscripts()

    def one(env: Env, writes: Writes) -> None:
        key = subscripts(env)
        if key in family.members:
            writes.add(family.members[key], options(env))  # type: ignore[index]
        else:
            values = options(env)
            context.afford(family.breadth(key) * len(values), tree)
            writes.add_computed(family, key, values)

    def many(env: Env, writes: Writes) -> None:
        for _ in loops.each(env):
            one(env, writes)

    return one if loops.single else many


def _values(fields: Fields, node: Node, targets: Sequence[Variable]) -> Values:
    if not (targets and node.value == "any" and not fields.scope.kind_of("any")):
        return fields.options(node, type_of(targets[0]) if targets else Basic.UNKNOWN)
    if len({(target.low, target.high) for target in targets}) > 1:
        raise node.error("'any' needs one range for the whole family; write the range here")
    context = fields.context(node)
    return lambda env: all_values(context, targets[0])
