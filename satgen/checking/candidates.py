"""Candidates for the attractors of a Boolean network: few states, of which each attractor has at least one.

A network with no negative cycle has only fixed points as attractors (Richard, 2010). So if the variables of
a negative feedback vertex set may move only one way, each attractor holds a state in which nothing moves
(Trinh, Hiraishi and Benhamou, 2022). Any candidate may be replaced by a successor, and random walks of all
candidates at once merge most of them. No basin of attraction is built: its diagram is mostly far larger.
"""

from __future__ import annotations

import random
from typing import Generic

from satgen.spaces.sets import S
from satgen.spaces.space import Space
from satgen.structure.influence_graph import InfluenceGraph

_CHANCE_OF_UPDATE = 0.85


class Candidates(Generic[S]):
    def __init__(self, space: Space[S], graph: InfluenceGraph) -> None:
        self._space, self._events, self._order = space, graph.events, graph.regulators_first()
        self._chance = random.Random(0)
        self._feedback = graph.negative_feedback_set(self._self_inhibiting(), space.limits.check)

    def _self_inhibiting(self) -> list[int]:
        """The variables that can turn on and at once off again, in any state, reachable or not."""
        space, variables = self._space, enumerate(self._space.model.variables)
        states = space.product([(0, 1) if n in self._events else each.initial for n, each in variables])
        return [
            variable
            for variable, (off, on) in self._events.items()
            if on and off and space.image(space.image(states, on), off)
        ]

    def first(self) -> S:
        """The states in which nothing moves but that a feedback variable may turn off."""
        moves = (
            on if variable in self._feedback else off + on for variable, (off, on) in self._events.items()
        )
        return self._space.stuck(self._space.reachable(), [event for events in moves for event in events])

    def thinned(self, candidates: S, found: S, patience: int) -> S:
        """Walks until so many sweeps in a row have merged none. Those that enter `found` are dropped.

        It returns the first set of the least size, whose closure may be in the cache already.
        """
        space, walkers, idle = self._space, candidates, 0
        fewest = space.count(candidates)
        while walkers and idle < patience:
            walkers, idle = self._swept(walkers) - found, idle + 1
            if (count := space.count(walkers)) < fewest:
                candidates, fewest, idle = walkers, count, 0
        return candidates

    def _swept(self, states: S) -> S:
        """Updates most variables in turn. Feedback variables move one way, or states could cycle in step."""
        space, chance = self._space, self._chance
        for variable in self._order:
            space.limits.check()
            off, on = self._events[variable]
            if chance.random() < _CHANCE_OF_UPDATE:
                events = chance.choice((off, on)) if variable in self._feedback else off + on
                if events and (moved := space.image(states, events)):
                    states = space.stuck(states, events) | moved
        return states
