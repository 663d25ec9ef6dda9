"""Trap and siphon constraints that cut off a solution of the state equation which is no run of the net.

Traps follow Esparza and Melzer (2000). A transition here is a column of the equation.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from itertools import compress, count

from satgen.kernels.nets.state_equation import shrink_to_trap
from satgen.kernels.runtime.arrays import filled
from satgen.structure.linear.certificates import Siphon, Trap
from satgen.structure.linear.literals import Literals

_MOST_TRAPS = 8  # for one solution


class Refinements:
    def __init__(self, literals: Literals) -> None:
        self._literals, self._equation = literals, literals.equation
        self._postsets: dict[int, list[tuple[int, ...]]] = {}

    def marked_traps(self, empty: Collection[int]) -> list[Trap]:
        """Traps that start with a token, among the places that a solution leaves empty."""
        initial = self._equation.initial
        if not any(initial[place] for place in empty):
            return []
        inside = self._largest_trap(empty, None)
        traps, covered = list[Trap](), set[int]()
        for place in sorted(inside):
            if initial[place] and place not in covered and len(traps) < _MOST_TRAPS:
                trap = self._small_trap(place, inside, None)
                covered |= trap
                traps.append(Trap((self._some(trap),), (), trap))
        return traps

    def emptied_trap(self, empty: Collection[int], fired: Collection[int]) -> Trap | None:
        """A trap of the transitions that fire, which is marked at some time and yet ends up empty."""
        equation = self._equation
        fed = {place for transition in fired for place, delta in equation.column(transition) if delta > 0}
        inside = self._largest_trap(fed.intersection(empty), fired)
        if not inside:
            return None
        trap = self._small_trap(min(inside), inside, fired)
        changes = [change for place in trap for change in equation.row(place)]
        emptying = {
            equation.places + transition
            for transition, delta in changes
            if delta < 0 and any(map(trap.isdisjoint, self._postsets_of(transition)))
        }
        kept = self._some(trap | emptying)
        if any(equation.initial[place] for place in trap):
            return Trap((kept,), (), trap)
        feeding = {equation.places + transition for transition, delta in changes if delta > 0}
        return Trap((-self._some(feeding), kept), (), trap)

    def unmarked_siphon(self, fired: Collection[int]) -> Siphon | None:
        """Places that some of the transitions wait for, and that only those feed."""
        equation = self._equation
        wants = {each: self._lacking(each) for each in fired}
        waiting: dict[int, list[tuple[int, set[int]]]] = {}
        started = [transition for transition, options in wants.items() if not all(options)]
        for transition, options in wants.items():
            for lacks in options:
                for place in lacks:
                    waiting.setdefault(place, []).append((transition, lacks))
        for transition in started:
            if wants.pop(transition, None):
                for place, delta in equation.column(transition):
                    for other, lacks in waiting.pop(place, ()) if delta > 0 else ():
                        lacks.remove(place)
                        if not lacks:
                            started.append(other)
        if not wants:
            return None
        places, stuck = min(
            (self._small_siphon(each, wants) for each in list(wants)[:4]), key=lambda s: len(s[0])
        )
        feeding = {
            equation.places + transition
            for place in places
            for transition, delta in equation.row(place)
            if delta > 0 and any(map(places.isdisjoint, self._lacking(transition)))
        }
        fires = self._some(equation.places + each for each in stuck)
        return Siphon((-fires, self._some(feeding)), (), places)

    def _small_siphon(self, first: int, wants: dict[int, list[set[int]]]) -> tuple[frozenset[int], set[int]]:
        equation, places, stuck, waiting = self._equation, set[int](), {first}, [first]
        for transition in waiting:
            for lacks in wants[transition]:
                if places.isdisjoint(lacks):
                    places.add(place := min(lacks, key=equation.row_length))
                    producers = {each for each, delta in equation.row(place) if delta > 0 and each in wants}
                    waiting += producers - stuck
                    stuck |= producers
        return frozenset(places), stuck

    def _lacking(self, transition: int) -> list[set[int]]:
        """For each of its preconditions, the places that start with too few tokens."""
        initial, preconditions = self._equation.initial, self._equation.preconditions(transition)
        return [{place for place, tokens in needs if tokens > initial[place]} for needs in preconditions]

    def _postsets_of(self, transition: int) -> list[tuple[int, ...]]:
        """For each of its preconditions, the places that are sure to hold a token once it has fired."""
        if transition not in self._postsets:
            deltas = dict(self._equation.column(transition))
            fed = [place for place, delta in deltas.items() if delta > 0]
            kept = (
                [place for place, tokens in needs if -tokens < deltas.get(place, 0) <= 0]
                for needs in self._equation.preconditions(transition)
            )
            self._postsets[transition] = list(dict.fromkeys((*fed, *places) for places in kept))
        return self._postsets[transition]

    def _largest_trap(self, places: Iterable[int], fired: Collection[int] | None) -> set[int]:
        """Among the places, for the transitions that have fired or else for all."""
        equation, net = self._equation, self._equation.net
        inside, fires = filled(equation.places, code="B"), filled(equation.columns, fired is None, "B")
        for flags, members in ((inside, places), (fires, fired or ())):
            for member in members:
                flags[member] = 1
        scratch = (filled(net.transition_count, code="i") for _ in range(2))
        shrink_to_trap(net.table, *net.by_place, equation.column_of, fires, inside, *scratch)
        return set(compress(count(), inside))

    def _small_trap(self, first: int, inside: set[int], fired: Collection[int] | None) -> frozenset[int]:
        """A small trap around `first`, which cuts off more. It adds forced places before it chooses."""
        equation, trap = self._equation, set[int]()
        forced, choices = [first], list[list[int]]()
        while forced or choices:
            if not forced and trap.isdisjoint(options := choices.pop()):
                forced.append(min(options, key=equation.row_length))
            while forced:
                if (place := forced.pop()) in trap:
                    continue
                trap.add(place)
                for transition, delta in equation.row(place):
                    if delta < 0 and (fired is None or transition in fired):
                        for left in self._postsets_of(transition):
                            if trap.isdisjoint(left):
                                options = [other for other in left if other in inside]
                                choices.append(options) if len(options) > 1 else forced.extend(options)
        return frozenset(trap)

    def _some(self, unknowns: Iterable[int]) -> int:
        return self._literals.at_least(dict.fromkeys(unknowns, 1), 1)
