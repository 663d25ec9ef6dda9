"""The `do:` of an event: simultaneous assignments, to cells that may be known only in a state."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import islice

from satgen.formats.expressions.choices import Choice, Chooser
from satgen.formats.expressions.compounds import Guarded, cells_for, fits, is_canonical
from satgen.formats.expressions.loops import Loops
from satgen.formats.expressions.names import pattern_over, unknown
from satgen.formats.expressions.scope import Family, Reach
from satgen.formats.expressions.syntax import Parser, Syntax
from satgen.formats.expressions.terms import Context, Env
from satgen.formats.expressions.typing_rules import type_of
from satgen.formats.expressions.values import Value, both, either, invert, lift
from satgen.formats.yaml.fields import Fields, is_pattern
from satgen.formats.yaml.nodes import Node
from satgen.formats.yaml.starts import all_values, one_of_rows
from satgen.formats.yaml.targets import Target, cells_in, is_compound
from satgen.model.datatypes import (
    ArrayOf,
    Basic,
    Data,
    Key,
    Members,
    QueueOf,
    Span,
    Type,
    assemble,
    count_cells,
)
from satgen.model.expressions import FALSE, TRUE, Expr, and_, ite, next_var, or_, pick, var
from satgen.model.fault_causes import Cause, fault
from satgen.model.lowering import UNBOUNDED, range_of
from satgen.model.model import Update, Variable


class Writes:
    """What one event assigns: for each cell, the conditions under which it takes which values."""

    def __init__(self) -> None:
        self._cells: dict[int, list[tuple[Expr, Sequence[Value]]]] = {}
        self._checks: dict[int, list[Expr]] = {}
        self._parts: set[int] = set()  # the cells of wholes that are assigned, most of which stay as they are
        self.needs: list[Value] = []  # that each choice has something to choose
        self.checks: list[Value] = []  # each true or a fault, with no cell to fault in
        self.ties: list[Value] = []  # between the next values of cells that are chosen together

    def add(self, cell: int, options: Sequence[Value], condition: Value = 1) -> None:
        if options:
            self._cells.setdefault(cell, []).append((lift(condition), options))

    def add_whole(self, cells: Sequence[int], columns: Sequence[Sequence[Value]], condition: Value) -> None:
        self._parts.update(cells)
        for cell, options in zip(cells, columns, strict=True):
            self.add(cell, options, condition)

    def add_computed(
        self, family: Family[int], indices: Key, options: Sequence[Value], condition: Value
    ) -> None:
        """Writes every cell that the indices may select; the first of them also checks the indices."""
        check, cells = either(invert(condition), index_check(family, indices)), list(family.matches(indices))
        for cell, selected in cells:
            self.add(cell, options, both(condition, selected))
        witness = cells[0][0] if cells else next(iter(family.members.values()), None)
        if witness is None:
            self.checks.append(check)
        else:
            self._cells.setdefault(witness, [])
            self._checks.setdefault(witness, []).append(lift(check))

    def updates(self) -> list[Update]:
        return [Update(cell, self._options(cell)) for cell in self._cells if not self._keeps(cell)]

    def _keeps(self, cell: int) -> bool:
        if cell not in self._parts or cell in self._checks or len(self._cells[cell]) != 1:
            return False
        return list(self._cells[cell][0][1]) == [var(cell)]

    def _options(self, cell: int) -> tuple[Expr, ...]:
        writes = self._cells[cell]
        if len(writes) == 1 and writes[0][0] is TRUE and cell not in self._checks:
            return tuple(dict.fromkeys(map(lift, writes[0][1])))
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


def index_check(family: Family[int], indices: Key) -> Value:
    """True, or a fault if the indices select no cell."""
    return family.select(indices, lambda cell: TRUE)


Assignment = Callable[[Env, Writes], None]


def read_assignments(fields: Fields, node: Node) -> list[Assignment]:
    if any(item.is_scalar for item in node.items()):
        raise node.unexpected("assignments such as {x: x + 1}")
    return [_assignment(fields, entry) for item in node.items() for entry in item.mapping().values()]


def _assignment(fields: Fields, node: Node) -> Assignment:
    scope, name = fields.scope, node.key.text()
    context, tree = fields.context(node.key), Syntax("name", 0, name)
    if is_pattern(name) and name not in scope.variables.by_name:
        context, tree = fields.parse(node.key, Reach.STATE, Parser.target)
    if is_compound(context, tree):
        return _whole(fields, node, context, tree)
    if tree.kind in ("field", "element"):
        raise context.error(tree, "only a record has fields, and this is no variable that holds one")
    if tree.kind == "index":
        return _subscripted(fields, node, context, tree)
    if tree.text in scope.variables.by_name:
        cell = scope.variables.by_name[tree.text]
        choice = _choice(fields, node, [scope.declared[cell]])
        return lambda env, writes: writes.add(cell, _offered(choice(env), 1, writes))
    if tree.text in scope.variables.families:
        if not (fields.is_any(node) or fields.is_array(node) or _gives_array(fields, node)):
            raise context.error(
                tree, f"{tree.text!r} is a family: give an index, or a loop as in a[i in 1..N]"
            )
        return _whole(fields, node, context, tree)
    if kind := scope.kind_of(tree.text):
        raise context.error(tree, f"{tree.text!r} is {kind}, and cannot be assigned")
    if node.value == "" and "=" in name:
        raise context.error(tree, "an assignment is written 'x: value'")
    raise unknown(context, tree, "variable", scope.variables)


def _gives_array(fields: Fields, node: Node) -> bool:
    """Whether it may: a list in it takes its type from the left side."""
    return isinstance(fields.term(node, Reach.STATE).type, ArrayOf | QueueOf)


def _offered(choice: Choice, condition: Value, writes: Writes) -> Sequence[Data]:
    if choice.possible != 1:
        writes.needs.append(either(invert(condition), choice.possible))
    return choice.options


def _in_each_round(loops: Loops, assign: Callable[[Env, Writes, Value], None]) -> Assignment:
    def many(env: Env, writes: Writes) -> None:
        for condition in loops.passing(env):
            assign(env, writes, condition)

    return (lambda env, writes: assign(env, writes, 1)) if loops.single else many


def _subscripted(fields: Fields, node: Node, context: Context, tree: Syntax) -> Assignment:
    family, loops = pattern_over(context, tree, fields.scope.variables, "variable", Reach.STATE)
    targets = [fields.scope.declared[cell] for cell in islice(family.members.values(), _sample(node))]
    choice, subscripts = _choice(fields.inside(loops), node, targets), loops.subscripts()

    def assign(env: Env, writes: Writes, condition: Value) -> None:
        key, options = subscripts(env), _offered(choice(env), condition, writes)
        if key in family.members:
            writes.add(family.members[key], options, condition)
        else:
            context.expand(family.breadth(key) * len(options), tree)
            writes.add_computed(family, key, options, condition)

    return _in_each_round(loops, assign)


def _sample(node: Node) -> int | None:
    """How many members of a family to look at: all, if their ranges may matter."""
    return 1 if node.is_scalar and node.value != "any" and ".." not in node.text() else None


def _choice(fields: Fields, node: Node, targets: Sequence[Variable]) -> Chooser:
    if not targets:
        return fields.choice(node, Basic.UNKNOWN)
    if not fields.is_any(node):
        lows, highs = zip(*map(range_of, targets), strict=True)
        return fields.choice(node, type_of(targets[0]), (min(lows), max(highs)))
    if len({(target.low, target.high) for target in targets}) > 1:
        raise node.error("'any' needs one range for the whole family; write the range here")
    context = fields.context(node)
    return lambda env: Choice(all_values(context, targets[0]))


def _whole(fields: Fields, node: Node, context: Context, tree: Syntax) -> Assignment:
    """To a compound variable or a part of one, or to all of a family."""
    target = Target(context, tree, Reach.STATE)
    kind, declared = target.type, fields.scope.declared

    def assign_any(env: Env, writes: Writes, condition: Value) -> None:
        for part, selected in _selected(target, env, writes, condition):
            cells = cells_in(kind, part)
            writes.add_whole(cells, [all_values(fields.context(node), declared[c]) for c in cells], selected)
            after = assemble(kind, map(next_var, cells))
            writes.ties.append(either(invert(selected), is_canonical(kind, after)))

    if fields.is_any(node):
        return _in_each_round(target.loops, assign_any)
    allowed = (kind.low, kind.high) if isinstance(kind, Span) else UNBOUNDED
    choice, width = fields.inside(target.loops).choice(node, kind, allowed), count_cells(kind)

    def assign(env: Env, writes: Writes, condition: Value) -> None:
        options = _offered(choice(env), condition, writes)
        parts = _selected(target, env, writes, condition)
        context.expand(len(options) * len(parts) * width, tree)
        for part, selected in parts:
            if len(options) != 1 or not _write_changes(part, options[0], selected, writes):
                _write_options(kind, part, options, selected, writes)

    return _in_each_round(target.loops, assign)


def _selected(target: Target, env: Env, writes: Writes, condition: Value) -> list[Guarded]:
    parts, check = target.select(env)
    writes.checks.append(either(invert(condition), check))
    return [(part, both(condition, selected)) for part, selected in parts]


def _write_options(kind: Type, part: Data, options: Sequence[Data], selected: Value, writes: Writes) -> None:
    if not options:
        return
    cells, rows = cells_in(kind, part), [list(cells_for(kind, option)) for option in options]
    fitting = both(*(fits(kind, option) for option in options))
    writes.checks.append(either(invert(selected), fitting, fault(Cause.MEMBER)))
    writes.add_whole(cells, [list(dict.fromkeys(column)) for column in zip(*rows, strict=True)], selected)
    if len(rows) > 1:
        writes.ties.append(either(invert(selected), one_of_rows(list(map(next_var, cells)), rows)))


def _write_changes(before: Data, after: Data, selected: Value, writes: Writes) -> bool:
    """The usual assignment to a set, which changes a few of many cells. False if this is another."""
    if not isinstance(after, Members) or after.computed or not after.listed.keys() <= before.listed.keys():
        return False
    guard_of = after.listed.get
    changed = [(cell, guard_of(value, 0)) for value, cell in before.pairs if guard_of(value, 0) is not cell]
    # The first cell is always written, so that two assignments to one set clash.
    written = dict([(cell, cell) for _, cell in before.pairs[:1]] + changed)
    writes.add_whole([cell.value for cell in written], [(guard,) for guard in written.values()], selected)
    return True
