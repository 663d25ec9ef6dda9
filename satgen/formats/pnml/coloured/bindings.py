"""The bindings that may ever be enabled, and the colours that each place may ever hold.

This is the least fixpoint of "a binding whose inputs can all be marked marks its outputs". It forgets
token counts, inhibitors and priorities, so it leaves out nothing that can happen. Each new colour is
joined once with those found before it, so the work grows with the result and not with the rounds.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.formats.net_draft import ArcKind
from satgen.formats.pnml.coloured.bags import Bag, Evaluator
from satgen.formats.pnml.coloured.compiling import Condition
from satgen.formats.pnml.coloured.joins import Planner, Source, Table
from satgen.formats.pnml.coloured.scalars import slots_of
from satgen.formats.pnml.coloured.sorts import Basic, Colour

Colours = dict[Colour, None]  # in the order found, which sorts and frees far faster than a set's

_MOST_SOURCES = 12  # planning is cubic in them; further inputs are tested on the finished binding


class ColouredArc(NamedTuple):
    kind: ArcKind
    place: int
    bag: Bag
    counts: Evaluator


@dataclass(eq=False)
class Rule:
    """A coloured transition. The search fills `enabled`."""

    name: str
    where: Location
    slot_sorts: Sequence[Basic]
    conditions: Sequence[Condition]
    arcs: Sequence[ColouredArc]
    enabled: list[Colour] = field(default_factory=list)
    candidates: Colours = field(default_factory=dict)
    unjoined: list[ColouredArc] = field(default_factory=list)  # inputs that the plan does not wholly match


Candidate = tuple[Rule, Colour, Iterator[tuple[int, Colour]] | None]  # the last: inputs still to be found


def search(rules: Sequence[Rule], marked: Sequence[Iterable[Colour]]) -> list[Colours]:
    """The colours that each place may hold, from those that are `marked` at first."""
    fixpoint = _Search(len(marked))
    for place, colours in enumerate(marked):
        fixpoint.mark(place, colours)
    for rule in rules:
        fixpoint.add(rule)
    fixpoint.run()
    for rule in rules:
        rule.candidates.clear()
    return fixpoint.colours


class _Search:
    def __init__(self, places: int) -> None:
        self.colours: list[Colours] = [{} for _ in range(places)]
        self._tables = [Table() for _ in range(places)]
        self._plans: list[list[Callable[[Colour], None]]] = [[] for _ in range(places)]
        self._new: deque[tuple[int, Colour]] = deque()
        self._ready: list[Candidate] = []
        self._waiting: dict[tuple[int, Colour], list[Candidate]] = {}
        self._steps = self._bindings = self._arcs = 0

    def add(self, rule: Rule) -> None:
        sources = self._sources(rule)
        width = sum(len(arc.bag.terms) for arc in rule.arcs)

        def found(binding: list[int]) -> None:
            if (values := tuple(binding)) not in rule.candidates:
                rule.candidates[values] = None
                self._ready.append((rule, values, None))
                self._bindings += 1
                if self._bindings > ceilings.MAX_BINDINGS:
                    raise _past(rule, ceilings.MAX_BINDINGS, "bindings")
                self._count_arcs(rule, width)

        def spend(steps: int) -> None:
            self._steps += steps
            if self._steps > ceilings.MAX_UNFOLDING_STEPS:
                raise _past(rule, ceilings.MAX_UNFOLDING_STEPS, "values tried for variables")

        planner = partial(Planner, rule.slot_sorts, rule.conditions, [source for _, source in sources], spend)
        binding = [0] * len(rule.slot_sorts)
        for place, source in sources:
            self._plans[place].append(partial(planner().plan_from(source, found), binding))
        if not sources:
            planner().plan(found)(binding)

    def _sources(self, rule: Rule) -> list[tuple[int, Source]]:
        """One input for each place and set of slots: more would seldom narrow the search."""
        sources: dict[tuple[int, frozenset[int]], tuple[int, Source]] = {}
        for arc in rule.arcs:
            if arc.kind in (ArcKind.INPUT, ArcKind.READ):
                before = len(sources)
                for pattern, _ in arc.bag.terms:
                    slots = slots_of(*pattern)
                    matchable = all(scalar.slot is not None or not scalar.slots for scalar in pattern)
                    if slots and matchable and len(sources) < _MOST_SOURCES:
                        sources.setdefault(
                            (arc.place, slots), (arc.place, Source(self._tables[arc.place], pattern))
                        )
                if arc.bag.others or len(sources) - before < len(arc.bag.terms):
                    rule.unjoined.append(arc)
        return list(sources.values())

    def mark(self, place: int, colours: Iterable[Colour]) -> None:
        known = self.colours[place]
        for colour in colours:
            if colour not in known:
                known[colour] = None
                self._new.append((place, colour))

    def run(self) -> None:
        while self._new or self._ready:
            while self._new:
                place, colour = fact = self._new.popleft()
                self._tables[place].add(colour)
                for plan in self._plans[place]:
                    plan(colour)
                self._ready += self._waiting.pop(fact, ())
            ready, self._ready = self._ready, []
            for candidate in ready:
                self._try(*candidate)

    def _try(self, rule: Rule, binding: Colour, needs: Iterator[tuple[int, Colour]] | None) -> None:
        if rule.unjoined:
            if needs is None:
                needs = (
                    (arc.place, colour)
                    for arc in rule.unjoined
                    for colour in self._colours(rule, arc, binding)
                )
            for need in needs:
                if need[1] not in self.colours[need[0]]:
                    self._waiting.setdefault(need, []).append((rule, binding, needs))
                    return
        rule.enabled.append(binding)
        for arc in rule.arcs:
            if arc.kind is ArcKind.OUTPUT:
                self.mark(arc.place, self._colours(rule, arc, binding))
        if len(self._new) > ceilings.MAX_VARIABLES:
            raise _past(rule, ceilings.MAX_VARIABLES, "places")

    def _colours(self, rule: Rule, arc: ColouredArc, binding: Colour) -> Iterable[Colour]:
        counts = arc.counts(binding)
        if arc.bag.others:
            self._count_arcs(rule, len(counts))
        return counts

    def _count_arcs(self, rule: Rule, arcs: int) -> None:
        self._arcs += arcs
        if self._arcs > ceilings.MAX_ARCS:
            raise _past(rule, ceilings.MAX_ARCS, "arcs")


def _past(rule: Rule, most: int, things: str) -> InputError:
    return InputError(f"unfolding transition {rule.name} passes the limit of {most:,} {things}", rule.where)
