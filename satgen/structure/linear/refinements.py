"""Traps and siphons that show a solution of the state equation to be no run of the net."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import NamedTuple

from satgen.caching import cached_property
from satgen.structure.linear.certificates import Siphon, Trap
from satgen.structure.linear.literals import Literals

_MOST_TRAPS = 8  # for one solution


class _Subnet(NamedTuple):
    """Ways to fire, numbered."""

    counts: list[int]  # of the places that each leaves marked
    drained: list[list[int]]
    leaving: dict[int, list[int]]  # by place, the ways that leave it marked
    leaky: list[int]  # places that are in no trap

    def largest_trap(self, places: Iterable[int]) -> set[int]:
        inside, counts = set(places).difference(self.leaky), self.counts.copy()
        leaving, drained = self.leaving, self.drained
        outside = list(leaving.keys() - inside)
        for place in outside:
            for way in leaving.get(place, ()):
                counts[way] -= 1
                if not counts[way]:
                    for lost in drained[way]:
                        if lost in inside:
                            inside.remove(lost)
                            outside.append(lost)
        return inside


class Refinements:
    def __init__(self, literals: Literals) -> None:
        self._literals, self._system = literals, literals.system

    def marked_traps(self, empty: Collection[int]) -> list[Trap]:
        """Traps that start with a token, among the places that a solution leaves empty."""
        initial = self._system.initial
        if not any(initial[place] for place in empty):
            return []
        inside = self._whole_net.largest_trap(empty)
        traps, covered = list[Trap](), set[int]()
        for place in sorted(inside):
            if initial[place] and place not in covered and len(traps) < _MOST_TRAPS:
                trap = self._small_trap(place, inside, None)
                covered |= trap
                traps.append(Trap((self._some(trap),), (), trap))
        return traps

    def emptied_trap(self, empty: Collection[int], fired: Collection[int]) -> Trap | None:
        """A trap of the transitions that fire, which is marked at some time and yet ends up empty."""
        system = self._system
        fed = {place for transition in fired for place, delta in system.effects[transition] if delta > 0}
        inside = self._subnet(fired).largest_trap(fed.intersection(empty))
        if not inside:
            return None
        trap = self._small_trap(min(inside), inside, fired)
        changes = [change for place in trap for change in system.rows[place]]
        emptying = {
            system.places + transition
            for transition, delta in changes
            if delta < 0 and any(trap.isdisjoint(left) for left in self._leaves[transition])
        }
        kept = self._some(trap | emptying)
        if any(system.initial[place] for place in trap):
            return Trap((kept,), (), trap)
        feeding = {system.places + transition for transition, delta in changes if delta > 0}
        return Trap((-self._some(feeding), kept), (), trap)

    def starved_siphon(self, fired: Collection[int]) -> Siphon | None:
        """Places that some of the transitions wait for, and that only those feed."""
        system = self._system
        wants = {each: [self._lacks(way.needs) for way in system.ways[each]] for each in fired}
        waiting: dict[int, list[tuple[int, set[int]]]] = {}
        started = [transition for transition, ways in wants.items() if not all(ways)]
        for transition, ways in wants.items():
            for lacks in ways:
                for place in lacks:
                    waiting.setdefault(place, []).append((transition, lacks))
        for transition in started:
            if wants.pop(transition, None):
                for place, delta in system.effects[transition]:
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
            system.places + transition
            for place in places
            for transition, delta in system.rows[place]
            if delta > 0 and any(places.isdisjoint(self._lacks(way.needs)) for way in system.ways[transition])
        }
        return Siphon((-self._some(system.places + each for each in stuck), self._some(feeding)), (), places)

    def _small_siphon(self, first: int, wants: dict[int, list[set[int]]]) -> tuple[frozenset[int], set[int]]:
        places, stuck, waiting = set[int](), {first}, [first]
        for transition in waiting:
            for lacks in wants[transition]:
                if places.isdisjoint(lacks):
                    places.add(place := min(lacks, key=lambda place: len(self._system.rows[place])))
                    feeders = {
                        each for each, delta in self._system.rows[place] if delta > 0 and each in wants
                    }
                    waiting += feeders - stuck
                    stuck |= feeders
        return frozenset(places), stuck

    def _lacks(self, needs: Iterable[tuple[int, int]]) -> set[int]:
        return {place for place, tokens in needs if tokens > self._system.initial[place]}

    @cached_property
    def _leaves(self) -> list[list[tuple[int, ...]]]:
        """For each way to fire each transition, the places that are sure to hold a token afterwards."""
        leaves = []
        for effect, ways in zip(self._system.effects, self._system.ways, strict=True):
            deltas, fed = dict(effect), [place for place, delta in effect if delta > 0]
            kept = ([p for p, tokens in way.needs if -tokens < deltas.get(p, 0) <= 0] for way in ways)
            leaves.append(list({(*fed, *places): None for places in kept}))
        return leaves

    @cached_property
    def _whole_net(self) -> _Subnet:
        return self._subnet(range(len(self._system.effects)))

    def _subnet(self, transitions: Iterable[int]) -> _Subnet:
        subnet = _Subnet([], [], {}, [])
        for transition in transitions:
            drained = [place for place, delta in self._system.effects[transition] if delta < 0]
            for left in self._leaves[transition] if drained else ():
                for place in left:
                    subnet.leaving.setdefault(place, []).append(len(subnet.counts))
                subnet.counts.append(len(left))
                subnet.drained.append(drained)
                subnet.leaky.extend(() if left else drained)
        return subnet

    def _small_trap(self, first: int, inside: set[int], fired: Collection[int] | None) -> frozenset[int]:
        """A smaller trap says more. This takes the forced places first, and chooses only when it must."""
        rows, trap = self._system.rows, set[int]()
        forced, choices = [first], list[list[int]]()
        while forced or choices:
            if not forced and trap.isdisjoint(options := choices.pop()):
                forced.append(min(options, key=lambda place: len(rows[place])))
            while forced:
                if (place := forced.pop()) in trap:
                    continue
                trap.add(place)
                for transition, delta in rows[place]:
                    if delta < 0 and (fired is None or transition in fired):
                        for left in self._leaves[transition]:
                            if trap.isdisjoint(left):
                                options = [other for other in left if other in inside]
                                choices.append(options) if len(options) > 1 else forced.extend(options)
        return frozenset(trap)

    def _some(self, unknowns: Iterable[int]) -> int:
        return self._literals.at_least(dict.fromkeys(unknowns, 1), 1)
