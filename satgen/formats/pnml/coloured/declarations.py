"""The declarations of a symmetric net: sorts, constants, variables and named operators."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.formats.text import did_you_mean
from satgen.formats.xml_stream import Element, unsupported
from satgen.model.coloured.sorts import BOOL, DOT, INTEGER, Basic, Sort

_ENUMERATIONS = ("finiteenumeration", "cyclicenumeration")
_CONSTANTS = ("useroperator", "numberconstant", "finiteintrangeconstant")
_MOST_COMPONENTS = 1_000


class Declarations:
    """Sorts are worked out when first used, since declarations may come in any order."""

    def __init__(self, file: str, labels: Iterable[Element]) -> None:
        self.file = file
        self.operators: dict[str, tuple[list[str], Element]] = {}  # the parameters and the body
        self._variables: dict[str, Element] = {}
        self._parameters: list[Element] = []
        self._sorts: dict[str, Element] = {}
        self._constants: dict[str, tuple[Element, int]] = {}  # the enumeration or partition, and a position
        self._known: dict[Element, Sort] = {}
        self._open: list[Element] = []
        self._names: dict[Element, str] = {}
        for label in labels:
            self._read_label(label)

    def error(self, cause: str, element: Element) -> InputError:
        return InputError(cause, Location(self.file, element.line))

    def parts(self, element: Element, *tags: str) -> list[Element]:
        """The children of an element that may hold only these."""
        for child in element.children:
            if child.tag not in tags:
                raise unsupported(self.file, child, element)
        return element.children

    def attribute(self, element: Element, key: str) -> str:
        if key not in element.attributes:
            raise self.error(f"<{element.tag}> needs the attribute {key!r}", element)
        return element.attributes[key]

    def variable(self, use: Element) -> tuple[str, Sort]:
        self.parts(use)
        name = self.attribute(use, "refvariable")
        if name not in self._variables:
            raise self._unknown("variable", name, self._variables, use)
        return name, self.sort(self._variables[name])

    def constant(self, use: Element) -> tuple[Basic, int]:
        """A named constant, or a number."""
        if use.tag != "useroperator":
            basic, value = INTEGER, self._integer(use, "value")
            for part in self.parts(use, "positive", "natural", "integer", "finiteintrange", "usersort"):
                if part.tag == "finiteintrange":
                    basic = self.sort(part)[0]
                self.parts(part)
            if value not in basic.values:
                raise self.error(f"the value {value} is outside the sort {basic.name}", use)
            return basic, value
        name = self.attribute(use, "declaration")
        if name not in self._constants and name != "dot":
            raise self._unknown("constant", name, self._constants, use)
        self.parts(use)
        if name not in self._constants:
            return DOT, 0
        owner, position = self._constants[name]
        return self.sort(owner)[0], position

    def partition(self, use: Element) -> Sort:
        sort = self._named_sort(use, "refpartition")
        if sort[0].base is None:
            raise self.error(f"the sort {sort[0].name} is no partition", use)
        return sort

    def sort_of_tokens(self, holder: Element) -> Sort:
        """The sort inside a place's type, or inside `<all>`. Some tools give that of the multiset."""
        inner = self._only(holder)
        return self.sort(self._only(inner) if inner.tag == "multisetsort" else inner)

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

    def faults(self) -> Iterator[InputError]:
        """Those of the sorts and variables that nothing has used."""
        for item in (*self._sorts.values(), *self._variables.values(), *self._parameters):
            try:
                self.sort(item) if item.tag == "partition" else self.sort_of_tokens(item)
            except InputError as fault:
                self._open.clear()
                yield fault

    def _read_label(self, label: Element) -> None:
        parts = self.parts(label, "structure", "text", "graphics", "toolspecific")
        for structure in [part for part in parts if part.tag == "structure"]:
            for group in self.parts(structure, "declarations"):
                for item in self.parts(group, "namedsort", "partition", "variabledecl", "namedoperator"):
                    self._declare(item)

    def _declare(self, item: Element) -> None:
        name = self.attribute(item, "id")
        table = self._variables if item.tag == "variabledecl" else self._sorts
        if name in (self.operators if item.tag == "namedoperator" else table):
            raise self.error(f"the id {name!r} is declared twice", item)
        if item.tag == "namedoperator":
            self.operators[name] = self._operator(name, item)
            return
        table[name] = item
        for named in (item, *item.children[:1]):
            self._names[named] = name
        for element in item.walk():
            if element.tag in (*_ENUMERATIONS, "partition"):
                for position, member in enumerate(self._members(element)):
                    name = self.attribute(member, "id")
                    if name in self._constants:
                        raise self.error(f"the id {name!r} is declared twice", member)
                    self._constants[name] = element, position

    def _operator(self, name: str, item: Element) -> tuple[list[str], Element]:
        parts = self.parts(item, "parameter", "def")
        bodies = [self._only(part) for part in parts if part.tag == "def"]
        if len(bodies) != 1:
            raise self.error(f"the operator {name} needs one <def>", item)
        lists = [self.parts(part, "variabledecl") for part in parts if part.tag == "parameter"]
        parameters = [parameter for listed in lists for parameter in listed]
        self._parameters += parameters
        return [self.attribute(parameter, "id") for parameter in parameters], bodies[0]

    def _work_out(self, element: Element) -> Sort:
        name = self._names.get(element, element.tag)
        match element.tag:
            case "usersort":
                self.parts(element)
                return self._named_sort(element, "declaration")
            case "namedsort" | "variabledecl":
                return self.sort(self._only(element))
            case "dot" | "bool":
                self.parts(element)
                return (DOT if element.tag == "dot" else BOOL,)
            case "finiteintrange":
                self.parts(element, "finiteintrangeconstant")
                values = range(self._integer(element, "start"), self._integer(element, "end") + 1)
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

    def _named_sort(self, use: Element, key: str) -> Sort:
        name = self.attribute(use, key)
        if name in self._sorts:
            return self.sort(self._sorts[name])
        if name == "dot":
            return (DOT,)
        raise self._unknown("sort", name, self._sorts, use)

    def _enumeration(self, name: str, element: Element) -> Basic:
        members = [member.attributes for member in self._members(element)]
        names = tuple(member.get("name") or member.get("id", "") for member in members)
        if len(set(names)) < len(names):
            names = tuple(member.get("id", "") for member in members)
        return self._filled(Basic(name, "enumeration", range(len(names)), names), element)

    def _partition(self, name: str, element: Element) -> Basic:
        sorts = [child for child in element.children if child.tag != "partitionelement"]
        base, *more = self.sort(self._only(element, sorts))
        if more:
            raise self.error("only a sort that is no product can be partitioned", element)
        parts = tuple(self._part(base, member) for member in self._members(element))
        if sum(map(len, parts)) > len(set().union(*parts)):
            raise self.error(f"the partition {name} names a colour twice", element)
        return replace(self._enumeration(name, element), kind="partition", base=base, parts=parts)

    def _part(self, base: Basic, member: Element) -> tuple[int, ...]:
        values = []
        for child in self.parts(member, "subterm", *_CONSTANTS):
            for term in self.parts(child, *_CONSTANTS) if child.tag == "subterm" else [child]:
                sort, value = self.constant(term)
                if not sort.matches(base) or value not in base.values:
                    raise self.error(f"this is no element of the sort {base.name}", term)
                values.append(value)
        return tuple(values)

    def _members(self, sort: Element) -> list[Element]:
        if sort.tag == "partition":
            return [child for child in sort.children if child.tag == "partitionelement"]
        for constant in self.parts(sort, "feconstant"):
            self.parts(constant)
        return sort.children

    def _only(self, element: Element, children: list[Element] | None = None) -> Element:
        children = element.children if children is None else children
        if len(children) != 1:
            found = " and ".join(f"<{child.tag}>" for child in children[:3]) or "none"
            raise self.error(f"<{element.tag}> needs one element inside it, and has {found}", element)
        return children[0]

    def _integer(self, element: Element, key: str) -> int:
        text = self.attribute(element, key).strip()
        if not re.fullmatch(r"[+-]?[0-9]{1,19}", text) or int(text) not in INTEGER.values:
            cause = f"must be a whole number no larger than {ceilings.MAX_TOKENS:,}, not {text[:40]!r}"
            raise self.error(f"the {key} of <{element.tag}> {cause}", element)
        return int(text)

    def _filled(self, basic: Basic, element: Element) -> Basic:
        if not basic.values:
            raise self.error(f"the sort {basic.name} has no elements", element)
        return basic

    def _unknown(self, what: str, name: str, known: Iterable[str], element: Element) -> InputError:
        return self.error(f"the {what} {name!r} is not declared{did_you_mean(name, known)}", element)
