"""Typos that are valid YAML, and would otherwise be read as another model."""

from __future__ import annotations

from collections.abc import Collection
from itertools import pairwise

from satgen.formats.expressions.scope import Names
from satgen.formats.yaml.nodes import Node


def entries_of(section: Node, settings: Collection[str], places: Names[int] | None = None) -> list[Node]:
    """The declarations in a section, each of which may have these `settings`."""
    nodes = list(section.mapping().values())
    for before, node in pairwise(nodes):
        if before.value == "" and node.value != "":
            _refuse_unindented(before, node, settings)
        elif node.value == "" and before.is_scalar and before.line == node.key.line:
            _refuse_cut_value(before, node.key, places)
    return nodes


def _refuse_unindented(owner: Node, node: Node, settings: Collection[str]) -> None:
    key, name = node.key, owner.key.text()[:60]
    if key.value in settings and not key.style and key.line > owner.key.line:
        raise key.error(
            f"{key.value!r} stands beside {name!r}, which is empty; indent it, or quote it if it is a name"
        )


def _refuse_cut_value(value: Node, rest: Node, places: Names[int] | None) -> None:
    text, name = value.text(), rest.text()
    if rest.style:
        return
    if text.isdigit() and name.isdigit() and rest.column == value.column + len(text) + 1:
        raise rest.error(f"a comma ends the entry; write the number as {text}_{name}")
    if places is not None and ("->" in text or "→" in text) and name.partition("[")[0] in places:
        raise rest.error("a comma ends the entry inside {...}; join the places with '+'")
