"""The modules of an SMV file, as written."""

from __future__ import annotations

from typing import NamedTuple

from satgen.errors import InputError, Location
from satgen.formats.smv.syntax import BoundedOperator, Node, parse_expression, parse_reference
from satgen.formats.smv.tokens import (
    BOUNDARIES,
    REFUSED_SECTIONS,
    UNCHECKED_SECTIONS,
    Token,
    Tokens,
    unsupported,
)
from satgen.formats.source import Source

_SYNONYMS = {"JUSTICE": "FAIRNESS", "CTLSPEC": "SPEC"}


class Item(NamedTuple):
    """One declaration. `kind` is its section, `unchecked`, or for an assignment init, next or always."""

    kind: str
    where: Location
    target: Node
    body: Node
    axes: tuple[Node, ...] = ()  # of a variable, whose `body` is boolean, `..`, values, module or process


class Module(NamedTuple):
    name: str
    where: Location
    parameters: tuple[Token, ...]
    items: list[Item]


def parse_modules(text: str, source: Source) -> dict[str, Module]:
    tokens = Tokens(text, source)
    modules: dict[str, Module] = {}
    while not modules or tokens.current.kind != "end":
        tokens.expect("MODULE")
        name = tokens.expect("name")
        if name.text in modules:
            first = modules[name.text].where.line
            raise InputError(f"module {name} is declared twice, first on line {first}", name.where)
        parameters = []
        if tokens.accept("(") and not tokens.accept(")"):
            parameters = _names(tokens)
            tokens.expect(")")
        module = modules[name.text] = Module(name.text, name.where, tuple(parameters), [])
        while tokens.current.kind not in ("MODULE", "end"):
            module.items.extend(_section(tokens))
    return modules


def _names(tokens: Tokens) -> list[Token]:
    names = [tokens.expect("name")]
    while tokens.accept(","):
        names.append(tokens.expect("name"))
    return names


def _name(token: Token) -> Node:
    return Node("name", token.where, text=token.text)


def _section(tokens: Tokens) -> list[Item]:
    if tokens.current.kind not in BOUNDARIES:
        raise tokens.unexpected("a section such as VAR, ASSIGN or SPEC")
    head = tokens.take()
    kind = _SYNONYMS.get(head.kind, head.kind)
    if kind in REFUSED_SECTIONS:
        raise unsupported(kind, head.where)
    if kind == "COMPASSION":
        tokens.expect("(")
        request = parse_expression(tokens)
        tokens.expect(",")
        response = parse_expression(tokens)
        tokens.expect(")")
        tokens.accept(";")
        return [Item(kind, head.where, request, response)]
    if kind in ("ISA", "CONSTANTS"):
        names = _names(tokens)
        tokens.accept(";")
        return [Item(kind, name.where, _name(name), _name(name)) for name in names]
    if kind in ("VAR", "IVAR", "FROZENVAR", "DEFINE", "ASSIGN"):
        items = []
        while tokens.current.kind not in BOUNDARIES:
            items.append(_variable(tokens, kind) if kind.endswith("VAR") else _equation(tokens, kind))
        return items
    return [_condition(tokens, head, kind)]


def _condition(tokens: Tokens, head: Token, kind: str) -> Item:
    label, named = Node("name", head.where), kind.endswith("SPEC") or kind == "COMPUTE"
    if named and tokens.current.text == "NAME" and tokens.following.kind == "name":
        tokens.take()
        name = tokens.take().text
        while tokens.current.kind in (".", "[", "]", "-", "name", "number"):
            name += tokens.take().text
        label = label._replace(text=name)
        tokens.expect(":=")
    if kind in UNCHECKED_SECTIONS:
        return _unchecked(tokens, label, kind, head.where)
    try:
        body = parse_expression(tokens, kind)
    except BoundedOperator as operator:
        return _unchecked(tokens, label, f"{head.kind} with {operator}", head.where)
    if tokens.current.text == "IN":
        raise unsupported(f"{head.kind} ... IN", tokens.current.where)
    tokens.accept(";")
    return Item(kind, head.where, label, body)


def _unchecked(tokens: Tokens, label: Node, what: str, where: Location) -> Item:
    while tokens.current.kind not in BOUNDARIES:
        tokens.take()
    return Item("unchecked", where, label, Node("name", where, text=what))


def _equation(tokens: Tokens, section: str) -> Item:
    kind, where = "always" if section == "ASSIGN" else section, tokens.current.where
    if section == "ASSIGN" and tokens.current.kind in ("init", "next"):
        kind = tokens.take().kind
        tokens.expect("(")
        target = parse_reference(tokens)
        tokens.expect(")")
    else:
        target = parse_reference(tokens)
    tokens.expect(":=")
    body = parse_expression(tokens)
    if not tokens.accept(":"):  # Zhang's listing ends one assignment so
        tokens.expect(";")
    return Item(kind, where, target, body)


def _variable(tokens: Tokens, kind: str) -> Item:
    target = parse_reference(tokens)
    tokens.expect(":")
    axes = []
    while tokens.accept("array"):
        axes.append(_range(tokens))
        tokens.expect("of")
    base = _base_type(tokens)
    tokens.expect(";")
    return Item(kind, target.where, target, base, tuple(axes))


def _range(tokens: Tokens) -> Node:
    _refuse_words(tokens)
    span = parse_expression(tokens)
    if span.kind != "..":
        raise InputError("expected a range such as 0..7", span.where)
    return span


def _refuse_words(tokens: Tokens) -> None:
    if tokens.current.text in ("word", "unsigned", "signed") and tokens.following.kind in ("[", "name"):
        raise unsupported("the type word", tokens.current.where)


def _base_type(tokens: Tokens) -> Node:
    kind, _, where = tokens.current
    _refuse_words(tokens)
    if tokens.accept("boolean"):
        return Node(kind, where)
    if kind == "{":
        values = parse_expression(tokens)
        return Node("values", where, values.args if values.kind == "union" else (values,))
    if tokens.accept("process") or (kind == "name" and tokens.following.kind in ("(", ";")):
        name, actuals = tokens.expect("name"), []
        if tokens.accept("(") and not tokens.accept(")"):
            actuals.append(parse_expression(tokens))
            while tokens.accept(","):
                actuals.append(parse_expression(tokens))
            tokens.expect(")")
        return Node("process" if kind == "process" else "module", name.where, tuple(actuals), name.text)
    return _range(tokens)
