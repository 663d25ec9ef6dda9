"""The bindings that may ever be enabled, and the colours that each place may ever hold.

This is the least fixpoint of "a binding whose inputs can all be marked marks its outputs". It forgets
token counts, inhibitors and priorities, so it leaves out nothing that can happen. Each new colour is
joined once with those found before it, so the work grows with the result and not with the rounds.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, filterfalse

from satgen.errors import InputError
from satgen.formats import ceilings
from satgen.model.arc_lists import ArcKind
from satgen.model.coloured.sorts import Colour
from satgen.transforms.unfolding.compiling import CompiledArc, Rule
from satgen.transforms.unfolding.joins import Planner, Source, Table
from satgen.transforms.unfolding.scalars import colours_under, slots_of

Colours = dict[Colour, None]  # in the order found, which sorts and frees far faster than a set's
Needs = Iterator[tuple[int, Colour]]  # the inputs of a binding that are still to be found

_MOST_SOURCES = 12  # planning is cubic in them; further inputs are tested on the finished binding
_BATCH = 8192


class TooLarge(InputError):
    """The unfolding would pass one of the ceilings."""


def batches(items: list[Colour], check: Callable[[], None], width: int = 1) -> Iterator[list[Colour]]:
    """Slices that are long enough to work on by columns, and short enough to stop between."""
    size = max(64, _BATCH * 8 // max(width, 8))
    for start in range(0, len(items), size):
        check()
        yield items[start : start + size]


def search(
    rules: Sequence[Rule], marked: Sequence[Iterable[Colour]], check: Callable[[], None]
) -> tuple[list[Colours], list[list[Colour]]]:
    """The colours of each place and the bindings of each rule, from the colours `marked` at first."""
    fixpoint = _Search(len(marked), check)
    for place, colours in enumerate(marked):
        fixpoint.mark(place, colours)
    joins = [fixpoint.add(rule) for rule in rules]
    fixpoint.run()
    for join in joins:
        join.seen.clear()
    return fixpoint.colours, [join.enabled for join in joins]


@dataclass(eq=False)
class _Join:
    """The bindings of one rule, at each stage."""

    rule: Rule
    unjoined: list[CompiledArc] = field(default_factory=list)  # inputs that the plans do not wholly match
    found: list[Colour] = field(default_factory=list)  # by the plans, perhaps not for the first time
    seen: Colours = field(default_factory=dict)
    enabled: list[Colour] = field(default_factory=list)


class _Search:
    def __init__(self, places: int, check: Callable[[], None]) -> None:
        self.colours: list[Colours] = [{} for _ in range(places)]
        self._check = check
        self._tables = [Table() for _ in range(places)]
        self._plans: list[list[Callable[[Colour], None]]] = [[] for _ in range(places)]
        self._consumers: list[list[_Join]] = [[] for _ in range(places)]
        self._new: dict[int, list[Colour]] = {}
        self._waiting: dict[tuple[int, Colour], list[tuple[_Join, Colour, Needs]]] = {}
        self._steps = self._bindings = self._arcs = self._places = 0

    def add(self, rule: Rule) -> _Join:
        join = _Join(rule)
        sources, keep = self._sources(join), join.found.append

        def found(binding: list[int]) -> None:
            keep(tuple(binding))

        def spend(steps: int) -> None:
            self._check()
            self._steps += steps
            if self._steps > ceilings.MAX_UNFOLDING_STEPS:
                raise _past(rule, ceilings.MAX_UNFOLDING_STEPS, "values tried for variables")
            if len(join.found) > _BATCH:
                self._admit(join)

        planner = partial(Planner, rule.slot_sorts, rule.conditions, [source for _, source in sources], spend)
        binding = [0] * len(rule.slot_sorts)
        for place, source in sources:
            self._plans[place].append(partial(planner().plan_from(source, found), binding))
            self._consumers[place].append(join)
        if not sources:
            planner().plan(found)(binding)
            self._admit(join)
        return join

    def _sources(self, join: _Join) -> list[tuple[int, Source]]:
        """One input for each place and set of slots: more would seldom narrow the search."""
        sources: dict[tuple[int, frozenset[int]], tuple[int, Source]] = {}
        for arc in join.rule.arcs:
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
                    join.unjoined.append(arc)
        return list(sources.values())

    def mark(self, place: int, colours: Iterable[Colour]) -> None:
        known = self.colours[place]
        if new := dict.fromkeys(filterfalse(known.__contains__, colours)):
            known.update(new)
            self._new.setdefault(place, []).extend(new)
            self._places += len(new)

    def run(self) -> None:
        while self._new:
            place = next(iter(self._new))
            table, plans = self._tables[place], self._plans[place]
            for colours in batches(self._new.pop(place), self._check):
                for colour in colours:
                    table.add(colour)
                    for plan in plans:
                        plan(colour)
                for join in self._consumers[place]:
                    if join.found:
                        self._admit(join)
                for colour in colours if self._waiting else ():
                    for join, binding, needs in self._waiting.pop((place, colour), ()):
                        if self._met(join, binding, needs):
                            self._enable(join, [binding])

    def _admit(self, join: _Join) -> None:
        """Enables the new bindings among those found, or lets them wait for their other inputs."""
        rule = join.rule
        new = dict.fromkeys(filterfalse(join.seen.__contains__, join.found))
        join.found.clear()
        join.seen.update(new)
        self._bindings += len(new)
        if self._bindings > ceilings.MAX_BINDINGS:
            raise _past(rule, ceilings.MAX_BINDINGS, "bindings")
        self._count_arcs(rule, rule.width * len(new))
        for batch in batches(list(new), self._check, rule.width):
            if not all(self._marked(rule, arc, batch) for arc in join.unjoined):
                batch = [binding for binding in batch if self._met(join, binding, self._needs(join, binding))]
            self._enable(join, batch)

    def _marked(self, rule: Rule, arc: CompiledArc, bindings: list[Colour]) -> bool:
        return all(map(self.colours[arc.place].__contains__, self._colours(rule, arc, bindings)))

    def _needs(self, join: _Join, binding: Colour) -> Needs:
        return ((arc.place, colour) for arc in join.unjoined for colour in arc.counts(binding))

    def _met(self, join: _Join, binding: Colour, needs: Needs) -> bool:
        """If not, the binding waits for the first colour that is missing."""
        for need in needs:
            if need[1] not in self.colours[need[0]]:
                self._check()
                self._waiting.setdefault(need, []).append((join, binding, needs))
                return False
        return True

    def _enable(self, join: _Join, bindings: list[Colour]) -> None:
        join.enabled += bindings
        for arc in join.rule.arcs:
            if arc.kind is ArcKind.OUTPUT:
                self.mark(arc.place, self._colours(join.rule, arc, bindings))
        if self._places > ceilings.MAX_VARIABLES:
            raise _past(join.rule, ceilings.MAX_VARIABLES, "places")

    def _colours(self, rule: Rule, arc: CompiledArc, bindings: list[Colour]) -> Iterable[Colour]:
        if not arc.bag.others:
            return chain.from_iterable(colours_under(pattern, bindings) for pattern, _ in arc.bag.terms)
        colours: dict[Colour, int] = {}
        for binding in bindings:
            self._check()
            counts = arc.counts(binding)
            self._count_arcs(rule, len(counts))
            colours |= counts
        return colours

    def _count_arcs(self, rule: Rule, arcs: int) -> None:
        self._arcs += arcs
        if self._arcs > ceilings.MAX_ARCS:
            raise _past(rule, ceilings.MAX_ARCS, "arcs")


def _past(rule: Rule, most: int, things: str) -> InputError:
    return TooLarge(f"unfolding transition {rule.name} passes the limit of {most:,} {things}", rule.where)
