"""PIPE's rules for priorities, inhibitor arcs and classes of token."""

from __future__ import annotations

from functools import partial

from satgen.formats.pnml.document import Node, PnmlNet
from satgen.formats.xml_stream import Element
from satgen.model.arc_lists import ArcKind

_SORT = "token"
_DEFAULT_CLASS = "Default"


def apply_pipe_rules(net: PnmlNet, file: str) -> None:
    """Changes nothing in the net of another tool."""
    for index, arc in net.special_arcs.items():
        # Since PIPE has classes of token, an inhibitor arc needs an empty place whatever its inscription.
        if arc.kind is ArcKind.INHIBITOR and (net.declares_tokens or arc.classes is not None):
            net.weights[index], arc.classes = 1, None
    immediate = [transition for transition in net.transitions.objects.values() if transition.timed is False]
    if any(transition.priority == 0 for transition in immediate):  # 0 is kept for the timed ones
        for transition in immediate:
            transition.priority = (transition.priority or 0) + 1
    _colour_token_classes(net, file)


def _colour_token_classes(net: PnmlNet, file: str) -> None:
    """A net with several classes of token becomes a coloured net with one sort and no variables."""
    nodes = (*net.places.objects.values(), *net.special_arcs.values())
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
        if arc.kind is not ArcKind.INHIBITOR:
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
