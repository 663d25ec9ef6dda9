"""One transition of a net: its arcs, its guard, its priority, and its rate or weight."""

from __future__ import annotations

from typing import NamedTuple

from satgen.errors import InputError
from satgen.formats.greatspn.declarations import Declarations
from satgen.formats.greatspn.syntax import Parser, parse, reading
from satgen.formats.greatspn.terms import Summand, Translator
from satgen.formats.net_draft import token_count
from satgen.formats.xml_stream import Element
from satgen.model import expressions as ex
from satgen.model.arc_lists import ArcKind
from satgen.model.expressions import TRUE, Expr, Op
from satgen.model.stochastic import INFINITE_SERVERS, Timing


class ListedArc(NamedTuple):
    kind: ArcKind
    place: str
    element: Element


class Arc(NamedTuple):
    kind: ArcKind
    place: int
    weight: Expr | list[Summand]  # the latter if the place has colours
    element: Element


class Transition(NamedTuple):
    """Its expressions are over the variables of the `translator`."""

    node: Element
    arcs: list[Arc]
    guard: Expr
    priority: int
    timing: Timing
    translator: Translator


def constant_count(names: Declarations, text: str, what: str, element: Element) -> int:
    if not text.isdigit():
        with reading(what, text, element):
            text = str(Translator(names).count(parse(text, Parser.expression, names.multisets)))
    return token_count(text, what, element.where)


class TransitionReader:
    def __init__(self, names: Declarations) -> None:
        self._names = names
        self._timings: dict[tuple[str, ...], Timing] = {}  # the constant ones, by their texts
        self._weights: dict[str, Expr] = {}  # likewise, of arcs

    def read(self, node: Element, kind: str, listed: list[ListedArc]) -> Transition:
        """`kind` is `EXP`, `IMM` or `GEN`."""
        name, translator = node.attributes["name"], Translator(self._names)
        arcs = [self._arc(translator, name, arc) for arc in listed]
        guard, priority = TRUE, 0
        if text := node.attributes.get("guard", "").strip():
            with reading(f"the guard of {name}", text, node):
                guard = translator.condition(parse(text, Parser.expression, self._names.multisets))
        guard = ex.and_(*translator.requirements, guard)
        if kind == "IMM":
            text = node.attributes.get("priority") or "1"
            priority = constant_count(self._names, text, f"the priority of {name}", node) + 1
        return Transition(node, arcs, guard, priority, self._timing(translator, node, kind), translator)

    def _arc(self, translator: Translator, transition: str, arc: ListedArc) -> Arc:
        kind, place, element = arc
        names, number = self._names, self._names.places[place]
        text = element.attributes.get("mult") or element.attributes.get("multiplicity") or "1"
        if text in self._weights and place not in names.multisets:
            return Arc(kind, number, self._weights[text], element)
        what = f"the weight of an arc of {transition}"
        with reading(what, text, element):
            if place in names.multisets:
                tree = parse(text, Parser.multiset, names.multisets)
                return Arc(
                    kind, number, translator.multiset(tree, names.domain(names.multisets[place])), element
                )
            weight = translator.integer(parse(text, Parser.expression, names.multisets))
        if weight.op is Op.CONST:
            token_count(str(weight.value), what, element.where)
            if not translator.variables:
                self._weights[text] = weight
        return Arc(kind, number, weight, element)

    def _timing(self, translator: Translator, node: Element, kind: str) -> Timing:
        """A rate that cannot be read stops only a measure, since the net can be counted without it."""
        if kind == "GEN":
            return Timing(
                cause="is a general transition, and only exponential and immediate ones are measured"
            )
        key = "weight" if kind == "IMM" else "delay"
        value = node.attributes.get(key, "").strip() or "1"
        servers = "1" if kind == "IMM" else node.attributes.get("nservers", "").strip() or "Infinite"
        if known := self._timings.get((kind, value, servers)):
            return known
        own = Translator(self._names)
        own.variables = dict(translator.variables)
        try:
            with reading(f"its {key}", value, node):
                rate = own.real(parse(value, Parser.expression, self._names.multisets))
                if unbound := own.variables.keys() - translator.variables.keys():
                    raise InputError(f"no arc or guard binds the variable {min(unbound)}")
                if ex.and_(*own.requirements) is not TRUE:
                    raise InputError("a ++ or -- may leave a class that is not circular")
            timing = Timing(rate, kind == "IMM", self._servers(servers, node))
        except InputError as error:
            return Timing(immediate=kind == "IMM", cause=f"cannot be measured: {error.cause}")
        if not own.variables:
            self._timings[kind, value, servers] = timing
        return timing

    def _servers(self, text: str, node: Element) -> int:
        if text == "Infinite":
            return INFINITE_SERVERS
        if servers := constant_count(self._names, text, "its nservers", node):
            return servers
        raise InputError("its nservers must be a number from 1 up, or Infinite")
