"""The attractors of a state space."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

from satgen.api.calls import Generation
from satgen.api.counts import Count, brief
from satgen.api.sets import StateSet
from satgen.checking import attractors as search
from satgen.kernels.runtime.roots import Finalised


class Attractors(Finalised):
    """The bottom strongly connected components. Iterating yields each as a `StateSet`, deadlocks first."""

    def __init__(self, generation: Generation, found: search.Attractors[Any]) -> None:
        self._generation, self._found, self._count = generation, found, Count(found.count())
        self._finalise = partial(generation.dropped.append, found)
        self.states = StateSet(generation, found.states)  # of all of them

    def count(self) -> Count:
        """Their exact number; `len` stops at 2^63."""
        return self._count

    def __len__(self) -> int:
        if self._count > sys.maxsize:
            raise OverflowError(f"there are {brief(self._count)} attractors, too many for len(); use count()")
        return int(self._count)

    def __bool__(self) -> bool:
        return self._count > 0

    def __iter__(self) -> Iterator[StateSet]:
        rest = iter(self._found)
        try:
            while True:
                with self._generation.call():
                    following = [StateSet(self._generation, states) for states in islice(rest, 1)]
                if not following:
                    return
                yield following.pop()
        finally:
            self._generation.dropped.append(rest)

    def __repr__(self) -> str:
        return f"<Attractors: {brief(self._count)}, with {self.states._summary()}>"
