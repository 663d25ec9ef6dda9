"""The attractors of a state space."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any, Generic, TypeVar

from satgen.api.calls import Generation
from satgen.api.counts import Count, brief
from satgen.checking import attractors as search
from satgen.kernels.runtime.roots import Finalised

T = TypeVar("T")


class Attractors(Generic[T], Finalised):
    """The bottom strongly connected components. Iterating yields each as a `StateSet`, deadlocks first."""

    def __init__(self, generation: Generation, as_set: Callable[[Any], T]) -> None:
        found = search.Attractors(generation.space)
        self._generation, self._found, self._count = generation, found, Count(found.count())
        self._finalise = partial(generation.dropped.append, found)
        self._as_set, self._states = as_set, as_set(found.states)

    @property
    def states(self) -> T:
        """The states of all of them."""
        return self._states

    def count(self) -> Count:
        """Their exact number; `len` stops at 2^63."""
        return self._count

    def __len__(self) -> int:
        if self._count > sys.maxsize:
            raise OverflowError(f"there are {brief(self._count)} attractors, too many for len(); use count()")
        return int(self._count)

    def __bool__(self) -> bool:
        return self._count > 0

    def __iter__(self) -> Iterator[T]:
        rest = iter(self._found)
        try:
            while True:
                with self._generation.call():
                    following = list(map(self._as_set, islice(rest, 1)))
                if not following:
                    return
                yield following.pop()
        finally:
            self._generation.dropped.append(rest)

    def __repr__(self) -> str:
        return f"<Attractors: {brief(self._count)} of {self._generation.space.model.name}>"
