"""Expressions and family headers as they stand in a YAML file."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import repeat
from typing import NamedTuple, TypeVar

from satgen.descent import recursive
from satgen.errors import InputError
from satgen.formats.ceilings import MAX_EXPANSION, MAX_OPEN_DEFINITIONS
from satgen.formats.expressions.choices import Choice, Chooser, any_of, chooser
from satgen.formats.expressions.compiler import translate
from satgen.formats.expressions.compounds import leaves
from satgen.formats.expressions.loops import Loops, named_loops
from satgen.formats.expressions.scope import Family, Names, Reach, Scope, member_name, split_name, too_deep
from satgen.formats.expressions.syntax import IS_NAME, QUOTES, TOO_DEEP, Parser, Syntax
from satgen.formats.expressions.terms import Context, Env, Term
from satgen.formats.expressions.typing_rules import join, static
from satgen.formats.yaml.flow import as_expression
from satgen.formats.yaml.nodes import Node
from satgen.model.datatypes import ArrayOf, Basic, Compound, Data, Key, QueueOf, Type, subscript
from satgen.model.expressions import Expr
from satgen.model.lowering import UNBOUNDED, Interval

T = TypeVar("T")


class Fields:
    """Reads the nodes of a model, with the indices and `let` names of the context `outer` in scope."""

    def __init__(self, scope: Scope, outer: Context | None = None) -> None:
        self.scope = scope
        self._outer = outer or Context(scope, lambda offset, cause: InputError(cause), translate)
        self.indices = self._outer.indices

    def context(self, node: Node, reach: Reach = Reach.STATE) -> Context:
        def complain(offset: int, cause: str) -> InputError:
            return InputError(cause, node.where_at(offset))

        return Context(
            self.scope, complain, translate, reach, self.indices, self._outer.bound, self._outer.body
        )

    def inside(self, loops: Loops) -> Fields:
        return Fields(self.scope, loops.context)

    def parse(self, node: Node, reach: Reach, rule: Callable[[Parser], T]) -> tuple[Context, T]:
        context = self.context(node, reach)
        return context, Parser(expression_text(node), context.complain).whole(rule)

    def expression(self, node: Node, reach: Reach = Reach.STATE) -> tuple[Context, Syntax]:
        return self.parse(node, reach, Parser.expression)

    def term(self, node: Node, reach: Reach) -> Term:
        return translate(*self.expression(as_expression(node), reach))

    def conditions(self, node: Node, reach: Reach = Reach.STATE) -> list[Term]:
        """One condition, or a list of them that must all hold."""
        return [Context.condition(*self.expression(item, reach)) for item in node.items() or [node]]

    def constant(self, node: Node, wanted: Type = Basic.NUMBER) -> Callable[[Env], int]:
        context, tree = self.expression(node, Reach.CONSTANTS)
        return context.constant(tree, wanted)

    def choice(
        self, node: Node, wanted: Type, allowed: Interval = UNBOUNDED, reach: Reach = Reach.STATE
    ) -> Chooser:
        """A value, or a choice: a list, a range or a set that is not itself a value of the type."""
        wanted = static(wanted)
        if node.is_list:
            items = [node] if isinstance(wanted, ArrayOf | QueueOf) else node.items()
        else:
            items = [node] if isinstance(wanted, Compound) or _is_comprehension(node) else choices_in(node)
        parts = [self._option(item, wanted, allowed, reach) for item in items]
        return any_of(self.context(node), Syntax("name", 0), parts)

    def _option(self, node: Node, wanted: Type, allowed: Interval, reach: Reach) -> Chooser:
        if isinstance(wanted, frozenset) and node.value not in self.indices:
            for number, symbol in wanted:
                if symbol == node.value:
                    return lambda env: Choice((number,))
        if isinstance(wanted, Compound) or _is_comprehension(node):
            node = as_expression(node)
        return chooser(*self.expression(node, reach), wanted, allowed)

    def is_any(self, node: Node) -> bool:
        return node.value == "any" and not self.scope.kind_of("any")

    def is_array(self, node: Node) -> bool:
        return node.is_list or (node.is_scalar and node.text().startswith("["))

    def loops(self, node: Node) -> Loops:
        """`i in 1..N`, with or without `for` before it."""

        def rule(parser: Parser) -> list[Syntax]:
            parser.accept("for")
            return parser.loops()

        return named_loops(*self.parse(node, Reach.CONSTANTS, rule))

    @recursive
    def defining(self, node: Node, read: Callable[[], T]) -> T:
        """Reads a definition when it is first used, which may be by another that is being read."""
        if self.scope.open_definitions == MAX_OPEN_DEFINITIONS:
            cause = f"more than {MAX_OPEN_DEFINITIONS:,} definitions in a row each use a later one"
            raise node.key.error(f"{cause}; put each after those that it uses")
        self.scope.open_definitions += 1
        try:
            return read()
        finally:
            self.scope.open_definitions -= 1

    def shallow(self, node: Node, values: Iterable[Data]) -> None:
        """Definitions can build what is deeper than any one text."""
        if too_deep((leaf for leaf in leaves(tuple(values)) if isinstance(leaf, Expr)), self.scope.depths):
            raise node.error(TOO_DEEP)


def expression_text(node: Node) -> str:
    if not node.text("an expression").strip():
        raise node.unexpected("an expression")
    return node.text()


def choices_in(node: Node) -> list[Node]:
    """The items of a list; the members of `{1, 2}`, which YAML reads as keys; or the node itself."""
    if isinstance(node.value, list):
        return node.value
    return [entry.key for entry in node.value.values()] if is_set(node) else [node]  # type: ignore[union-attr]


def is_set(node: Node) -> bool:
    return (
        isinstance(node.value, dict) and bool(node.value) and all(e.value == "" for e in node.value.values())
    )


def _is_comprehension(node: Node) -> bool:
    return is_set(node) and any(" for " in key for key in node.mapping())


def is_pattern(key: str) -> bool:
    """Any other key is a name just as it stands, whatever its characters."""
    return "[" in key or key[:1] in QUOTES


class Ceiling(NamedTuple):
    """How many things of a kind the model has so far, and how many it may have."""

    used: int = 0
    most: int = MAX_EXPANSION
    things: str = "members"


class Header:
    """A key that declares one thing, or the members of a family: `fork[i in 0..N-1]`."""

    __slots__ = ("_ceiling", "_loops", "_rows", "arity", "axes", "base", "fields", "key", "keys")

    def __init__(self, fields: Fields, key: Node, ceiling: Ceiling | None = None) -> None:
        self.key, self.fields, self._ceiling = key, fields, ceiling or Ceiling()
        self.make_room(1)
        self.base, self.arity = key.text("a name"), 0
        self.keys: Sequence[Key] = [()]
        self.axes: tuple[Type, ...] = ()  # none if all indices are numbers
        self._loops: Loops | None = None
        if not is_pattern(self.base):
            return
        if (parts := split_name(self.base)) and IS_NAME(parts[0]):
            self.base, self.keys, self.arity = parts[0], [parts[1]], len(parts[1])
            return
        context, tree = fields.parse(key, Reach.CONSTANTS, Parser.reference)
        self.base = tree.text
        if tree.kind == "path":
            raise context.error(tree, "expected a name")
        if tree.args:
            self._expand(context, tree)

    def make_room(self, count: int) -> None:
        used, most, things = self._ceiling
        if used + count > most:
            raise self.key.error(f"the model has more than the limit of {most:,} {things}")

    def _expand(self, context: Context, tree: Syntax) -> None:
        self._loops = loops = Loops(context, tree.args)
        self.fields, self.arity = self.fields.inside(loops), len(loops.indices)
        if any(index.type is not Basic.NUMBER for index in loops.indices):
            self.axes = tuple(index.type for index in loops.indices)
        env: Env = {}
        self.keys = self._rows = loops.rows(env, self.make_room)
        if not loops.only_loops:
            subscripts = loops.subscripts()
            self.keys = [
                tuple(context.settled(index, tree) for index in subscripts(env))
                for _ in loops.visit(env, self._rows)
            ]

    def rounds(self) -> Iterator[Env]:
        """The indices of each member in turn."""
        env: Env = {}
        self.fields.scope.check()
        if self._loops:
            context = self.fields.context(self.key)
            context.spend(len(self._rows) * context.body.size, Syntax("name", 0))
        return (env for _ in (self._loops.visit(env, self._rows) if self._loops else repeat(None, 1)))

    def names(self) -> list[str]:
        base = self.base
        if self.axes:
            return [base + subscript(self.axes, key) for key in self.keys]
        return [member_name(base, key) for key in self.keys]

    def declare(self, known: Names[T], things: Sequence[T], names: list[str]) -> None:
        """Enters one thing for each member, by its name and by its indices."""
        for name, thing in zip(names, things, strict=True):
            if name in known.by_name:
                raise self.key.error(f"{name} is declared twice")
            known.by_name[name] = thing
        if self.arity:
            family = known.families.get(self.base) or known.families.setdefault(
                self.base, Family(self.arity, {}, self.axes)
            )
            if family.arity != self.arity:
                raise self.key.error(f"{self.base!r} was declared with another number of indices")
            if self.axes or not family.is_numbered:
                family.axes = self._joined_axes(family.axes)
            family.members.update(zip(self.keys, things, strict=True))

    def _joined_axes(self, earlier: Sequence[Type]) -> tuple[Type, ...]:
        axes = list(map(join, earlier, self.axes or repeat(Basic.NUMBER)))
        if None in axes:
            raise self.key.error(f"{self.base!r} was declared with indices of another type")
        return tuple(filter(None, axes))

    def table(self, node: Node) -> list[Node] | None:
        """A list after a family's header gives one value for each member, row by row."""
        if not (self._loops and node.is_list):
            return None
        cells = [node]
        while any(cell.is_list for cell in cells):
            cells = [item for cell in cells for item in (cell.items() if cell.is_list else [cell])]
        if len(cells) != len(self.keys):
            raise node.error(
                f"{self.base!r} has {len(self.keys)} members, but this list has {len(cells)} values; "
                "a choice for each member is written as a set, such as {0, 1}"
            )
        return cells


def name_clash(scope: Scope, name: str, kind: str) -> str | None:
    """Parameters, types, variables, definitions and symbols share one set of names."""
    taken = scope.kind_of(name)
    return f"{name!r} is already the name of {taken}" if taken and taken != kind else None


def claim(scope: Scope, name: str, node: Node, kind: str) -> None:
    if clash := name_clash(scope, name, kind):
        raise node.error(clash)


def reference(fields: Fields, node: Node) -> tuple[Context, Syntax]:
    """A variable's name as it stands, or else a reference with subscripts."""
    if node.text("a name") in fields.scope.variables.by_name:
        return fields.context(node), Syntax("name", 0, node.text())
    return fields.parse(node, Reach.STATE, Parser.reference)
