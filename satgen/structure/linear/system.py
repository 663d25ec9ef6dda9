"""A plain net that can follow every run of a model, and so reaches at least what the model does."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from satgen.caching import cached_property
from satgen.model.expressions import Expr, Op, var
from satgen.model.initial_values import extremes
from satgen.model.lowering import range_of
from satgen.model.model import Event, Model

Terms = tuple[tuple[int, int], ...]  # pairs of an index and a number other than zero

_EVENTS_BETWEEN_CHECKS = 1000


class TransitionInstance(NamedTuple):
    """An event, and the tokens that it needs in each place. None is a change that the abstraction allows."""

    event: int | None
    needs: Terms


class System:
    """Every variable that is never negative is a place, and events of equal effect are one transition.

    Inhibitor arcs, guards and priorities are dropped. A place that is reset may lose tokens at any time, and
    one that is assigned in another way may gain them too. Events that can never get their tokens are `dead`.

    The unknowns of the state equation are the tokens in each place and, numbered after those, how often each
    transition has fired.
    """

    def __init__(self, model: Model, check: Callable[[], None] = lambda: None) -> None:
        self.model = model
        self.places = len(model.variables)
        self.signed = {index for index, variable in enumerate(model.variables) if range_of(variable)[0] < 0}
        self.initial = [max(0, extremes(variable.initial)[0]) for variable in model.variables]
        self._gaining = {index for index, variable in enumerate(model.variables) if len(variable.initial) > 1}
        self._losing: set[int] = set()
        steps = []
        for index, event in enumerate(model.events):
            if index % _EVENTS_BETWEEN_CHECKS == 0:
                check()
            steps.append(self._step(index, event))
        steps += [
            (((place, 1),), TransitionInstance(None, ())) for place in sorted(self._gaining - self.signed)
        ]
        steps += [(((place, -1),), TransitionInstance(None, ((place, 1),))) for place in sorted(self._losing)]
        self.dead: set[int | None] = set()
        merged: dict[Terms, list[TransitionInstance]] = {}
        for (effect, way), lacking in zip(steps, self._lacking(steps), strict=True):
            if lacking:
                self.dead.add(way.event)
            elif effect:
                merged.setdefault(effect, []).append(way)
        self.effects, self.ways = list(merged), list(merged.values())
        self.size = sum(map(len, merged))  # of the incidence matrix
        self.fed = {place for effect in merged for place, delta in effect if delta > 0}
        self.drained = {place for effect in merged for place, delta in effect if delta < 0}

    @cached_property
    def rows(self) -> list[list[tuple[int, int]]]:
        """For each place, the transitions that change it and by how much."""
        rows: list[list[tuple[int, int]]] = [[] for _ in range(self.places)]
        for transition, effect in enumerate(self.effects):
            for place, delta in effect:
                rows[place].append((transition, delta))
        return rows

    def _step(self, index: int, event: Event) -> tuple[Terms, TransitionInstance]:
        arcs = [arc for arc in event.arcs if arc.variable not in self.signed] if self.signed else event.arcs
        effect = [(place, delta) for place, _, delta, _ in arcs if delta]
        needs = [(place, low) for place, low, _, _ in arcs if low > 0]
        for place, options in event.updates:
            if place not in self.signed and (delta := self._change(place, options)):
                effect.append((place, delta))
                if (tokens := max(-delta, dict(needs).get(place, 0))) > 0:
                    needs = [need for need in needs if need[0] != place] + [(place, tokens)]
        effect.sort()
        return tuple(effect), TransitionInstance(index, tuple(needs))

    def _change(self, place: int, options: tuple[Expr, ...]) -> int:
        """What an update adds at once. Free gains and losses make up the rest."""
        if len(options) == 1 and options[0].op is Op.ADD:
            first, *rest = options[0].args
            if first is var(place) and len(rest) == 1 and rest[0].op is Op.CONST:
                return rest[0].value
        self._losing.add(place)
        if all(option.op is Op.CONST for option in options):
            return max([0, *(option.value for option in options)])
        self._gaining.add(place)
        return 0

    def _lacking(self, steps: list[tuple[Terms, TransitionInstance]]) -> list[int]:
        """For each step, how many of its places start with too few tokens and are never fed."""
        lacking, initial = [0] * len(steps), self.initial
        waiting: dict[int, list[int]] = {}
        for number, (_, way) in enumerate(steps):
            for place, tokens in way.needs:
                if initial[place] < tokens:
                    lacking[number] += 1
                    waiting.setdefault(place, []).append(number)
        started = [number for number, count in enumerate(lacking) if not count]
        for number in started:
            for place, delta in steps[number][0]:
                if delta > 0 and place in waiting:
                    for other in waiting.pop(place):
                        lacking[other] -= 1
                        if not lacking[other]:
                            started.append(other)
        return lacking
