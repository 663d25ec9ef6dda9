"""The reachable states one by one, numbered with the initial ones first, and the moves between them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from typing import Any

from satgen.errors import InputError
from satgen.model import semantics
from satgen.model.model import State
from satgen.spaces.flat.diagram import Numbering
from satgen.spaces.flat.transfer import diagram_of
from satgen.spaces.space import Space


class Listing:
    """It holds diagrams and no single state, so its memory does not grow with their number."""

    def __init__(self, space: Space[Any]) -> None:
        self.model, self._check = space.model, space.limits.check
        self._initial = diagram_of(space, space.initial())
        self._later = diagram_of(space, space.reachable() - space.initial())
        self._numberings = Numbering(self._initial, self._check), Numbering(self._later, self._check)
        self.initial = self._numberings[0].count
        self.count = self.initial + self._numberings[1].count

    def __iter__(self) -> Iterator[State]:
        for state in chain(self._initial, self._later):
            self._check()
            yield state

    def moves(self, state: State) -> list[tuple[int, int]]:
        """Each event's index, with the number of a state that it leads to."""
        return [(event, self._number(after)) for event, after in semantics.successors(self.model, state)]

    def _number(self, state: State) -> int:
        if (number := self._numberings[1].number(state)) is not None:
            return self.initial + number
        if (number := self._numberings[0].number(state)) is not None:
            return number
        raise InputError(f"the set lacks the reachable state {self.model.describe(state)}")
