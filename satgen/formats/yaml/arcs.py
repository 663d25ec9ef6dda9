"""The arcs of a transition: `{free: 2}`, `[a, b]` or `2*a + b[i]`."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from satgen.formats.cursor import END
from satgen.formats.expressions.names import no_member, pattern_over, unknown
from satgen.formats.expressions.scope import Family, Reach
from satgen.formats.expressions.syntax import PRODUCT, Parser, Syntax
from satgen.formats.expressions.terms import Context, Env, Run
from satgen.formats.expressions.values import Value
from satgen.formats.numerals import whole_number
from satgen.formats.yaml.fields import Fields, is_pattern, reference
from satgen.formats.yaml.nodes import Node
from satgen.model.datatypes import Key, is_constant
from satgen.model.net import MAX_VALUE


class Computed(NamedTuple):
    """A member of a family that is known only in a state, or that does not exist."""

    family: Family[int]
    indices: Key
    weight: Value


# Adds the (place, weight) pairs of one member of a family to the first list, and the rest to the second.
Piece = Callable[[Env, list[tuple[int, Value]], list[Computed]], None]
Weighted = tuple[Syntax, Syntax | None]  # a reference and its weight


class ArcReader:
    """A missing place is an error at once, unless the transition is `guarded` and may never reach it."""

    def __init__(self, fields: Fields, guarded: bool) -> None:
        self._fields, self._guarded = fields, guarded
        self._scope = fields.scope

    def read(self, node: Node, whole_families: bool = False) -> list[Piece]:
        pieces = []
        for item in (
            [node] if node.is_scalar and node.value in self._scope.variables.by_name else node.items()
        ):
            if item.is_mapping:
                pieces += [self._entry(entry) for entry in item.mapping().values()]
            elif item.text("a place") in self._scope.variables.by_name:
                pieces.append(_fixed(self._place(item.text(), item), 1))
            elif whole_families and item.text() in self._scope.variables.families:
                members = self._scope.variables.families[item.text()].members
                pieces += [
                    _fixed(self._place(self._scope.declared[i].name, item), 1) for i in members.values()
                ]
            else:
                context, terms = self._fields.parse(item, Reach.STATE, arc_terms)
                pieces += self.terms(context, terms)
        return pieces

    def terms(self, context: Context, terms: list[Weighted]) -> list[Piece]:
        def weigher(weight: Syntax | None) -> Callable[[Context], Run]:
            return lambda inner: _weight(inner, weight) if weight else lambda env: 1

        return [self._piece(context, place, weigher(weight)) for place, weight in terms]

    def _entry(self, node: Node) -> Piece:
        name = node.key.text()
        weight = 1 if node.is_null else whole_number(node.text("a weight"))
        if weight is not None and 0 <= weight <= MAX_VALUE and name in self._scope.variables.by_name:
            return _fixed(self._place(name, node.key), weight)

        def weigher(inner: Context) -> Run:
            if node.is_null:
                return lambda env: 1
            return _weight(*Fields(self._scope, inner).expression(node))

        if not is_pattern(name):
            return self._piece(self._fields.context(node.key), Syntax("name", 0, name), weigher)
        return self._piece(*reference(self._fields, node.key), weigher)

    def _place(self, name: str, node: Node) -> int:
        index = self._scope.variables.by_name[name]
        if self._scope.declared[index].kind != "place":
            raise node.error(_NO_PLACE.format(name))
        return index

    def _piece(self, context: Context, tree: Syntax, weigher: Callable[[Context], Run]) -> Piece:
        names = self._scope.variables
        if tree.kind == "index":
            return self._subscripted(context, tree, weigher)
        if tree.kind not in ("name", "number"):
            raise context.error(tree, "expected a place, or a weight times a place, as in 2*p")
        if tree.text not in names.by_name:
            if tree.text in names.families:
                raise context.error(tree, f"{tree.text!r} is a family: give an index")
            raise unknown(context, tree, "place", names)
        place, weight = names.by_name[tree.text], weigher(context)
        if self._scope.declared[place].kind != "place":
            raise context.error(tree, _NO_PLACE.format(tree.text))
        return lambda env, arcs, computed: arcs.append((place, weight(env)))

    def _subscripted(self, context: Context, tree: Syntax, weigher: Callable[[Context], Run]) -> Piece:
        family, loops = pattern_over(context, tree, self._scope.variables, "place")
        members, subscripts, weight = family.members, loops.subscripts(), weigher(loops.context)
        if members and self._scope.declared[next(iter(members.values()))].kind != "place":
            raise context.error(tree, _NO_PLACE.format(tree.text))

        def one(env: Env, arcs: list[tuple[int, Value]], computed: list[Computed]) -> None:
            key = subscripts(env)
            place = members.get(key)
            if place is not None:
                arcs.append((place, weight(env)))
            elif self._guarded or not is_constant(key):
                context.afford(family.breadth(key), tree)
                computed.append(Computed(family, key, weight(env)))
            else:
                raise no_member(context, tree, family, key)

        def many(env: Env, arcs: list[tuple[int, Value]], computed: list[Computed]) -> None:
            for _ in loops.each(env):
                one(env, arcs, computed)

        return one if loops.single else many


_NO_PLACE = "{!r} is a variable, and arcs join places; test it with 'when' and change it with 'do'"


def _fixed(place: int, weight: int) -> Piece:
    return lambda env, arcs, computed: arcs.append((place, weight))


def _weight(context: Context, tree: Syntax) -> Run:
    run = context.number(tree).run

    def weight(env: Env) -> Value:
        value = run(env)
        if isinstance(value, int) and value < 0:
            raise context.error(tree, f"a weight cannot be negative, and this is {value}")
        return value

    return weight


def arc_terms(parser: Parser) -> list[Weighted]:
    """`a + 2*b, 3 c`, up to an arrow, a guard or the end."""
    terms: list[Weighted] = []
    if parser.kind in ("->", "if", END):
        return terms
    while True:
        tree = parser.expression(PRODUCT)
        if parser.kind in ("name", "quoted") and tree.kind == "number":
            terms.append((parser.reference(), tree))
        else:
            terms.append((tree.args[1], tree.args[0]) if tree.kind == "*" else (tree, None))
        if not (parser.accept("+") or parser.accept(",")):
            return terms


def arrow_form(parser: Parser) -> tuple[list[Weighted], list[Weighted], Syntax | None]:
    """`inputs -> outputs`, and perhaps `if guard`."""
    inputs = arc_terms(parser)
    parser.expect("->")
    outputs = arc_terms(parser)
    return inputs, outputs, parser.expression() if parser.accept("if") else None
