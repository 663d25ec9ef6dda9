"""Unfolds a coloured net into a place/transition net.

It has a place for each colour that can be marked, and a transition for each binding that may be enabled.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, repeat
from operator import itemgetter

from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.kernels.runtime.arrays import filled
from satgen.model.arc_lists import NetBuilder
from satgen.model.coloured.net import ColouredNet, ColouredPlace, ColouredTransition
from satgen.model.coloured.sorts import DOT, Basic, Colour
from satgen.model.expressions import Expr, Op, enabled, or_, substitute
from satgen.model.model import Model, Presentation, Variable
from satgen.model.queries import tokens_in
from satgen.transforms.unfolding.bags import Counts
from satgen.transforms.unfolding.bindings import batches, drained, search
from satgen.transforms.unfolding.compiling import (
    CompiledTransition,
    compile_marking,
    compile_transition,
    refusing_excess,
)
from satgen.transforms.unfolding.instances import instance_arcs, total_inhibitors

_NOT_IN_NAMES = re.compile(r"\W")


def unfold(net: ColouredNet, check: Callable[[], None] = lambda: None) -> Model:
    """`check` is called often, and may raise to stop the work."""
    markings = [compile_marking(place, check) for place in net.places]
    compiled_transitions = [compile_transition(net, transition, check) for transition in net.transitions]
    with refusing_excess(Location(net.source)):
        colours, bindings = search(compiled_transitions, markings, check)
        unfolded = _ModelBuilder(net, colours, markings, check)
        del colours, markings
        unfolded.reserve(
            sum(each.width * len(own) for each, own in zip(compiled_transitions, bindings, strict=True))
        )
        rates = None
        if net.stochastic:
            from satgen.transforms.unfolding.rates import UnfoldedRates

            rates = UnfoldedRates(net, list(unfolded.place_groups.values()), check)
        for number, (transition, own) in enumerate(zip(net.transitions, bindings, strict=True)):
            own.sort()
            if rates:
                rates.add(number, own)
            unfolded.add_transition(transition, compiled_transitions[number], own, transition.priority)
    model = rates.applied_to(unfolded.build()) if rates else unfolded.build()
    translate = over_colours(model)
    properties = tuple(asked._replace(formula=translate(asked.formula)) for asked in net.properties)
    return replace(model, properties=properties, parameters=dict(net.parameters))


def over_colours(unfolded: Model) -> Callable[[Expr], Expr]:
    """Turns a formula about coloured places and transitions into one about their unfolding."""
    places, transitions = list(unfolded.place_groups.values()), list(unfolded.event_groups.values())
    memo: dict[Expr, Expr] = {}

    def image(leaf: Expr) -> Expr:
        if leaf.op is Op.ENABLED:
            return or_(*map(enabled, transitions[leaf.value]))
        return tokens_in(places[leaf.value]) if leaf.op is Op.VAR else leaf

    return lambda formula: substitute(formula, image, memo)


def unfold_run(
    net: ColouredNet,
    markings: Sequence[Counts],
    compiled_transitions: Sequence[CompiledTransition],
    fired: Sequence[tuple[int, Colour]],
) -> tuple[Model, list[int]]:
    """The places and transitions that these firings touch, and the firings as events of that model."""
    colours: list[set[Colour]] = [set() for _ in net.places]
    bindings: list[set[Colour]] = [set() for _ in net.transitions]
    for number, binding in fired:
        bindings[number].add(binding)
        for arc in compiled_transitions[number].arcs:
            colours[arc.place].update(arc.counts(binding))
    touched = [
        {colour: marking[colour] for colour in held if colour in marking}
        for held, marking in zip(colours, markings, strict=True)
    ]
    unfolded = _ModelBuilder(net, colours, touched, lambda: None)
    for transition, compiled, own in zip(net.transitions, compiled_transitions, bindings, strict=True):
        unfolded.add_transition(transition, compiled, sorted(own), 0)
    events = {firing: event for event, firing in enumerate(sorted(set(fired)))}
    return unfolded.build(), [events[firing] for firing in fired]


class _ModelBuilder:
    """Builds the unfolded model. Each node gets a distinct name of the form `node_colour_colour`."""

    def __init__(
        self,
        net: ColouredNet,
        colours: Sequence[Iterable[Colour]],
        markings: Sequence[Counts],
        check: Callable[[], None],
    ) -> None:
        self._net = net
        self._check = check
        self._taken = {place.name for place in net.places} | {each.name for each in net.transitions}
        self._variables: list[Variable] = []
        self._numbers: list[dict[Colour, int]] = []
        self._colours: list[tuple[str, ...]] = []
        self.place_groups: dict[str, tuple[int, ...]] = {}
        self._event_groups: dict[str, range] = {}
        self._suffixes = _ColourSpelling(lambda sort, value: "_" + _NOT_IN_NAMES.sub("_", sort.show(value)))
        self._components = _ColourSpelling(lambda sort, value: f"{sort.name}:{sort.show(value)}")
        for place, held, marking in zip(net.places, colours, markings, strict=True):
            self._add_place(place, held, marking)
        self._builder = NetBuilder(len(self._variables), net.source, check)

    def _add_place(self, place: ColouredPlace, colours: Iterable[Colour], marking: Counts) -> None:
        if (most := max(marking.values(), default=0)) > ceilings.MAX_TOKENS:
            cause = f"starts with {most:,} tokens, past the limit of {ceilings.MAX_TOKENS:,}"
            raise InputError(f"place {place.name} {cause}", place.where)
        ordered = sorted(colours)
        numbers = dict(zip(ordered, count(len(self._variables))))
        shared = {tokens: (tokens,) for tokens in marking.values()}
        initial = {colour: shared[tokens] for colour, tokens in marking.items()}
        for batch in batches(ordered, self._check):
            names = self._names(place.name, place.sort, batch)
            self._variables += map(Variable, names, map(initial.get, batch, repeat((0,))))
            columns = self._components.columns(place.sort, batch)
            self._colours += zip(*columns, strict=True) if columns else [()]
        self._numbers.append(numbers)
        self.place_groups[place.name] = tuple(numbers.values())

    def reserve(self, arcs: int) -> None:
        self._builder.reserve(arcs)

    def add_transition(
        self,
        transition: ColouredTransition,
        compiled: CompiledTransition,
        bindings: list[Colour],
        priority: int,
    ) -> None:
        """Empties `bindings`, which are sorted."""
        builder, first = self._builder, len(self._builder.names)
        inhibitors, guard = total_inhibitors(compiled, self._numbers)
        for batch in drained(bindings, self._check, compiled.width):
            names = self._names(transition.name, compiled.slot_sorts, batch)
            priorities = dict.fromkeys(range(len(batch)), priority) if priority else {}
            arcs = instance_arcs(compiled, batch, self._numbers, inhibitors)
            builder.add(names, filled(len(batch), compiled.where.line or 0, "i"), priorities, arcs, guard)
        self._event_groups[transition.name] = range(first, len(builder.names))

    def build(self) -> Model:
        net, events, groups = self._net, self._builder.events(), self._event_groups
        place_names = [place.name for place in self._variables]
        silent = frozenset(member for each in net.transitions if each.silent for member in groups[each.name])
        return Model(
            net.name,
            tuple(self._variables),
            events,
            place_groups=self.place_groups,
            event_groups=groups,
            colours=tuple(self._colours),
            coloured=True,
            source=net.source,
            shown_places=Presentation(_labels(net.places, self.place_groups, place_names)),
            shown_events=Presentation(_labels(net.transitions, groups, events.names), silent=silent),
        )

    def _names(self, group: str, sort: Sequence[Basic], colours: Sequence[Colour]) -> list[str]:
        columns = self._suffixes.columns(sort, colours)
        if not columns:
            return [group]
        names, taken = list(map("".join, zip(repeat(group), *columns))), self._taken
        if taken.isdisjoint(names) and len(distinct := set(names)) == len(names):
            taken |= distinct
            return names
        for index, name in enumerate(names):
            if name in taken:
                name += f"_{len(taken)}"
                while name in taken:
                    name += "_"
                names[index] = name
            taken.add(name)
        return names


def _labels(
    nodes: Iterable[ColouredPlace | ColouredTransition],
    groups: Mapping[str, Sequence[int]],
    names: Sequence[str],
) -> dict[int, str]:
    """A member's label is that of its group, followed by its colours."""
    return {
        member: node.label + names[member][len(node.name) :]
        for node in nodes
        if node.label and node.label != node.name
        for member in groups[node.name]
    }


class _ColourSpelling:
    """Gives the text for each component of some colours, and makes it once for each element of a sort."""

    def __init__(self, spell: Callable[[Basic, int], str]) -> None:
        self._spell = spell
        self._known: dict[Basic, dict[int, str]] = {}

    def columns(self, sort: Sequence[Basic], colours: Sequence[Colour]) -> list[Iterator[str]]:
        columns: list[Iterator[str]] = []
        for position, basic in enumerate(sort):
            if basic is not DOT:
                values, words = list(map(itemgetter(position), colours)), self._known.setdefault(basic, {})
                for value in set(values).difference(words):
                    words[value] = self._spell(basic, value)
                columns.append(map(words.__getitem__, values))
        return columns
