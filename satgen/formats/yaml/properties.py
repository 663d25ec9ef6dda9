"""The `properties:` and `fairness:` sections."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from satgen.formats.expressions.names import selection
from satgen.formats.expressions.parser import Kind, formula_term
from satgen.formats.expressions.scope import Reach
from satgen.formats.expressions.syntax import Parser, Syntax
from satgen.formats.expressions.terms import Env
from satgen.formats.expressions.values import junction, lift
from satgen.formats.text import did_you_mean
from satgen.formats.yaml.fields import Fields, Header
from satgen.formats.yaml.nodes import Node
from satgen.model.model import Fairness, Property

FORMULA_KINDS: dict[str, Kind] = {
    "invariant": "condition", "reachable": "condition", "bound": "number", "ctl": "ctl",
}  # fmt: skip
GLOBAL_KINDS = ("deadlock", "live", "quasi_live", "one_safe", "stable_marking", "reversible")
FAIRNESS_KEYS = ("states", "events", "for")


def read_properties(fields: Fields, section: Node) -> tuple[Property, ...]:
    """An entry is `name: question`, or just a question, which is then named after itself."""
    properties: dict[str, Property] = {}
    for item in section.items():
        for node in item.mapping().values() if item.is_mapping else [item]:
            for found in _entry(fields, node, item.is_mapping):
                if found.id in properties:
                    raise node.key.error(f"there are two properties named {found.id!r}")
                properties[found.id] = found
    return tuple(properties.values())


def _entry(fields: Fields, node: Node, has_key: bool) -> Iterator[Property]:
    key = node.key.text("a property")
    if not has_key or (node.is_null and _kind_name(key) in GLOBAL_KINDS):
        yield Property(key, _global_kind(node.key))
    elif key in FORMULA_KINDS and not node.is_mapping:
        for text in node.items() or [node]:
            label = f"{key} {' '.join(text.text('a formula').split())}"
            yield from _formulas(Header(fields, node.key), [label], key, text)
    elif node.is_mapping:
        entries = node.mapping(FORMULA_KINDS)
        if len(entries) != 1:
            raise node.error(f"a property has exactly one of the keys {', '.join(FORMULA_KINDS)}")
        header = Header(fields, node.key)
        yield from _formulas(header, header.names(), *next(iter(entries.items())))
    else:
        hint = did_you_mean(key, FORMULA_KINDS)
        if hint and _kind_name(node.text("a question")) not in GLOBAL_KINDS:
            raise node.key.error(f"unknown kind of property {key!r}{hint}")
        kind = _global_kind(node)
        yield from (Property(name, kind) for name in Header(fields, node.key).names())


def _kind_name(text: str) -> str:
    return text.replace("-", "_")


def _global_kind(node: Node) -> Any:
    kind = _kind_name(node.text("a question"))
    if kind not in GLOBAL_KINDS:
        hint = did_you_mean(kind, GLOBAL_KINDS) or (
            f"; expected one of {', '.join(GLOBAL_KINDS)}, or a formula after {', '.join(FORMULA_KINDS)}, "
            "as in {invariant: x <= 3}"
        )
        raise node.error(f"unknown property {kind[:60]!r}{hint}")
    return kind


def _formulas(header: Header, names: list[str], kind: Any, node: Node) -> Iterator[Property]:
    term = formula_term(*header.fields.expression(node, Reach.PATHS), FORMULA_KINDS[kind])
    for env, name in zip(header.rounds(), names, strict=True):
        formula = lift(term.run(env))
        header.fields.shallow(node, [formula])
        yield Property(name, kind, formula)


def read_fairness(fields: Fields, section: Node) -> tuple[Fairness, ...]:
    return tuple(constraint for item in section.items() for constraint in _constraints(fields, item))


def _constraints(fields: Fields, item: Node) -> Iterator[Fairness]:
    entries = item.mapping(FAIRNESS_KEYS) if item.is_mapping else {"states": item}
    if not entries.keys() - {"for"}:
        raise item.error("a fairness constraint needs 'states', 'events' or both")
    loops = fields.loops(entries["for"]) if "for" in entries else None
    fields = fields.inside(loops) if loops else fields
    tests = fields.conditions(entries["states"], Reach.EVENTS) if "states" in entries else []
    named = entries["events"].items() if "events" in entries else []
    picks = [pick for node in named for pick in _events(fields, node)]
    env: Env = {}
    for _ in loops.each(env) if loops else [()]:
        states = lift(junction(0, (test.run(env) for test in tests)))
        fields.shallow(item, [states])
        events = tuple(dict.fromkeys(event for pick in picks for event in pick(env)))
        yield Fairness(states, events if "events" in entries else None)


def _events(fields: Fields, node: Node) -> list[Any]:
    names = fields.scope.events
    if node.text("an event") in names:
        return [selection(fields.context(node), Syntax("name", 0, node.text()), names, "event")]
    context, trees = fields.parse(node, Reach.CONSTANTS, _references)
    return [selection(context, tree, names, "event") for tree in trees]


def _references(parser: Parser) -> list[Syntax]:
    trees = [parser.reference()]
    while parser.accept(","):
        trees.append(parser.reference())
    return trees
