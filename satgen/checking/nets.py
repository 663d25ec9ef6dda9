"""Quasi-liveness, liveness, reversibility and stable markings, decided on a net's reachable set.

In a coloured net a place is the sum over its colours, and a transition is enabled if any binding is.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import compress
from typing import Generic

from satgen.answers.result import Result
from satgen.caching import cached_property
from satgen.checking.components import descend
from satgen.checking.ctl import Formulas
from satgen.checking.witnesses import trace_to
from satgen.kernels.nets.group_effects import CHANGED, UNKNOWN, flag_changed_groups
from satgen.kernels.runtime.arrays import filled
from satgen.model import expressions as ex
from satgen.model.lowering import Rule
from satgen.model.queries import Groups, places_of, tokens_in, transitions_of
from satgen.spaces.sets import S


class NetQuestions(Generic[S]):
    def __init__(self, formulas: Formulas[S]) -> None:
        self._formulas, self._space, self._model = formulas, formulas.space, formulas.space.model
        self._reachable = formulas.universe

    @cached_property
    def _fireable(self) -> list[bool]:
        return self._space.fireable(self._reachable)

    @cached_property
    def _transitions(self) -> Groups:
        return transitions_of(self._model)

    def _dead(self, fireable: list[bool]) -> tuple[str, ...]:
        return tuple(
            name for name, events in self._transitions.items() if not any(map(fireable.__getitem__, events))
        )

    def quasi_live(self) -> Result:
        dead = self._dead(self._fireable)
        return Result(not dead, names=dead)

    def live(self) -> Result:
        """If not, names transitions that can never fire again once the trace has run."""
        if dead := self._dead(self._fireable):
            region = self._space.initial()
        else:
            dead, region = self._dead_region()
        witness = partial(trace_to, self._space, region) if dead and region else None
        return Result(not dead, witness, dead, shortest=True)

    def _dead_region(self) -> tuple[tuple[str, ...], S]:
        """Some transitions, and states from which they are dead. No step leaves `rest`.

        A net may have few bottom components or few transitions, so this tries one of each in turn.
        """
        space, rest = self._space, self._reachable
        if deadlocks := self._formulas.everywhere(ex.DEADLOCK):
            return tuple(self._transitions), deadlocks
        untested, components = dict(self._transitions), self._components(rest)
        while untested and rest:
            component = next(components)
            dead = self._dead(space.fireable(component))
            if not space.image(component) - component:
                if dead:
                    return dead, component
                rest -= space.backward_closure(component, rest)
                components = self._components(rest)
            name = next((name for name in dead if name in untested), next(iter(untested)))
            if region := rest - space.backward_closure(rest - space.stuck(rest, untested.pop(name)), rest):
                return (name,), region
        return (), rest

    def _components(self, rest: S) -> Iterator[S]:
        return descend(self._space, (rest & self._space.initial()) or rest, rest)

    def reversible(self) -> Result:
        """Whether an initial state can be reached again from every state."""
        space = self._space
        lost = self._reachable - space.backward_closure(space.initial(), self._reachable)
        return Result(not lost, partial(trace_to, space, lost) if lost else None, shortest=True)

    def stable_marking(self) -> Result:
        """Whether some place holds the same number of tokens in every marking."""
        space, places = self._space, places_of(self._model)
        state = space.pick(self._reachable) if self._reachable else None

        def is_stable(members: Sequence[int], flags: int) -> bool:
            if flags != UNKNOWN or state is None:
                return not flags & CHANGED
            tokens = ex.const(sum(state[member] for member in members))
            return not space.select(self._reachable, ex.ne(tokens_in(members), tokens))

        stable = tuple(compress(places, map(is_stable, places.values(), self._changes(places))))
        return Result(bool(stable), names=stable)

    def _changes(self, places: Groups) -> array[int]:
        """For each place, `CHANGED` if the arcs of an event that fires show it, and `UNKNOWN` if in doubt."""
        model, fires = self._model, array("B", self._fireable)
        group_of, flags = filled(len(model.variables), len(places)), filled(len(places) + 1, code="B")
        for group, members in enumerate(places.values()):
            for member in members:
                group_of[member] = group
        unknown = [index for index, place in enumerate(model.variables) if len(place.initial) > 1]
        for index, event in model.general_events.items():
            if fires[index] and event.updates:
                fires[index] = False
                unknown += Rule(event.arcs, updates=event.updates).written()
        flag_changed_groups(model.net.table, fires, group_of, filled(len(flags)), flags)
        for place in unknown:
            flags[group_of[place]] |= UNKNOWN
        return flags
