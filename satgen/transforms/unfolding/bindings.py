"""Over-approximates the colours that each place can hold, and the bindings that can be enabled.

This is the least fixpoint of "a binding whose inputs can all be marked marks its outputs", as in the colour
approximation of Bilgram et al., "Improvements in Unfolding of Colored Petri Nets" (2021). It ignores token
counts, inhibitors and priorities, so it leaves out nothing that can happen. It is computed by semi-naive
evaluation, as in Datalog: each new colour is joined once with those found before it.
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
from satgen.transforms.unfolding.compiling import CompiledArc, CompiledTransition
from satgen.transforms.unfolding.joins import Planner, Source, Table
from satgen.transforms.unfolding.scalars import colours_under, slots_of

Colours = dict[Colour, None]  # in the order found, which sorts and frees far faster than a set's
MissingInputs = Iterator[tuple[int, Colour]]  # the inputs of a binding that are still to be found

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


def drained(items: list[Colour], check: Callable[[], None], width: int) -> Iterator[list[Colour]]:
    """As `batches`, but the list lets go of each slice, so that its memory can be used again."""
    start = 0
    for batch in batches(items, check, width):
        items[start : start + len(batch)] = [()] * len(batch)
        start += len(batch)
        yield batch
    items.clear()


def search(
    compiled_transitions: Sequence[CompiledTransition],
    marked: Sequence[Iterable[Colour]],
    check: Callable[[], None],
) -> tuple[list[Colours], list[list[Colour]]]:
    """The colours of each place and the bindings of each transition, from the colours `marked` at first."""
    fixpoint = _Fixpoint(len(marked), check)
    for place, colours in enumerate(marked):
        fixpoint.mark(place, colours)
    joins = [fixpoint.add(compiled) for compiled in compiled_transitions]
    fixpoint.run()
    for join in joins:
        join.seen.clear()
    return fixpoint.colours, [join.enabled for join in joins]


@dataclass(eq=False)
class _Join:
    """The bindings of one transition, at each stage."""

    compiled: CompiledTransition
    unjoined: list[CompiledArc] = field(default_factory=list)  # inputs that the plans do not wholly match
    found: list[Colour] = field(default_factory=list)  # by the plans, perhaps not for the first time
    seen: Colours = field(default_factory=dict)
    enabled: list[Colour] = field(default_factory=list)


class _Fixpoint:
    def __init__(self, places: int, check: Callable[[], None]) -> None:
        self.colours: list[Colours] = [{} for _ in range(places)]
        self._check = check
        self._tables = [Table() for _ in range(places)]
        self._plans: list[list[Callable[[Colour], None]]] = [[] for _ in range(places)]
        self._consumers: list[list[_Join]] = [[] for _ in range(places)]
        self._new: dict[int, list[Colour]] = {}
        self._waiting: dict[tuple[int, Colour], list[tuple[_Join, Colour, MissingInputs]]] = {}
        self._steps = self._bindings = self._arcs = self._places = 0

    def add(self, compiled: CompiledTransition) -> _Join:
        join = _Join(compiled)
        sources, keep = self._sources(join), join.found.append

        def found(binding: list[int]) -> None:
            keep(tuple(binding))

        def count_steps(steps: int) -> None:
            self._check()
            self._steps += steps
            if self._steps > ceilings.MAX_UNFOLDING_STEPS:
                raise _too_large(compiled, ceilings.MAX_UNFOLDING_STEPS, "values tried for variables")
            if len(join.found) > _BATCH:
                self._admit(join)

        planner = partial(
            Planner, compiled.slot_sorts, compiled.conditions, [source for _, source in sources], count_steps
        )
        binding = [0] * len(compiled.slot_sorts)
        for place, source in sources:
            self._plans[place].append(partial(planner().plan_from(source, found), binding))
            self._consumers[place].append(join)
        if not sources:
            planner().plan(found)(binding)
            self._admit(join)
        return join

    def _sources(self, join: _Join) -> list[tuple[int, Source]]:
        """The input patterns to join: one for each place and set of slots, since more seldom prune."""
        sources: dict[tuple[int, frozenset[int]], tuple[int, Source]] = {}
        for arc in join.compiled.arcs:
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
        compiled = join.compiled
        new = dict.fromkeys(filterfalse(join.seen.__contains__, join.found))
        join.found.clear()
        join.seen.update(new)
        self._bindings += len(new)
        if self._bindings > ceilings.MAX_BINDINGS:
            raise _too_large(compiled, ceilings.MAX_BINDINGS, "bindings")
        self._count_arcs(compiled, compiled.width * len(new))
        for batch in batches(list(new), self._check, compiled.width):
            if not all(self._marked(compiled, arc, batch) for arc in join.unjoined):
                batch = [binding for binding in batch if self._met(join, binding, self._needs(join, binding))]
            self._enable(join, batch)

    def _marked(self, compiled: CompiledTransition, arc: CompiledArc, bindings: list[Colour]) -> bool:
        return all(map(self.colours[arc.place].__contains__, self._colours(compiled, arc, bindings)))

    def _needs(self, join: _Join, binding: Colour) -> MissingInputs:
        return ((arc.place, colour) for arc in join.unjoined for colour in arc.counts(binding))

    def _met(self, join: _Join, binding: Colour, needs: MissingInputs) -> bool:
        """If not, the binding waits for the first colour that is missing."""
        for need in needs:
            if need[1] not in self.colours[need[0]]:
                self._check()
                self._waiting.setdefault(need, []).append((join, binding, needs))
                return False
        return True

    def _enable(self, join: _Join, bindings: list[Colour]) -> None:
        join.enabled += bindings
        for arc in join.compiled.arcs:
            if arc.kind is ArcKind.OUTPUT:
                self.mark(arc.place, self._colours(join.compiled, arc, bindings))
        if self._places > ceilings.MAX_VARIABLES:
            raise _too_large(join.compiled, ceilings.MAX_VARIABLES, "places")

    def _colours(
        self, compiled: CompiledTransition, arc: CompiledArc, bindings: list[Colour]
    ) -> Iterable[Colour]:
        if not arc.bag.others:
            return chain.from_iterable(colours_under(pattern, bindings) for pattern, _ in arc.bag.terms)
        colours: dict[Colour, int] = {}
        for binding in bindings:
            self._check()
            counts = arc.counts(binding)
            self._count_arcs(compiled, len(counts))
            colours |= counts
        return colours

    def _count_arcs(self, compiled: CompiledTransition, arcs: int) -> None:
        self._arcs += arcs
        if self._arcs > ceilings.MAX_ARCS:
            raise _too_large(compiled, ceilings.MAX_ARCS, "arcs")


def _too_large(compiled: CompiledTransition, most: int, things: str) -> InputError:
    return TooLarge(
        f"unfolding transition {compiled.name} passes the limit of {most:,} {things}", compiled.where
    )
