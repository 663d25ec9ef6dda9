"""The project files (.PNPRO) of GreatSPN's editor, for nets without colours."""

from __future__ import annotations

import ast
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from satgen.descent import recursive
from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.formats.net_draft import NetDraft, Omissions, position_of, token_count
from satgen.formats.net_names import net_named, several_nets
from satgen.formats.parameters import without_declined
from satgen.formats.source import Source
from satgen.formats.text import did_you_mean
from satgen.formats.xml_stream import Element, XmlStream, describe_root, local_name
from satgen.model.arc_lists import ArcKind
from satgen.model.model import Kind, Model, Property, with_distinct_ids

_PIXELS = 20  # to a unit of the editor's grid
_ARC_KINDS = {"INPUT": ArcKind.INPUT, "OUTPUT": ArcKind.OUTPUT, "INHIBITOR": ArcKind.INHIBITOR}
_OPERATORS: dict[type, Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
}
_ARITHMETIC = re.compile(r"[\w ()+*-]{1,1000}", re.ASCII)
_NAME = re.compile(r"\b[A-Za-z_]")  # each gets a mark, so that none is a keyword of Python
_NET_PAGES = ("gspn", "algebra", "algebra2", "multinet", "unfolding")  # the editor computes all but the first
_LOGICS = ("CTL", "LTL", "CTLSTAR", "CSL", "CSLTA")
_RATES = ("delay", "weight", "nservers")
_HARMLESS_PAGES = ("measures", "dta", "resource-list")
_HARMLESS_NODES = ("text-box", "color-class", "color-var")  # colours count only once a place has a domain
_ATTRIBUTES = {
    "place": ("name", "marking", "domain", "type", "partition"),
    "transition": ("name", "type", "priority", "guard", *_RATES),
    "arc": ("head", "tail", "kind", "type", "mult", "multiplicity"),
}
_LAYOUT = (
    "x", "y", "k", "magnet", "magnets", "rotation", "height", "broken", "text-size", "shown-as",
    "alt-name-fn", "superposition-tags",
)  # fmt: skip


def read_greatspn(
    source: Source, parameters: Mapping[str, int | str] | None = None, net_name: str | None = None
) -> Model:
    """`parameters` are values for the net's templates."""
    omissions = Omissions(source.name)
    pages = _pages(source, omissions)
    page = _chosen_net(pages, net_name, source.name)
    reader = _Reader(source, omissions)
    nodes, edges = reader.sections(page)
    reader.declare(nodes, parameters or {})
    for node in nodes:
        if node.tag in ("place", "transition"):
            reader.add_node(node)
    if 0 < len(reader.draft.priorities) < len(reader.draft.transitions):
        omissions.note_rates(page.line)
    for edge in edges:
        reader.add_arc(edge)
    model = reader.draft.build(
        _name(page) or source.stem,
        parameters=reader.parameters,
        properties=with_distinct_ids(_formulas(pages, _name(page))),
        has_rates=any(key in node.attributes for node in nodes if node.tag == "transition" for key in _RATES),
    )
    omissions.warn()
    return model


def _pages(source: Source, omissions: Omissions) -> list[Element]:
    pages: list[Element] = []
    roots: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if roots:
            stream.collect(tag, attributes, pages.append, whole=tag in ("gspn", "measures"))
        elif local_name(tag) != "project":
            raise stream.error(f"this is not a GreatSPN project but {describe_root(local_name(tag))}")
        roots.append(tag)

    stream = XmlStream(source, start, None)
    stream.run()
    for page in pages:
        if page.tag not in (*_NET_PAGES, *_HARMLESS_PAGES):
            omissions.note(f"<{page.tag}> in <project> is not supported, and is left out", page.line)
    return pages


def _name(page: Element) -> str:
    return page.attributes.get("name", "")


def _chosen_net(pages: list[Element], name: str | None, file: str) -> Element:
    nets = [page for page in pages if page.tag in _NET_PAGES]
    if not nets:
        raise InputError("this <project> holds no <gspn>, so it is no net of GreatSPN", Location(file, 1))
    if name is not None:
        net = nets[net_named([[_name(page)] for page in nets], name, Location(file))]
    else:
        filled = [page for page in nets if page.tag != "gspn" or any(part.children for part in page.children)]
        if len(filled) > 1:
            raise several_nets([[_name(page)] for page in filled], filled[1].where)
        net = (filled or nets)[0]
    if net.tag != "gspn":
        cause = f"the editor computes the <{net.tag}> {_name(net)!r} from other nets; export it as PNML"
        raise net.error(cause)
    return net


def _formulas(pages: list[Element], net: str) -> Iterator[Property]:
    """The temporal formulas on the net's pages of measures, none of which satgen checks."""
    for page in pages:
        if page.tag == "measures" and page.attributes.get("gspn-name", net) == net:
            for part in page.walk():
                logic, text = part.attributes.get("language"), part.attributes.get("expr", part.text).split()
                if part.tag == "formula" and logic in _LOGICS and text:
                    yield Property(" ".join([logic, *text]), Kind.UNSUPPORTED)


class _Reader:
    def __init__(self, source: Source, omissions: Omissions) -> None:
        self.draft = NetDraft(source)
        self.parameters: dict[str, int] = {}
        self._file = source.name
        self._omissions = omissions
        self._constants: dict[str, Element] = {}
        self._values: dict[str, int] = {}

    def sections(self, page: Element) -> tuple[list[Element], list[Element]]:
        nodes: list[Element] = []
        edges: list[Element] = []
        for section in page.parts("nodes", "edges"):
            if section.tag == "nodes":
                nodes += section.parts("place", "transition", "constant", "template", *_HARMLESS_NODES)
            else:
                edges += section.parts("arc")
        return nodes, edges

    def declare(self, nodes: list[Element], given: Mapping[str, int | str]) -> None:
        for node in nodes:
            if node.tag in ("constant", "template"):
                node.parts()
                if self._constants.setdefault(node.attribute("name"), node) is not node:
                    raise node.error(f"the name {node.attributes['name']!r} is used twice")
        templates = [name for name, node in self._constants.items() if node.tag == "template"]
        for name, value in without_declined(given, templates).items():
            if name not in templates:
                hint = did_you_mean(name, templates)
                raise InputError(
                    f"unknown parameter {name!r}: the net has no such template{hint}", Location(self._file)
                )
            number = token_count(str(value), f"the parameter {name}", Location(self._file))
            self._values[name] = self.parameters[name] = number

    def add_node(self, node: Element) -> None:
        draft, attributes, name = self.draft, self._attributes(node), node.attribute("name")
        node.parts()
        if name in draft.places or name in draft.transitions:
            raise node.error(f"the name {name!r} is used twice")
        spot = position_of(attributes.get("x"), attributes.get("y"), _PIXELS)
        if node.tag == "place":
            if attributes.get("domain"):
                cause = "coloured nets are read from PNML, which GreatSPN can export"
                raise node.error(f"place {name} has the colour domain {attributes['domain']}; {cause}")
            self._choice(node, "type", "DISCRETE")
            number = draft.place(name, node.line)
            draft.tokens[number] = self._count(
                attributes.get("marking") or "0", f"the marking of {name}", node
            )
            draft.shown_places.add(number, name, None, spot)
            return
        number = draft.transition(name, node.line)
        draft.shown_events.add(number, name, None, spot)
        self._choice(node, "guard", "True", "true", "")
        timing = self._choice(node, "type", "EXP", "IMM", "GEN")
        if timing == "IMM":
            priority = self._count(attributes.get("priority") or "1", f"the priority of {name}", node)
            draft.priorities[number] = priority + 1
        elif timing == "GEN":
            self._omissions.note_time("general distributions", node.line)

    def add_arc(self, arc: Element) -> None:
        draft, attributes = self.draft, self._attributes(arc)
        arc.parts("point")
        key = "kind" if "kind" in attributes else "type"  # the latter in old files, like `multiplicity`
        arc.attribute(key)
        kind = _ARC_KINDS[self._choice(arc, key, *_ARC_KINDS)]
        place, transition = arc.attribute("tail"), arc.attribute("head")
        if kind is ArcKind.OUTPUT:
            place, transition = transition, place
        for thing, name, known in (
            ("place", place, draft.places),
            ("transition", transition, draft.transitions),
        ):
            if name not in known:
                raise arc.error(f"an arc names {name!r}, which is no {thing}{did_you_mean(name, known)}")
        text = attributes.get("mult") or attributes.get("multiplicity") or "1"
        weight = self._count(text, f"the weight of an arc of {transition}", arc)
        draft.connect(draft.transitions[transition], kind, draft.places[place], weight)

    def _count(self, text: str, what: str, element: Element) -> int:
        value = self._evaluate(text, what, element, 0)
        return token_count(str(value), what, element.where)

    def _evaluate(self, text: str, what: str, element: Element, depth: int) -> int:
        """Whole numbers and the names of constants and templates, with `+`, `-` and `*`."""
        refusal = element.error(
            f"{what} is {text[:40]!r}; only numbers and constants with + - * are supported"
        )

        def value(node: Any, depth: int) -> int:
            if depth > ceilings.MAX_EXPRESSION_NESTING:
                raise element.error(f"{what} is nested too deep, or is defined by itself")
            match node:
                case ast.Constant(value=number) if type(number) is int:
                    result = number
                case ast.Name(id=name) if name[1:] in self._constants:
                    result = self._constant(name[1:], depth + 1)
                case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                    result = _OPERATORS[type(op)](value(left, depth + 1), value(right, depth + 1))
                case _:
                    raise refusal
            if abs(result) > ceilings.MAX_TOKENS:
                raise element.error(f"{what} is past the limit of {ceilings.MAX_TOKENS:,} tokens")
            return result

        text = re.sub(r"(?<=[0-9])\.0+\b", "", text)
        if not _ARITHMETIC.fullmatch(text):
            raise refusal
        try:
            tree = ast.parse(_NAME.sub(r"_\g<0>", text.strip()), mode="eval")
        except (SyntaxError, RecursionError, MemoryError):
            raise refusal from None
        return value(tree.body, depth)

    @recursive
    def _constant(self, name: str, depth: int) -> int:
        if name not in self._values:
            node = self._constants[name]
            text = node.attributes.get("value" if node.tag == "constant" else "last-binding")
            if not text:
                raise node.error(f"the {node.tag} {name} has no value; give it one with -p {name}=...")
            self._values[name] = self._evaluate(text, f"the {node.tag} {name}", node, depth)
            if node.tag == "template":
                self.parameters[name] = self._values[name]
        return self._values[name]

    def _attributes(self, element: Element) -> dict[str, str]:
        for key in element.attributes:
            if (
                key not in _ATTRIBUTES[element.tag]
                and key not in _LAYOUT
                and key.rpartition("-")[2] not in _LAYOUT
            ):
                message = f"the attribute {key!r} of <{element.tag}> is not supported, and is left out"
                self._omissions.note(message, element.line)
        return element.attributes

    def _choice(self, element: Element, key: str, *words: str) -> str:
        """The first word is the default."""
        word = element.attributes.get(key, words[0]).strip()
        if word not in words:
            raise element.error(f"the {key} {word[:40]!r} of this <{element.tag}> is not supported")
        return word
