"""The `types:` section, and the `type:` of a variable."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

from satgen.errors import InputError
from satgen.formats.ceilings import MAX_TYPE_NESTING, MAX_VARIABLES
from satgen.formats.expressions.functions import FUNCTIONS
from satgen.formats.expressions.loops import Loops
from satgen.formats.expressions.names import unknown
from satgen.formats.expressions.scope import Reach, Scope
from satgen.formats.expressions.syntax import KEYWORDS, Parser, Syntax
from satgen.formats.expressions.terms import TYPE_TOO_DEEP, Context
from satgen.formats.numerals import whole_number
from satgen.formats.yaml.fields import Fields, choices_in, is_set, name_clash
from satgen.formats.yaml.nodes import Node
from satgen.model.datatypes import (
    ArrayOf,
    Basic,
    Enumeration,
    QueueOf,
    Record,
    SetOf,
    Span,
    Type,
    count_cells,
)

_WANTED = "a type: a name, bool, int, 0..3, [a, b], set of T, queue[N] of T or array[I] of T"

# Version 1 of the format allows a type called `fired`.
_RESERVED = {*FUNCTIONS, "bool"} - {"fired"}


def read_types(fields: Fields, section: Node) -> None:
    """Each may use those before it."""
    scope = fields.scope
    for name, node in section.mapping().items():
        if not is_word(name) or name in _RESERVED:
            raise node.key.error(f"{name[:60]!r} cannot be the name of a type")
        is_record = node.is_mapping and not is_set(node)
        kind = _record(fields, name, node) if is_record else read_type(fields, node)
        if clash := name_clash(scope, name, "a type"):
            raise node.key.error(clash)
        scope.types[name] = kind


def is_word(name: str) -> bool:
    return name.isidentifier() and name not in KEYWORDS


def _record(fields: Fields, name: str, node: Node) -> Type:
    entries = node.mapping()
    if not entries:
        raise node.unexpected(_WANTED)
    for field, entry in entries.items():
        if not is_word(field):
            raise entry.key.error(f"{field[:60]!r} cannot be the name of a field")
    record = Record(name, tuple((field, read_type(fields, entry)) for field, entry in entries.items()))
    return _affordable(fields.context(node), Syntax("name", 0), record)


def read_type(fields: Fields, node: Node) -> Type:
    if node.is_list or is_set(node):
        return read_enumeration(fields.scope, node)
    if node.is_mapping:
        raise node.error("a record needs a name of its own, under 'types'")
    if node.is_null:
        raise node.unexpected(_WANTED)
    return _type(*fields.parse(node, Reach.CONSTANTS, _type_syntax))


def _type_syntax(parser: Parser, depth: int = 0) -> Syntax:
    tree = parser.expression()
    if parser.kind == "name" and parser.text == "of":
        if depth == MAX_TYPE_NESTING:
            raise parser.complain(tree.at, TYPE_TOO_DEEP)
        return parser.node("of", parser.take_node().at, tree, _type_syntax(parser, depth + 1))
    return tree


def _type(context: Context, tree: Syntax) -> Type:
    if tree.kind == "of":
        return _affordable(context, tree, _collection(context, *tree.args))
    if tree.kind == ".." and len(tree.args) == 2:
        return Span(*(context.constant(end)({}) for end in tree.args))
    if tree.kind == "set" and tree.args and all(part.kind == "name" for part in tree.args):
        return _enumeration(context.scope, ((part.text, partial(context.error, part)) for part in tree.args))
    if tree.kind != "name":
        raise context.error(tree, f"expected {_WANTED}")
    known: dict[str, Type] = {"int": Basic.NUMBER, "bool": Basic.CONDITION, **context.scope.types}
    if tree.text not in known:
        raise unknown(context, tree, "type", known)
    return known[tree.text]


def _collection(context: Context, head: Syntax, element: Syntax) -> Type:
    if (head.kind, head.text) == ("name", "set"):
        return SetOf(_type(context, element))
    if (head.kind, head.text, len(head.args)) == ("index", "queue", 1):
        capacity = context.constant(head.args[0])({})
        if capacity < 0:
            raise context.error(head.args[0], f"a capacity cannot be negative, and this is {capacity}")
        return QueueOf(_type(context, element), capacity)
    if (head.kind, head.text) != ("index", "array"):
        raise context.error(head, "expected 'set of', 'queue[N] of' or 'array[I] of'")
    loops = Loops(context, head.args)
    if not loops.only_loops:
        raise context.error(head.args[0], "an array is indexed by ranges or types, as in array[1..3]")
    axes, keys = tuple(index.type for index in loops.indices), loops.rows({})
    numbered = all(axis is Basic.NUMBER for axis in axes)
    return ArrayOf(axes, tuple(sorted(keys) if numbered else keys), _type(context, element))


def _affordable(context: Context, tree: Syntax, kind: Type) -> Type:
    context.require_shallow(kind, tree)
    cells = count_cells(kind)
    if cells > MAX_VARIABLES:
        raise context.error(
            tree,
            f"a value of this type takes more than the limit of {MAX_VARIABLES:,} variables; "
            "a set takes one for each value that it could hold",
        )
    context.spend(cells, tree)
    return kind


def read_enumeration(scope: Scope, node: Node) -> Enumeration:
    kind = _enumeration(scope, ((item.text("a symbol"), item.error) for item in choices_in(node)))
    if node.is_scalar or not kind.symbols:
        raise node.unexpected("a list of symbols")
    return kind


def _enumeration(scope: Scope, names: Iterable[tuple[str, Callable[[str], InputError]]]) -> Enumeration:
    """Symbols are numbered across the model, so enumerations can share them."""
    symbols: dict[str, int] = {}
    for name, error in names:
        if not is_symbol(name):
            raise error(f"{name!r} cannot be a symbol; numbers take 'range', and conditions nothing")
        if name in symbols:
            raise error(f"the symbol {name!r} is listed twice")
        if clash := name_clash(scope, name, "a symbol"):
            raise error(clash)
        symbols[name] = scope.symbols.setdefault(name, len(scope.symbols))
    return Enumeration(tuple((number, name) for name, number in symbols.items()))


def is_symbol(name: str) -> bool:
    return whole_number(name) is None and ".." not in name and name.lower() not in ("true", "false", "")
