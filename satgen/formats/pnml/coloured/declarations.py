"""The declarations of a symmetric net: sorts, constants, variables and named operators."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from satgen.descent import recursive
from satgen.errors import InputError
from satgen.formats import ceilings
from satgen.formats.text import did_you_mean
from satgen.formats.xml_stream import Element
from satgen.model.coloured.sorts import BOOL, DOT, INTEGER, Basic, Sort

_ENUMERATIONS = ("finiteenumeration", "cyclicenumeration")
_CONSTANTS = ("useroperator", "numberconstant", "finiteintrangeconstant")
_MOST_COMPONENTS = 1_000


class Declarations:
    """Sorts are worked out when first used, since declarations may come in any order."""

    def __init__(self, labels: Iterable[Element]) -> None:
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

    def variable(self, use: Element) -> tuple[str, Sort]:
        use.parts()
        name = use.attribute("refvariable")
        if name not in self._variables:
            raise self._unknown("variable", name, self._variables, use)
        return name, self.sort(self._variables[name])

    def constant(self, use: Element) -> tuple[Basic, int]:
        """A named constant, or a number."""
        if use.tag != "useroperator":
            basic, value = INTEGER, self._integer(use, "value")
            for part in use.parts("positive", "natural", "integer", "finiteintrange", "usersort"):
                if part.tag == "finiteintrange":
                    basic = self.sort(part)[0]
                part.parts()
            if value not in basic.values:
                raise use.error(f"the value {value} is outside the sort {basic.name}")
            return basic, value
        name = use.attribute("declaration")
        if name not in self._constants and name != "dot":
            raise self._unknown("constant", name, self._constants, use)
        use.parts()
        if name not in self._constants:
            return DOT, 0
        owner, position = self._constants[name]
        return self.sort(owner)[0], position

    def partition(self, use: Element) -> Sort:
        sort = self._named_sort(use, "refpartition")
        if sort[0].base is None:
            raise use.error(f"the sort {sort[0].name} is no partition")
        return sort

    def sort_of_tokens(self, holder: Element) -> Sort:
        """The sort inside a place's type, or inside `<all>`. Some tools give that of the multiset."""
        inner = self._only(holder)
        return self.sort(self._only(inner) if inner.tag in ("multisetsort", "subterm") else inner)

    def sort(self, element: Element) -> Sort:
        if element not in self._known:
            if element in self._open:
                raise element.error("this sort is defined by itself")
            if len(self._open) > ceilings.MAX_EXPRESSION_NESTING:
                raise element.error(f"sorts are nested more than {ceilings.MAX_EXPRESSION_NESTING} deep")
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
        parts = label.parts("structure", "text", "graphics", "toolspecific")
        for structure in [part for part in parts if part.tag == "structure"]:
            for group in structure.parts("declarations"):
                for item in group.parts("namedsort", "partition", "variabledecl", "namedoperator"):
                    self._declare(item)

    def _declare(self, item: Element) -> None:
        name = item.attribute("id")
        table = self._variables if item.tag == "variabledecl" else self._sorts
        if name in (self.operators if item.tag == "namedoperator" else table):
            raise item.error(f"the id {name!r} is declared twice")
        if item.tag == "namedoperator":
            self.operators[name] = self._operator(name, item)
            return
        table[name] = item
        for named in (item, *item.children[:1]):
            self._names[named] = name
        for element in item.walk():
            if element.tag in (*_ENUMERATIONS, "partition"):
                for position, member in enumerate(self._members(element)):
                    name = member.attribute("id")
                    if name in self._constants:
                        raise member.error(f"the id {name!r} is declared twice")
                    self._constants[name] = element, position

    def _operator(self, name: str, item: Element) -> tuple[list[str], Element]:
        parts = item.parts("parameter", "def")
        bodies = [self._only(part) for part in parts if part.tag == "def"]
        if len(bodies) != 1:
            raise item.error(f"the operator {name} needs one <def>")
        lists = [part.parts("variabledecl") for part in parts if part.tag == "parameter"]
        parameters = [parameter for listed in lists for parameter in listed]
        self._parameters += parameters
        return [parameter.attribute("id") for parameter in parameters], bodies[0]

    @recursive
    def _work_out(self, element: Element) -> Sort:
        name = self._names.get(element, element.tag)
        match element.tag:
            case "usersort":
                element.parts()
                return self._named_sort(element, "declaration")
            case "namedsort" | "variabledecl":
                return self.sort(self._only(element))
            case "dot" | "bool":
                element.parts()
                return (DOT if element.tag == "dot" else BOOL,)
            case "finiteintrange":
                element.parts("finiteintrangeconstant")
                values = range(self._integer(element, "start"), self._integer(element, "end") + 1)
                return (self._filled(Basic(name, "integer", values), element),)
            case "finiteenumeration" | "cyclicenumeration":
                return (self._enumeration(name, element),)
            case "partition":
                return (self._partition(name, element),)
            case "productsort":
                sort = tuple(basic for factor in element.children for basic in self.sort(factor))
                if not 0 < len(sort) <= _MOST_COMPONENTS:
                    raise element.error(f"a product needs from 1 to {_MOST_COMPONENTS:,} components")
                return sort
        raise element.error(f"the sort <{element.tag}> is not one of the finite sorts of symmetric nets")

    def _named_sort(self, use: Element, key: str) -> Sort:
        name = use.attribute(key)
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
            raise element.error("only a sort that is no product can be partitioned")
        parts = tuple(self._part(base, member) for member in self._members(element))
        if sum(map(len, parts)) > len(set().union(*parts)):
            raise element.error(f"the partition {name} names a colour twice")
        return replace(self._enumeration(name, element), kind="partition", base=base, parts=parts)

    def _part(self, base: Basic, member: Element) -> tuple[int, ...]:
        values = []
        for child in member.parts("subterm", *_CONSTANTS):
            for term in child.parts(*_CONSTANTS) if child.tag == "subterm" else [child]:
                sort, value = self.constant(term)
                if not sort.matches(base) or value not in base.values:
                    raise term.error(f"this is no element of the sort {base.name}")
                values.append(value)
        return tuple(values)

    def _members(self, sort: Element) -> list[Element]:
        if sort.tag == "partition":
            return [child for child in sort.children if child.tag == "partitionelement"]
        for constant in sort.parts("feconstant"):
            constant.parts()
        return sort.children

    def _only(self, element: Element, children: list[Element] | None = None) -> Element:
        children = element.children if children is None else children
        if len(children) != 1:
            found = " and ".join(f"<{child.tag}>" for child in children[:3]) or "none"
            raise element.error(f"<{element.tag}> needs one element inside it, and has {found}")
        return children[0]

    def _integer(self, element: Element, key: str) -> int:
        text = element.attribute(key).strip()
        if not re.fullmatch(r"[+-]?[0-9]{1,19}", text) or int(text) not in INTEGER.values:
            cause = f"must be a whole number no larger than {ceilings.MAX_TOKENS:,}, not {text[:40]!r}"
            raise element.error(f"the {key} of <{element.tag}> {cause}")
        return int(text)

    def _filled(self, basic: Basic, element: Element) -> Basic:
        if not basic.values:
            raise element.error(f"the sort {basic.name} has no elements")
        return basic

    def _unknown(self, what: str, name: str, known: Iterable[str], element: Element) -> InputError:
        return element.error(f"the {what} {name!r} is not declared{did_you_mean(name, known)}")
