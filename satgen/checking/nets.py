"""Questions about a whole net. In a coloured one a place is the sum over its colours, and a
transition is enabled if any binding is."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Generic

from satgen.answers.result import Result
from satgen.caching import cached_property
from satgen.checking.components import descend
from satgen.checking.ctl import Formulas
from satgen.checking.witnesses import trace_to
from satgen.model import expressions as ex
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
            name for name, events in self._transitions.items() if not any(fireable[e] for e in events)
        )

    def quasi_live(self) -> Result:
        dead = self._dead(self._fireable)
        return Result(not dead, names=dead)

    def live(self) -> Result:
        """If not, names transitions that can never fire again once the trace has run."""
        if dead := self._dead(self._fireable):
            trap = self._space.initial()
        else:
            dead, trap = self._trap()
        witness = partial(trace_to, self._space, trap) if dead and trap else None
        return Result(not dead, witness, dead, shortest=True)

    def _trap(self) -> tuple[tuple[str, ...], S]:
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
            if trap := rest - space.backward_closure(rest - space.stuck(rest, untested.pop(name)), rest):
                return (name,), trap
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
        model, space, places = self._model, self._space, places_of(self._model)
        group_of = {member: name for name, members in places.items() for member in members}
        doubtful = {group_of.get(i) for i, place in enumerate(model.variables) if len(place.initial) > 1}
        changing: set[str | None] = set()
        for event, fires in zip(model.events, self._fireable, strict=True):
            if fires:
                sums: dict[str | None, int] = {}
                for arc in event.arcs:
                    sums[group_of.get(arc.variable)] = sums.get(group_of.get(arc.variable), 0) + arc.delta
                assigned = {group_of.get(update.variable) for update in event.updates}
                changing.update(name for name, delta in sums.items() if delta and name not in assigned)
                doubtful |= assigned
        state = space.pick(self._reachable) if self._reachable else None
        for name in doubtful - changing:
            if name is not None and state is not None:
                tokens = ex.const(sum(state[member] for member in places[name]))
                if space.select(self._reachable, ex.ne(tokens_in(places[name]), tokens)):
                    changing.add(name)
        stable = tuple(name for name in places if name not in changing)
        return Result(bool(stable), names=stable)
