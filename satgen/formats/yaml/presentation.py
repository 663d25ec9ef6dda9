"""The settings `label`, `position` and `silent`, which have no bearing on behaviour."""

from __future__ import annotations

from collections.abc import Iterable

from satgen.formats.yaml.nodes import Node
from satgen.model.model import Presentation

SHOWN_PLACE_KEYS = ("label", "position")
SHOWN_EVENT_KEYS = (*SHOWN_PLACE_KEYS, "silent")


def read_presentation(declared: Iterable[tuple[range, Node]]) -> Presentation:
    """Each declaration comes with the indices of its members, which all share what it says."""
    labels: dict[int, str] = {}
    positions: dict[int, tuple[float, float]] = {}
    silent: set[int] = set()
    for members, node in declared:
        entries = node.mapping() if node.is_mapping else {}
        given = {key: entries[key] for key in SHOWN_EVENT_KEYS if key in entries and not entries[key].is_null}
        if "label" in given:
            labels.update(dict.fromkeys(members, given["label"].text("a label")))
        if "position" in given:
            positions.update(dict.fromkeys(members, _position(given["position"])))
        if "silent" in given and given["silent"].boolean():
            silent.update(members)
    return Presentation(labels, positions, frozenset(silent))


def _position(node: Node) -> tuple[float, float]:
    if len(node.items()) != 2:
        raise node.unexpected("two numbers, as in [40, 120]")
    x, y = node.items()
    return x.number(), y.number()
