"""Simulates a coloured net without unfolding it: a randomised backtracking search for enabled bindings."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

from satgen.model.arc_lists import ArcKind
from satgen.model.coloured.sorts import Colour
from satgen.transforms.unfolding.bags import Counts
from satgen.transforms.unfolding.compiling import CompiledTransition
from satgen.transforms.unfolding.scalars import Pattern, rotation, slots_of

_MOST_SOURCES = 12  # further inputs are tested on the finished binding

_DEEPEST_BACKTRACKING = 600  # inputs and variables, each of which takes a frame of the stack


class _Place:
    """The multiset in a place, with its colours also in a list so that one can be drawn at random."""

    def __init__(self, counts: Counts) -> None:
        self.counts, self.total = dict(counts), sum(counts.values())
        self.colours = list(counts)
        self._positions = dict(zip(counts, range(len(counts)), strict=True))

    def add(self, colour: Colour, tokens: int) -> None:
        self.total += tokens
        if colour not in self.counts:
            self._positions[colour] = len(self.colours)
            self.colours.append(colour)
        if tokens := self.counts.get(colour, 0) + tokens:
            self.counts[colour] = tokens
            return
        del self.counts[colour]
        position, last = self._positions.pop(colour), self.colours.pop()
        if last != colour:
            self.colours[position], self._positions[last] = last, position


class ColouredGame:
    """The token game of a coloured net without priorities: a marking, and the firings that led to it."""

    def __init__(
        self,
        markings: Sequence[Counts],
        compiled_transitions: Sequence[CompiledTransition],
        rng: random.Random,
        check: Callable[[], None],
    ) -> None:
        self.places = [_Place(counts) for counts in markings]
        self.fired: list[tuple[int, Colour]] = []  # each transition with its binding
        self._transitions, self._rng, self._check = compiled_transitions, rng, check
        self._sources = [_sources_of(compiled) for compiled in compiled_transitions]
        self._tries_left = 0

    def bind(self, transition: int, tries: int) -> tuple[Colour | None, bool]:
        """A random enabled binding if one is found in so many tries, and whether the answer is certain."""
        compiled, sources = self._transitions[transition], self._sources[transition]
        if any(not self.places[place].total for place, _ in sources):
            return None, True
        if any(self.places[place].total >= weight for place, weight in compiled.total_inhibitors):
            return None, True
        if len(sources) + len(compiled.slot_sorts) > _DEEPEST_BACKTRACKING:
            return None, False
        self._tries_left = tries
        found = next(self._bindings(compiled, sources, [0] * len(compiled.slot_sorts), frozenset()), None)
        return found, found is not None or self._tries_left >= 0

    def fire(self, transition: int, binding: Colour) -> None:
        self.fired.append((transition, binding))
        self._move(transition, binding, ArcKind.INPUT, ArcKind.OUTPUT)

    def restart(self) -> None:
        while self.fired:
            self._check()
            self._move(*self.fired.pop(), ArcKind.OUTPUT, ArcKind.INPUT)

    def _move(self, transition: int, binding: Colour, taken: ArcKind, given: ArcKind) -> None:
        for kind, sign in ((taken, -1), (given, 1)):
            for arc in self._transitions[transition].arcs:
                if arc.kind is kind:
                    for colour, tokens in arc.counts(binding).items():
                        self.places[arc.place].add(colour, sign * tokens)

    def _bindings(
        self,
        compiled: CompiledTransition,
        sources: Sequence[tuple[int, Pattern]],
        binding: list[int],
        bound: frozenset[int],
    ) -> Iterator[Colour]:
        """Backtracks over the inputs, then over the slots that no input binds."""
        if not all(c.holds.value(binding) for c in compiled.conditions if c.holds.slots <= bound):
            return
        if sources:
            at = min(range(len(sources)), key=lambda index: self._choices(*sources[index], bound))
            (place, pattern), rest = sources[at], [*sources[:at], *sources[at + 1 :]]
            for _ in self._matches(self.places[place], pattern, binding, bound):
                yield from self._bindings(compiled, rest, binding, bound | slots_of(*pattern))
        elif free := set(range(len(binding))) - bound:
            slot = min(free)
            for value in self._from_random_start(compiled.slot_sorts[slot].values):
                binding[slot] = value
                yield from self._bindings(compiled, (), binding, bound | {slot})
        elif self._is_enabled(compiled, binding):
            yield tuple(binding)

    def _choices(self, place: int, pattern: Pattern, bound: frozenset[int]) -> int:
        return 0 if slots_of(*pattern) <= bound else len(self.places[place].colours)

    def _matches(
        self, place: _Place, pattern: Pattern, binding: list[int], bound: frozenset[int]
    ) -> Iterator[None]:
        """Yields with the pattern's free slots set to each colour of the place that fits."""
        if slots_of(*pattern) <= bound:
            if tuple([scalar.value(binding) for scalar in pattern]) in place.counts:
                yield
            return
        free = [
            (position, scalar.slot, rotation(scalar.sort.values, -scalar.shift))
            for position, scalar in enumerate(pattern)
            if scalar.slot is not None and scalar.slot not in bound
        ]
        for index in self._from_random_start(range(len(place.colours))):
            colour = place.colours[index]
            for position, slot, back in free:
                binding[slot] = back(colour[position])
            if all(scalar.value(binding) == value for scalar, value in zip(pattern, colour, strict=True)):
                yield

    def _from_random_start(self, values: range) -> Iterator[int]:
        start = self._rng.randrange(len(values)) if values else 0
        for value in chain(values[start:], values[:start]):
            self._tries_left -= 1
            if self._tries_left < 0:
                return
            yield value

    def _is_enabled(self, compiled: CompiledTransition, binding: list[int]) -> bool:
        taken: dict[tuple[int, Colour], int] = {}
        for arc in compiled.arcs:
            if arc.kind is ArcKind.OUTPUT:
                continue
            held = self.places[arc.place].counts
            for colour, tokens in arc.counts(binding).items():
                if arc.kind is ArcKind.INPUT:
                    tokens = taken[arc.place, colour] = taken.get((arc.place, colour), 0) + tokens
                if (held.get(colour, 0) < tokens) != (arc.kind is ArcKind.INHIBITOR):
                    return False
        return True


def _sources_of(compiled: CompiledTransition) -> list[tuple[int, Pattern]]:
    """The inputs from whose tokens variables can be read."""
    needed = (arc for arc in compiled.arcs if arc.kind in (ArcKind.INPUT, ArcKind.READ))
    patterns = ((arc.place, pattern) for arc in needed for pattern, _ in arc.bag.terms)
    matchable = [(place, p) for place, p in patterns if all(s.slot is not None or not s.slots for s in p)]
    return sorted(matchable, key=lambda source: -len(slots_of(*source[1])))[:_MOST_SOURCES]
