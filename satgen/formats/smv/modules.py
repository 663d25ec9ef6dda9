"""The modules of an SMV file, as written."""

from __future__ import annotations

from typing import NamedTuple

from satgen.errors import InputError, Location
from satgen.formats.cursor import END
from satgen.formats.smv.syntax import BoundedOperator, Node, parse_expression, parse_reference
from satgen.formats.smv.tokens import (
    BOUNDARIES,
    REFUSED_SECTIONS,
    UNCHECKED_SECTIONS,
    Name,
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
    axes: tuple[Node, ...] = ()  # of a variable, whose `body` is a type, module or process


class Module(NamedTuple):
    name: str
    where: Location
    parameters: tuple[Name, ...]
    items: list[Item]


def parse_modules(text: str, source: Source) -> dict[str, Module]:
    tokens = Tokens(text, source)
    modules: dict[str, Module] = {}
    while not modules or tokens.kind != END:
        tokens.expect("MODULE")
        name = tokens.name()
        if name.text in modules:
            first = modules[name.text].where.line
            raise InputError(f"module {name} is declared twice, first on line {first}", name.where)
        parameters = []
        if tokens.accept("(") and not tokens.accept(")"):
            parameters = _names(tokens)
            tokens.expect(")")
        module = modules[name.text] = Module(name.text, name.where, tuple(parameters), [])
        while tokens.kind not in ("MODULE", END):
            module.items.extend(_section(tokens))
    return modules


def _names(tokens: Tokens) -> list[Name]:
    names = [tokens.name()]
    while tokens.accept(","):
        names.append(tokens.name())
    return names


def _name(token: Name) -> Node:
    return Node("name", token.where, text=token.text)


def _section(tokens: Tokens) -> list[Item]:
    if tokens.kind not in BOUNDARIES:
        raise tokens.unexpected("a section such as VAR, ASSIGN or SPEC")
    where, keyword = tokens.where, tokens.take()
    kind = _SYNONYMS.get(keyword, keyword)
    if kind in REFUSED_SECTIONS:
        raise unsupported(kind, where)
    if kind == "COMPASSION":
        tokens.expect("(")
        request = parse_expression(tokens)
        tokens.expect(",")
        response = parse_expression(tokens)
        tokens.expect(")")
        tokens.accept(";")
        return [Item(kind, where, request, response)]
    if kind in ("ISA", "CONSTANTS"):
        names = _names(tokens)
        tokens.accept(";")
        return [Item(kind, name.where, _name(name), _name(name)) for name in names]
    if kind in ("VAR", "IVAR", "FROZENVAR", "DEFINE", "ASSIGN"):
        items = []
        while tokens.kind not in BOUNDARIES:
            items.append(_variable(tokens, kind) if kind.endswith("VAR") else _equation(tokens, kind))
        return items
    return [_condition(tokens, keyword, kind, where)]


def _condition(tokens: Tokens, keyword: str, kind: str, where: Location) -> Item:
    label, named = Node("name", where), kind.endswith("SPEC") or kind == "COMPUTE"
    if named and tokens.text == "NAME" and tokens.peek().kind == "name":
        tokens.take()
        name = tokens.take()
        while tokens.kind in (".", "[", "]", "-", "name", "number"):
            name += tokens.take()
        label = label._replace(text=name)
        tokens.expect(":=")
    if kind in UNCHECKED_SECTIONS:
        return _unchecked(tokens, label, kind, where)
    try:
        body = parse_expression(tokens, kind)
    except BoundedOperator as operator:
        return _unchecked(tokens, label, f"{keyword} with {operator}", where)
    if tokens.text == "IN":
        raise unsupported(f"{keyword} ... IN", tokens.where)
    tokens.accept(";")
    return Item(kind, where, label, body)


def _unchecked(tokens: Tokens, label: Node, what: str, where: Location) -> Item:
    while tokens.kind not in BOUNDARIES:
        tokens.take()
    return Item("unchecked", where, label, Node("name", where, text=what))


def _equation(tokens: Tokens, section: str) -> Item:
    kind, where = "always" if section == "ASSIGN" else section, tokens.where
    if section == "ASSIGN" and tokens.kind in ("init", "next"):
        kind = tokens.take()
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
    span = parse_expression(tokens)
    if span.kind != "..":
        raise InputError("expected a range such as 0..7", span.where)
    return span


def _word_type(tokens: Tokens) -> Node:
    where, sign = tokens.where, "unsigned" if tokens.text == "word" else tokens.take()
    if tokens.text != "word":
        raise tokens.unexpected(f"word, as in {sign} word[8]")
    tokens.take()
    tokens.expect("[")
    width = parse_expression(tokens)
    tokens.expect("]")
    return Node("word type", where, (width,), sign)


def _base_type(tokens: Tokens) -> Node:
    kind, where = tokens.kind, tokens.where
    if tokens.text in ("word", "unsigned", "signed") and tokens.peek().kind in ("[", "name"):
        return _word_type(tokens)
    if tokens.accept("boolean"):
        return Node(kind, where)
    if kind == "{":
        values = parse_expression(tokens)
        return Node("values", where, values.args if values.kind == "union" else (values,))
    if tokens.accept("process") or (kind == "name" and tokens.peek().kind in ("(", ";")):
        name, actuals = tokens.name(), []
        if tokens.accept("(") and not tokens.accept(")"):
            actuals.append(parse_expression(tokens))
            while tokens.accept(","):
                actuals.append(parse_expression(tokens))
            tokens.expect(")")
        return Node("process" if kind == "process" else "module", name.where, tuple(actuals), name.text)
    return _range(tokens)
