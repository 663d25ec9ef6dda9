"""A PIPE net with several classes of token is a coloured net without variables."""

from __future__ import annotations

from functools import partial

from satgen.formats.pnml.document import Net, Node
from satgen.formats.xml_stream import Element

_SORT = "token"
_DEFAULT_CLASS = "Default"


def colour_token_classes(net: Net, file: str) -> None:
    """Rewrites the net's counts as terms over one sort of classes, if it uses more than one class."""
    nodes = (*net.places, *net.special_arcs.values())
    names = dict.fromkeys(name for node in nodes if node.classes for name in node.classes)
    if len(names) < 2 or net.coloured:
        return
    net.coloured = True
    make = partial(_element, file, net.line)
    constants = [make("feconstant", id=name) for name in names | {_DEFAULT_CLASS: None}]
    sort = make("namedsort", make("finiteenumeration", *constants), id=_SORT)
    net.declarations.append(make("declaration", make("structure", make("declarations", sort))))
    for place in net.places:
        place.sort = make("structure", make("usersort", declaration=_SORT))
        place.term = _term(file, place, place.tokens or 0)
    for index, (weight, line) in enumerate(zip(net.weights, net.lines, strict=True)):
        arc = net.special_arcs.setdefault(index, Node("", line))
        arc.term = _term(file, arc, weight)


def _term(file: str, node: Node, plain_tokens: int) -> Element:
    make = partial(_element, file, node.line)
    terms = [
        make(
            "numberof",
            make("subterm", make("numberconstant", value=str(count))),
            make("subterm", make("useroperator", declaration=name)),
        )
        for name, count in (node.classes or {_DEFAULT_CLASS: plain_tokens}).items()
    ]
    return make("add", *[make("subterm", term) for term in terms])


def _element(file: str, line: int, tag: str, *children: Element, **attributes: str) -> Element:
    element = Element(tag, attributes, file, line)
    element.children += children
    return element
