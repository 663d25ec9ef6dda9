"""The names of a net: places, constants, templates, colour classes and colour variables.

Each declaration is read when it is first used, so one that the net does not need may be incomplete.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from typing import NamedTuple, Protocol

from satgen.caching import cached_property
from satgen.descent import recursive
from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.formats.greatspn.syntax import Parser, Subclass, Tree, parse, reading
from satgen.formats.net_draft import token_count
from satgen.formats.numerals import rational
from satgen.formats.parameters import without_declined
from satgen.formats.source import Source
from satgen.formats.text import did_you_mean
from satgen.formats.xml_stream import Element
from satgen.model import reals
from satgen.model.coloured.sorts import DOT, Basic, Sort
from satgen.model.reals import Real

_MOST_BITS = 1 << 16  # of a real constant, since each may square the one before


class ColourClass(NamedTuple):
    sort: Basic
    is_circular: bool
    subclasses: list[tuple[str, range]]  # a name may be empty
    positions: dict[str, int]


class Translator(Protocol):
    """Reads the expressions in a declaration, which may name other declarations in turn."""

    def real(self, tree: Tree, /) -> Real: ...
    def count(self, tree: Tree, /) -> int: ...
    def require_constant(self) -> None: ...


class Declarations:
    def __init__(
        self,
        source: Source,
        nodes: list[Element],
        given: Mapping[str, int | str],
        new_translator: Callable[[Declarations], Translator],
    ) -> None:
        self._new_translator = new_translator
        self.check = source.check
        self.constants = _by_name(nodes, "constant", "template")
        self.places = dict(zip(_by_name(nodes, "place"), count()))
        self.variables = {node.attributes.get("name"): node for node in nodes if node.tag == "color-var"}
        self.multisets = {
            node.attribute("name"): node
            for node in nodes
            if node.tag in ("place", "constant") and node.attributes.get("domain", "").strip()
        }
        self.parameters: dict[str, int] = {}  # the templates that are in use, and are whole numbers
        self.values: dict[str, Real] = {}  # of the constants and templates that are in use
        self._open: set[str] = set()  # the names whose definitions are being read
        self._class_nodes = {
            node.attributes.get("name", ""): node for node in nodes if node.tag == "color-class"
        }
        self._classes: dict[str, ColourClass] = {}
        self._set_templates(given, Location(source.name))

    def _set_templates(self, given: Mapping[str, int | str], where: Location) -> None:
        templates = [name for name, node in self.constants.items() if node.tag == "template"]
        for name, value in without_declined(given, templates).items():
            if name not in templates:
                hint = did_you_mean(name, templates)
                raise InputError(f"unknown parameter {name!r}: the net has no such template{hint}", where)
            what, text = f"the parameter {name}", str(value)
            number = rational(text) if self.is_real(name) else token_count(text, what, where)
            if number is None:
                raise InputError(f"{what} must be a number, not {text[:40]!r}", where)
            self._set(name, reals.const(number))

    def _set(self, name: str, value: Real) -> None:
        self.values[name] = value
        if self.constants[name].tag == "template" and value.is_constant and value.value.denominator == 1:
            self.parameters[name] = value.value.numerator

    def is_real(self, name: str) -> bool:
        attributes = self.constants[name].attributes if name in self.constants else {}
        return attributes.get("consttype", attributes.get("type")) == "REAL"

    @recursive
    def value(self, name: str) -> Real:
        """Of a constant or a template."""
        if name not in self.values:
            node = self.constants[name]
            what = f"the {node.tag} {name}"
            text = node.attributes.get("value" if node.tag == "constant" else "last-binding")
            if not text:
                hint = f"; give it one with -p {name}=..." * (node.tag == "template")
                raise node.error(f"{what} has no value{hint}")
            with reading(what, text, node), self.defining(name):
                translator, tree = self._new_translator(self), parse(text, Parser.expression, self.multisets)
                value = translator.real(tree) if self.is_real(name) else reals.const(translator.count(tree))
                translator.require_constant()
                if max(part.bit_length() for part in value.value.as_integer_ratio()) > _MOST_BITS:
                    raise InputError("it has too many digits")
            self._set(name, value)
        return self.values[name]

    @contextmanager
    def defining(self, name: str) -> Iterator[None]:
        if name in self._open or len(self._open) > ceilings.MAX_OPEN_DEFINITIONS:
            raise InputError("it is nested too deep, or is defined by itself")
        self._open.add(name)
        try:
            yield
        finally:
            self._open.remove(name)

    def domain(self, node: Element) -> Sort:
        """Of a place, a constant or a variable."""
        name = node.attributes.get("domain", "").strip()
        if not name:
            return (DOT,)
        with reading(f"the colour domain of {node.attribute('name')}", name, node):
            factors = [name]
            if "{" not in (text := self._class_node(name).attribute("definition")):
                factors = parse(text, Parser.product_of_classes)
            return tuple(self.colour_class(factor).sort for factor in factors)

    @cached_property
    def classes(self) -> dict[str, ColourClass]:
        """All that are no products."""
        nodes = self._class_nodes.items()
        return {name: self.colour_class(name) for name, node in nodes if "{" in node.attribute("definition")}

    def _class_node(self, name: str) -> Element:
        if name not in self._class_nodes:
            raise InputError(f"there is no colour class {name!r}{did_you_mean(name, self._class_nodes)}")
        return self._class_nodes[name]

    def colour_class(self, name: str) -> ColourClass:
        if name not in self._classes:
            node = self._class_node(name)
            text = node.attribute("definition")
            with reading(f"the colour class {name}", text, node), self.defining(name):
                self._classes[name] = self._read_class(name, *parse(text, Parser.colour_class))
        return self._classes[name]

    def _read_class(self, name: str, is_circular: bool, subclasses: list[Subclass]) -> ColourClass:
        colours: list[str] = []
        spans = []
        for subclass in subclasses:
            start = len(colours)
            colours += subclass.colours
            if subclass.bounds:
                first, last = map(self._new_translator(self).count, subclass.bounds)
                if len(colours) + last - first >= ceilings.MAX_COLOURS:
                    raise InputError(f"it passes the limit of {ceilings.MAX_COLOURS:,} colours")
                colours += (f"{subclass.prefix}{number}" for number in range(first, last + 1))
            spans.append((subclass.name, range(start, len(colours))))
        positions = dict(zip(colours, count()))
        if not colours or len(positions) < len(colours):
            raise InputError("it has a colour twice" if colours else "it has no colours")
        sort = Basic(name, "enumeration", range(len(colours)), tuple(colours))
        return ColourClass(sort, is_circular, spans, positions)


def _by_name(nodes: list[Element], *tags: str) -> dict[str, Element]:
    named: dict[str, Element] = {}
    for node in nodes:
        if node.tag in tags:
            node.parts()
            if named.setdefault(node.attribute("name"), node) is not node:
                raise node.error(f"the name {node.attributes['name']!r} is used twice")
    return named
