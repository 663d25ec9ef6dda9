"""Colours: the valuations of variables that no step changes, such as the inputs of a Boolean network.

States of two colours never reach each other, so one symbolic search serves all colours at once (Beneš, Brim,
Pastva and Šafránek, 2021).
"""

from __future__ import annotations

from collections.abc import Collection
from typing import Generic

from satgen.spaces.sets import S
from satgen.spaces.space import Space


class Colouring(Generic[S]):
    """With no variable, all states have one colour."""

    def __init__(self, space: Space[S], unchanged: Collection[int] = ()) -> None:
        self._space = space
        levels = space.levels if unchanged else ()  # a product with an automaton has none
        fixed = (level for level in levels if all(each in unchanged for each in level))
        self.variables = frozenset(each for level in fixed for each in level)

    def pick(self, states: S) -> S:
        """One state of each colour, from a set that is not empty."""
        if self.variables:
            return self._space.representatives(states, self.variables)
        return self._space.singleton(self._space.pick(states))

    def like(self, states: S, others: S) -> S:
        """The states whose colour one of the others has."""
        if self.variables and states and others:
            return self._space.agreeing(states, others, self.variables)
        return states if others else others

    def first_of(self, preferred: S, others: S) -> S:
        """The preferred states, and the others in the colours that those lack."""
        return preferred | (others - self.like(others, preferred))


def colouring_within(space: Space[S], states: S) -> Colouring[S]:
    """By all variables that no step from one of these states can write."""
    fireable = (
        rule for rule, fires in zip(space.lowered.rules, space.fireable(states), strict=False) if fires
    )
    written = {variable for rule in fireable for variable in rule.written()}
    return Colouring(space, set(range(len(space.model.variables))) - written)
