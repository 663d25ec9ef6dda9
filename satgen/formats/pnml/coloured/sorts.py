"""The declarations of a symmetric net. Products are flattened, so a colour is a tuple of integers."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.formats.text import did_you_mean
from satgen.formats.xml_stream import Element


@dataclass(frozen=True, eq=False)
class Basic:
    """A sort that is no product. Only integers have no `names`."""

    name: str
    kind: Literal["dot", "bool", "enumeration", "integer", "partition"]
    values: range
    names: tuple[str, ...] = ()
    base: Basic | None = None  # the sort that a partition divides
    parts: tuple[tuple[int, ...], ...] = ()  # its values in each element of the partition

    def show(self, value: int) -> str:
        return self.names[value] if self.names else str(value)

    def matches(self, other: Basic) -> bool:
        if self.kind == "integer" or other.kind == "integer":
            return self.kind == other.kind
        return self is other or self.names == other.names or len(self.names) == len(other.names) == 1


Sort = tuple[Basic, ...]
Colour = tuple[int, ...]

DOT = Basic("dot", "dot", range(1), ("dot",))
BOOL = Basic("bool", "bool", range(2), ("false", "true"))
INTEGER = Basic("integer", "integer", range(-ceilings.MAX_TOKENS, ceilings.MAX_TOKENS))
NATURAL = Basic("natural", "integer", range(ceilings.MAX_TOKENS))

_ENUMERATIONS = ("finiteenumeration", "cyclicenumeration")
_MOST_COMPONENTS = 1_000


def show_sort(sort: Sort) -> str:
    return " x ".join(basic.name for basic in sort)


class Declarations:
    """Sorts are worked out when first used, since declarations may come in any order."""

    def __init__(self, file: str, labels: Iterable[Element]) -> None:
        self.file = file
        self.variables: dict[str, Element] = {}
        self.operators: dict[str, Element] = {}
        self._sorts: dict[str, Element] = {}
        self._constants: dict[str, tuple[Element, int]] = {}  # the enumeration or partition, and a position
        self._known: dict[Element, Sort] = {}
        self._open: list[Element] = []
        self._names: dict[Element, str] = {}
        for label in labels:
            for element in label.walk():
                self._declare(element)

    def error(self, cause: str, element: Element) -> InputError:
        return InputError(cause, Location(self.file, element.line))

    def attribute(self, element: Element, key: str) -> str:
        if key not in element.attributes:
            raise self.error(f"<{element.tag}> needs the attribute {key!r}", element)
        return element.attributes[key]

    def integer(self, element: Element, key: str) -> int:
        text = self.attribute(element, key).strip()
        if not re.fullmatch(r"[+-]?[0-9]{1,19}", text) or int(text) not in INTEGER.values:
            cause = f"must be a whole number no larger than {ceilings.MAX_TOKENS:,}, not {text[:40]!r}"
            raise self.error(f"the {key} of <{element.tag}> {cause}", element)
        return int(text)

    def unknown(self, what: str, name: str, known: Iterable[str], element: Element) -> InputError:
        return self.error(f"the {what} {name!r} is not declared{did_you_mean(name, known)}", element)

    def constant(self, use: Element) -> tuple[Basic, int]:
        name = self.attribute(use, "declaration")
        if name in self._constants:
            owner, position = self._constants[name]
            return self.sort(owner)[0], position
        if name == "dot":
            return DOT, 0
        raise self.unknown("constant", name, self._constants, use)

    def named_sort(self, use: Element, key: str) -> Sort:
        name = self.attribute(use, key)
        if name in self._sorts:
            return self.sort(self._sorts[name])
        if name == "dot":
            return (DOT,)
        raise self.unknown("sort", name, self._sorts, use)

    def sort_inside(self, element: Element) -> Sort:
        if not element.children:
            raise self.error(f"<{element.tag}> needs a sort inside it", element)
        return self.sort(element.children[0])

    def sort(self, element: Element) -> Sort:
        if element not in self._known:
            if element in self._open:
                raise self.error("this sort is defined by itself", element)
            if len(self._open) > ceilings.MAX_EXPRESSION_NESTING:
                raise self.error(
                    f"sorts are nested more than {ceilings.MAX_EXPRESSION_NESTING} deep", element
                )
            self._open.append(element)
            self._known[element] = self._work_out(element)
            self._open.pop()
        return self._known[element]

    def _declare(self, element: Element) -> None:
        table = {
            "namedsort": self._sorts,
            "partition": self._sorts,
            "variabledecl": self.variables,
            "namedoperator": self.operators,
        }.get(element.tag)
        if table is not None:
            name = self.attribute(element, "id")
            if table.setdefault(name, element) is not element:
                raise self.error(f"the id {name!r} is declared twice", element)
            for named in (element, *element.children[:1]):
                self._names[named] = name
        if element.tag in (*_ENUMERATIONS, "partition"):
            for position, member in enumerate(_members(element)):
                name = self.attribute(member, "id")
                if name in self._constants:
                    raise self.error(f"the id {name!r} is declared twice", member)
                self._constants[name] = element, position

    def _work_out(self, element: Element) -> Sort:
        name = self._names.get(element, element.tag)
        match element.tag:
            case "usersort":
                return self.named_sort(element, "declaration")
            case "namedsort" | "variabledecl" | "multisetsort":
                return self.sort_inside(element)
            case "dot":
                return (DOT,)
            case "bool":
                return (BOOL,)
            case "finiteintrange":
                values = range(self.integer(element, "start"), self.integer(element, "end") + 1)
                return (self._filled(Basic(name, "integer", values), element),)
            case "finiteenumeration" | "cyclicenumeration":
                return (self._enumeration(name, element),)
            case "partition":
                return (self._partition(name, element),)
            case "productsort":
                sort = tuple(basic for factor in element.children for basic in self.sort(factor))
                if not 0 < len(sort) <= _MOST_COMPONENTS:
                    raise self.error(f"a product needs from 1 to {_MOST_COMPONENTS:,} components", element)
                return sort
        raise self.error(
            f"the sort <{element.tag}> is not one of the finite sorts of symmetric nets", element
        )

    def _enumeration(self, name: str, element: Element) -> Basic:
        members = [member.attributes for member in _members(element)]
        names = tuple(member.get("name") or member["id"] for member in members)
        if len(set(names)) < len(names):
            names = tuple(member["id"] for member in members)
        return self._filled(Basic(name, "enumeration", range(len(names)), names), element)

    def _partition(self, name: str, element: Element) -> Basic:
        base, *more = self.sort_inside(element)
        if more:
            raise self.error("only a sort that is no product can be partitioned", element)
        parts = tuple(
            tuple(
                self._member_of(base, term)
                for term in part.walk()
                if "constant" in term.tag or term.tag == "useroperator"
            )
            for part in _members(element)
        )
        return replace(self._enumeration(name, element), kind="partition", base=base, parts=parts)

    def _member_of(self, base: Basic, term: Element) -> int:
        sort, value = (
            self.constant(term) if term.tag == "useroperator" else (INTEGER, self.integer(term, "value"))
        )
        if not sort.matches(base) or value not in base.values:
            raise self.error(f"this is no element of the sort {base.name}", term)
        return value

    def _filled(self, basic: Basic, element: Element) -> Basic:
        if not basic.values:
            raise self.error(f"the sort {basic.name} has no elements", element)
        return basic


def _members(sort: Element) -> list[Element]:
    return [child for child in sort.children if child.tag in ("feconstant", "partitionelement")]
