"""A place for each colour that can be marked, and a transition for each binding that may be enabled."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.formats.net_draft import ArcKind, NetDraft
from satgen.formats.pnml.coloured.bags import Bag, Counts, TooManyColours
from satgen.formats.pnml.coloured.bindings import ColouredArc, Rule, search
from satgen.formats.pnml.coloured.compiling import Scope
from satgen.formats.pnml.coloured.scalars import constant
from satgen.formats.pnml.coloured.sorts import DOT, Basic, Colour, Declarations, Sort, show_sort
from satgen.formats.pnml.coloured.terms import TermReader
from satgen.formats.pnml.document import Document, Net, Node
from satgen.formats.pnml.linking import Links, priority_of
from satgen.model.model import Model

_NOT_IN_NAMES = re.compile(r"\W")


def unfold(document: Document, net: Net, name: str) -> Model:
    with _refusing_excess(Location(document.file, net.line)):
        compiler = _Compiler(document, net)
        markings = [compiler.marking(number) for number in range(len(net.places))]
        rules = list(compiler.rules())
        sorts = compiler.sorts
        # The declarations' XML can outweigh the whole model.
        del compiler, net.declarations[:], document.declarations[:]
        colours = search(rules, markings)
        unfolded = _Unfolded(document.file, net)
        for place, sort, held, marking in zip(net.places, sorts, colours, markings, strict=True):
            unfolded.add_place(place, sort, held, marking)
        for transition, rule in zip(net.transitions, rules, strict=True):
            unfolded.add_transition(transition, rule)
    return unfolded.build(name)


@contextmanager
def _refusing_excess(where: Location) -> Iterator[None]:
    try:
        yield
    except TooManyColours:
        raise InputError(f"a multiset passes the limit of {ceilings.MAX_COLOURS:,} colours", where) from None
    except RecursionError:
        raise InputError("a term is nested too deep, or a transition has too many variables", where) from None


class _Compiler:
    def __init__(self, document: Document, net: Net) -> None:
        self._file = document.file
        self._net = net
        self._links = Links(document, net)
        self._declarations = Declarations(document.file, [*document.declarations, *net.declarations])
        self._terms = TermReader(self._declarations)
        self.sorts = [self._declarations.sort(place.sort) if place.sort else (DOT,) for place in net.places]

    def marking(self, number: int) -> Counts:
        place, scope = self._net.places[number], Scope(self._declarations)
        where = Location(self._file, place.line)
        if place.capacity is not None:
            raise InputError(f"place {place.id} has a capacity, which coloured nets do not support", where)
        bag = self._bag(scope, place, place.tokens or 0, number, place.line)
        if scope.variables:
            raise InputError(f"the initial marking of place {place.id} has a variable", where)
        with _refusing_excess(where):
            return bag.evaluator()(())

    def rules(self) -> Iterator[Rule]:
        net = self._net
        scopes = [Scope(self._declarations) for _ in net.transitions]
        arcs: list[list[ColouredArc]] = [[] for _ in net.transitions]
        for index, (transition, kind, place, weight) in enumerate(self._links.arcs()):
            line = net.lines[index]
            if kind is ArcKind.RESET:
                raise InputError("reset arcs are not supported in coloured nets", Location(self._file, line))
            bag = self._bag(scopes[transition], net.special_arcs.get(index), weight, place, line)
            arcs[transition].append(ColouredArc(kind, place, bag, bag.evaluator()))
        for node, scope, own in zip(net.transitions, scopes, arcs, strict=True):
            conditions = list(scope.conditions(self._terms.read(node.term))) if node.term else []
            yield Rule(node.id, Location(self._file, node.line), scope.slot_sorts, conditions, own)

    def _bag(self, scope: Scope, node: Node | None, plain_tokens: int, place: int, line: int) -> Bag:
        sort, where = self.sorts[place], Location(self._file, line)
        if node is not None and node.term is not None:
            with _refusing_excess(where):
                return scope.bag(self._terms.read(node.term), sort)
        if not plain_tokens:
            return Bag()
        if any(len(basic.values) > 1 for basic in sort):
            cause = f"the tokens of place {self._net.places[place].id} need colours of {show_sort(sort)}"
            raise InputError(f"{cause}, in <hlinitialMarking> or <hlinscription>", where)
        return Bag([(tuple(constant(basic, basic.values[0]) for basic in sort), plain_tokens)])


class _Unfolded:
    """Members are named `group_colour_colour`, and never as another member or group is."""

    def __init__(self, file: str, net: Net) -> None:
        self._draft = NetDraft(file)
        self._taken = {node.id for node in (*net.places, *net.transitions)}
        self._numbers: list[dict[Colour, int]] = []
        self._colours: list[tuple[str, ...]] = []
        self._place_groups: dict[str, tuple[int, ...]] = {}
        self._event_groups: dict[str, tuple[int, ...]] = {}
        self._words: dict[Basic, _Words] = {}

    def add_place(self, place: Node, sort: Sort, colours: Iterable[Colour], marking: Counts) -> None:
        numbers = {}
        shown = self._shown(sort)
        for colour in sorted(colours):
            number = numbers[colour] = self._draft.place(self._name(place.id, shown, colour), place.line)
            self._draft.tokens[number] = marking.get(colour, 0)
            self._colours.append(tuple([f"{sort[at].name}:{sort[at].show(colour[at])}" for at, _ in shown]))
        self._numbers.append(numbers)
        self._place_groups[place.id] = tuple(numbers.values())

    def add_transition(self, transition: Node, rule: Rule) -> None:
        draft, shown, priority = self._draft, self._shown(rule.slot_sorts), priority_of(transition)
        arcs = [(arc.kind, self._numbers[arc.place], arc.counts) for arc in rule.arcs]
        members = []
        for binding in sorted(rule.enabled):
            number = draft.transition(self._name(transition.id, shown, binding), transition.line)
            members.append(number)
            if priority:
                draft.priorities[number] = priority
            for kind, numbers, counts in arcs:
                for colour, weight in counts(binding).items():
                    if colour in numbers:  # only an inhibitor can name a place that is never marked
                        draft.connect(number, kind, numbers[colour], weight)
        rule.enabled.clear()
        self._event_groups[transition.id] = tuple(members)

    def build(self, name: str) -> Model:
        return self._draft.build(
            name,
            place_groups=self._place_groups,
            event_groups=self._event_groups,
            colours=tuple(self._colours),
            coloured=True,
        )

    def _shown(self, sort: Sequence[Basic]) -> list[tuple[int, _Words]]:
        shown = [(at, basic) for at, basic in enumerate(sort) if basic is not DOT]
        return [(at, self._words.setdefault(basic, _Words(basic))) for at, basic in shown]

    def _name(self, group: str, shown: list[tuple[int, _Words]], colour: Colour) -> str:
        if not shown:
            return group
        name = group + "".join([words[colour[at]] for at, words in shown])
        if name in self._taken:
            name += f"_{len(self._taken)}"
            while name in self._taken:
                name += "_"
        self._taken.add(name)
        return name


class _Words(dict[int, str]):
    """What each element of a sort adds to a name."""

    def __init__(self, sort: Basic) -> None:
        self._sort = sort

    def __missing__(self, value: int) -> str:
        return self.setdefault(value, "_" + _NOT_IN_NAMES.sub("_", self._sort.show(value)))
