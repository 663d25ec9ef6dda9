"""The `properties:` section."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from satgen.formats.expressions.parser import FORMULA_KINDS, formula_term
from satgen.formats.expressions.scope import Reach
from satgen.formats.expressions.values import lift
from satgen.formats.text import did_you_mean
from satgen.formats.yaml.fields import Fields, Header, expression_text
from satgen.formats.yaml.nodes import Node
from satgen.model.model import Kind, Property

MEASURE = "measure"
GLOBAL_KINDS = tuple(kind.value for kind in Kind if kind not in FORMULA_KINDS and kind != Kind.UNSUPPORTED)


class MeasureText(NamedTuple):
    """A `measure:` property, to be read once the model is complete. `indices` are those of its family."""

    id: str
    node: Node
    indices: dict[str, object]


def has_measures(section: Node) -> bool:
    nodes = (node for item in section.items() if item.is_mapping for node in item.mapping().values())
    return any(_is_measure(node) or (node.is_mapping and MEASURE in node.mapping()) for node in nodes)


def _is_measure(node: Node) -> bool:
    """`measure: deadlock` is the question `deadlock` under the name measure."""
    return node.key.value == MEASURE and not node.is_mapping and not _names_global_question(node)


def read_properties(fields: Fields, section: Node) -> list[Property | MeasureText]:
    """An entry is `name: question`, or just a question, which is then named after itself."""
    properties: dict[str, Property | MeasureText] = {}
    for item in section.items():
        for node in item.mapping().values() if item.is_mapping else [item]:
            for found in _entry(fields, node, item.is_mapping):
                if found.id in properties:
                    raise node.key.error(f"there are two properties named {found.id!r}")
                properties[found.id] = found
    return list(properties.values())


def _entry(fields: Fields, node: Node, has_key: bool) -> Iterator[Property | MeasureText]:
    key = node.key.text("a property")
    if not has_key or (node.is_null and _kind_name(key) in GLOBAL_KINDS):
        yield Property(key, _global_kind(node.key))
    elif _is_measure(node):
        yield from (
            MeasureText(" ".join(text.text("a question").split()), text, {})
            for text in node.items() or [node]
        )
    elif key in FORMULA_KINDS and not node.is_mapping and not _is_named_ltl(node):
        for text in node.items() or [node]:
            label = f"{key} {' '.join(text.text('a formula').split())}"
            yield from _formulas(Header(fields, node.key), [label], key, text)
    elif node.is_mapping:
        entries = node.mapping(keys := (*FORMULA_KINDS, MEASURE))
        if len(entries) != 1:
            raise node.error(f"a property has exactly one of the keys {', '.join(keys)}")
        header = Header(fields, node.key)
        if MEASURE in entries:
            for env, name in zip(header.rounds(), header.names(), strict=True):
                indices = {index: env[slot] for slot, index in enumerate(header.fields.indices) if index}
                yield MeasureText(name, entries[MEASURE], indices)
        else:
            yield from _formulas(header, header.names(), *next(iter(entries.items())))
    else:
        hint = did_you_mean(key, FORMULA_KINDS)
        if hint and _kind_name(node.text("a question")) not in GLOBAL_KINDS:
            raise node.key.error(f"unknown kind of property {key!r}{hint}")
        kind = _global_kind(node)
        yield from (Property(name, kind) for name in Header(fields, node.key).names())


def _is_named_ltl(node: Node) -> bool:
    """`ltl: deadlock` is the question `deadlock` under the name ltl, as it was before there was LTL."""
    return node.key.value == Kind.LTL and _names_global_question(node)


def _names_global_question(node: Node) -> bool:
    return node.is_scalar and _kind_name(node.text()) in GLOBAL_KINDS


def _kind_name(text: str) -> str:
    return text.replace("-", "_")


def _global_kind(node: Node) -> Kind:
    kind = _kind_name(node.text("a question"))
    if kind not in GLOBAL_KINDS and kind != Kind.UNSUPPORTED:
        hint = did_you_mean(kind, GLOBAL_KINDS) or (
            f"; expected one of {', '.join(GLOBAL_KINDS)}, or a formula after {', '.join(FORMULA_KINDS)}, "
            "as in {invariant: x <= 3}"
        )
        raise node.error(f"unknown property {kind[:60]!r}{hint}")
    return Kind(kind)


def _formulas(header: Header, names: list[str], kind: str, node: Node) -> Iterator[Property]:
    term = formula_term(header.fields.context(node, Reach.PATHS), expression_text(node), FORMULA_KINDS[kind])
    for env, name in zip(header.rounds(), names, strict=True):
        formula = lift(term.run(env))
        header.fields.shallow(node, [formula])
        yield Property(name, Kind(kind), formula)
