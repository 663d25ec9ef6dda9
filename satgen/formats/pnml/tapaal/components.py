"""The components of a TAPAAL file as one net, by the rules of that tool's loader."""

from __future__ import annotations

from satgen.formats.net_draft import token_count
from satgen.formats.pnml.document import Document, Node, PnmlNet
from satgen.formats.xml_stream import Element

# The tags of a term such as `(2'dot + 1'dot)`.
_DOT_COUNT = frozenset(
    {"add", "subterm", "numberof", "numberconstant", "positive", "useroperator", "dotconstant"}
)


def composed(document: Document, components: list[PnmlNet]) -> PnmlNet:
    """Each node gets the names by which queries know it. With several components, ids get a prefix."""
    for part in components:
        for place in part.places:
            if shared := document.shared.get(_name(place)):
                place.tokens, place.sort, place.term = shared.tokens, shared.sort, shared.term
    whole = _union(document, components)
    if document.features.get("isColored") != "true":
        _remove_dots(whole)
    nodes = (*whole.places, *whole.transitions, *whole.special_arcs.values())
    whole.coloured = any(node.sort or node.term for node in nodes)
    return whole


def _name(node: Node) -> str:
    return node.label or node.id


def _union(document: Document, components: list[PnmlNet]) -> PnmlNet:
    if len(components) == 1:
        (whole,) = components
        for node in (*whole.places, *whole.transitions):
            node.query_names = (f"{whole.name or whole.id}.{_name(node)}", _name(node))
        return whole
    whole = PnmlNet(components[0].strings, "", components[0].line)
    shared: dict[str, Node] = {}
    for part in components:
        ids: dict[str, str] = {}
        for nodes, merged in ((part.places, whole.places), (part.transitions, whole.transitions)):
            for node in nodes:
                name, is_shared = _name(node), _name(node) in document.shared
                first = shared.setdefault(name, node) if is_shared else node
                first.query_names += (f"{part.name or part.id}.{name}", *[name] * is_shared)
                ids[node.id] = name if is_shared else f"{part.id}_{node.id}"
                node.id, node.label = ids[node.id], None if node.label == node.id else node.label
                if first is node:
                    merged.append(node)
        whole.special_arcs |= {len(whole.sources) + index: arc for index, arc in part.special_arcs.items()}
        for merged_ends, ends in ((whole.sources, part.sources), (whole.targets, part.targets)):
            names = [part.strings.texts[end] for end in ends]
            merged_ends.extend([whole.strings[ids.get(name) or f"{part.id}_{name}"] for name in names])
        whole.weights += part.weights
        whole.lines += part.lines
        whole.declarations += part.declarations
    return whole


def _remove_dots(net: PnmlNet) -> None:
    """Where all tokens are dots, `weight=` counts: the editor leaves an arc's `1'dot` as it was."""
    if not all(place.sort is None or _is_dot(place.sort) for place in net.places):
        return
    for arc in net.special_arcs.values():
        if arc.tokens is not None:
            arc.term = None
    for place in net.places:
        place.sort = None
        if place.term is not None and (dots := _dots(place.term)) is not None:
            place.tokens, place.term = dots, None


def _is_dot(sort: Element) -> bool:
    return all(part.tag == "dot" or part.attributes.get("declaration") == "dot" for part in sort.children)


def _dots(term: Element) -> int | None:
    """The number of tokens in a sum of dots; None for any other term."""
    parts = list(term.walk())
    if any(
        part.tag not in _DOT_COUNT or part.attributes.get("declaration", "dot") != "dot" for part in parts
    ):
        return None
    counts = [part for part in parts if part.tag == "numberconstant"]
    if len(counts) != sum(part.tag in ("useroperator", "dotconstant") for part in parts):
        return None
    return sum(token_count(part.attribute("value"), "a number of dots", part.where) for part in counts)
