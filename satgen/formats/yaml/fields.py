"""Expressions and family headers as they stand in a YAML file."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import repeat
from typing import NamedTuple, TypeVar

from satgen.errors import InputError
from satgen.formats.ceilings import MAX_EXPANSION
from satgen.formats.expressions.compiler import translate
from satgen.formats.expressions.loops import Loops, Values, named_loops, values_of
from satgen.formats.expressions.scope import (
    Basic,
    Family,
    Key,
    Names,
    Reach,
    Scope,
    Type,
    member_name,
    split_name,
    too_deep,
)
from satgen.formats.expressions.syntax import IS_NAME, QUOTES, TOO_DEEP, Parser, Syntax
from satgen.formats.expressions.terms import Context, Env, Term
from satgen.formats.expressions.values import Value
from satgen.formats.yaml.nodes import Node
from satgen.model.expressions import Expr

T = TypeVar("T")


class Fields:
    """Reads the nodes of a model, with the `indices` of the families around them in scope."""

    def __init__(self, scope: Scope, indices: tuple[str, ...] = ()) -> None:
        self.scope = scope
        self.indices = indices

    def context(self, node: Node, reach: Reach = Reach.STATE) -> Context:
        def complain(offset: int, cause: str) -> InputError:
            return InputError(cause, node.where_at(offset))

        return Context(self.scope, complain, translate, reach, self.indices)

    def inside(self, loops: Loops) -> Fields:
        return Fields(self.scope, loops.context.indices)

    def parse(
        self,
        node: Node,
        reach: Reach = Reach.STATE,
        rule: Callable[[Parser], T] = Parser.expression,  # type: ignore[assignment]
    ) -> tuple[Context, T]:
        context = self.context(node, reach)
        return context, Parser(expression_text(node), context.complain).whole(rule)

    def expression(self, node: Node, reach: Reach = Reach.STATE) -> tuple[Context, Syntax]:
        return self.parse(node, reach, Parser.expression)

    def term(self, node: Node, reach: Reach) -> Term:
        return translate(*self.expression(node, reach))

    def conditions(self, node: Node, reach: Reach = Reach.STATE) -> list[Term]:
        """One condition, or a list of them that must all hold."""
        return [Context.condition(*self.expression(item, reach)) for item in node.items() or [node]]

    def constant(self, node: Node, wanted: Type = Basic.NUMBER) -> Callable[[Env], int]:
        context, tree = self.expression(node, Reach.CONSTANTS)
        return context.constant(tree, wanted)

    def options(self, node: Node, wanted: Type, reach: Reach = Reach.STATE) -> Values:
        """A value, or a choice: a list, a range or a set."""
        parts = [self._option(item, wanted, reach) for item in choices_in(node)]
        if len(parts) == 1:
            return parts[0]
        return lambda env: list(dict.fromkeys(value for part in parts for value in part(env)))

    def _option(self, node: Node, wanted: Type, reach: Reach) -> Values:
        if isinstance(wanted, frozenset) and node.value not in self.indices:
            for number, symbol in wanted:
                if symbol == node.value:
                    return lambda env: (number,)
        return values_of(*self.expression(node, reach), wanted)

    def loops(self, node: Node) -> Loops:
        """`i in 1..N`, with or without `for` before it."""

        def rule(parser: Parser) -> list[Syntax]:
            parser.accept("for")
            return parser.loops()

        return named_loops(*self.parse(node, Reach.CONSTANTS, rule))

    def shallow(self, node: Node, values: Iterable[Value]) -> None:
        """Definitions can build what is deeper than any one text."""
        if too_deep((value for value in values if isinstance(value, Expr)), self.scope.depths):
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

    __slots__ = ("_ceiling", "_loops", "_rows", "arity", "base", "fields", "key", "keys")

    def __init__(self, fields: Fields, key: Node, ceiling: Ceiling | None = None) -> None:
        self.key, self.fields, self._ceiling = key, fields, ceiling or Ceiling()
        self._make_room(1)
        self.base, self.arity = key.text("a name"), 0
        self.keys: Sequence[Key] = [()]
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

    def _make_room(self, count: int) -> None:
        used, most, things = self._ceiling
        if used + count > most:
            raise self.key.error(f"the model has more than the limit of {most:,} {things}")

    def _expand(self, context: Context, tree: Syntax) -> None:
        self._loops = loops = Loops(context, tree.args)
        self.fields, self.arity = self.fields.inside(loops), len(loops.indices)
        env: Env = {}
        self.keys = self._rows = loops.rows(env, self._make_room)
        if not loops.only_loops:
            subscripts = loops.subscripts()
            self.keys = [
                tuple(context.settled(index, tree) for index in subscripts(env))
                for _ in loops.visit(env, self._rows)
            ]

    def rounds(self) -> Iterator[Env]:
        """The indices of each member in turn."""
        env: Env = {}
        return (env for _ in (self._loops.visit(env, self._rows) if self._loops else repeat(None, 1)))

    def names(self) -> list[str]:
        base = self.base
        return [member_name(base, key) for key in self.keys]

    def declare(self, known: Names[T], things: Sequence[T], names: list[str]) -> None:
        """Enters one thing for each member, by its name and by its indices."""
        for name, thing in zip(names, things, strict=True):
            if name in known.by_name:
                raise self.key.error(f"{name} is declared twice")
            known.by_name[name] = thing
        if self.arity:
            family = known.families.get(self.base) or known.families.setdefault(
                self.base, Family(self.arity, {})
            )
            if family.arity != self.arity:
                raise self.key.error(f"{self.base!r} was declared with another number of indices")
            family.members.update(zip(self.keys, things, strict=True))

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


def claim(scope: Scope, name: str, node: Node, kind: str) -> None:
    """Parameters, variables, definitions and symbols share one set of names."""
    taken = scope.kind_of(name)
    if taken and taken != kind:
        raise node.error(f"{name!r} is already the name of {taken}")
