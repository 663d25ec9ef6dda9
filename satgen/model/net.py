"""The arcs of a Petri net in flat arrays, by transition and by place. Every engine reads these in place."""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, chain, pairwise, repeat
from operator import gt, lt, or_
from typing import Any, NamedTuple

from satgen.caching import cached_property
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.nets.arcs import ArcTable
from satgen.kernels.runtime import operators
from satgen.kernels.runtime.arrays import filled, words

MAX_VALUE = operators.MAX_VALUE
_TESTED_AT_ONCE = 1024  # transitions


class Arc(NamedTuple):
    """All that an event does to one place: it needs `low <= tokens <= high`, and adds `delta`.

    `low + delta` is never negative. Input, output, read and inhibitor arcs all fold into this.
    """

    variable: int
    low: int
    delta: int
    high: int | None = None


class ArcsByPlace(NamedTuple):
    """The transposed table. The entries of place p are from `starts[p]` up to `starts[p + 1]`."""

    starts: array[int]  # 64 bits
    transitions: array[int]  # 32 bits; rising for each place
    arcs: array[int]  # 32 bits; the index of the arc in the net's own arrays


@dataclass(frozen=True, eq=False, repr=False)
class Net:
    """A sparse matrix with a row for each transition, and an entry for each `Arc`. Nobody writes to it.

    The arcs of transition t are those from `starts[t]` up to `starts[t + 1]`, at most one for a place.
    `places` has 32 bits an entry and the others 64; `numpy.asarray` views any of them without a copy.
    """

    place_count: int
    starts: array[int]
    places: array[int]
    lows: array[int]
    deltas: array[int]
    highs: array[int] | None = None  # None if no arc has an upper bound; else MAX_VALUE for one that has none

    @staticmethod
    def of(place_count: int, rows: Sequence[Sequence[Arc]]) -> Net:
        """The net with these arcs for each transition."""
        fields: list[Any] = list(chain.from_iterable(chain.from_iterable(rows)))
        starts, highs = words(accumulate(map(len, rows), initial=0)), fields[3::4]
        bounded = highs.count(None) < len(highs)
        return Net(
            place_count,
            starts,
            array("i", fields[::4]),
            words(fields[1::4]),
            words(fields[2::4]),
            words([MAX_VALUE if high is None else high for high in highs]) if bounded else None,
        )

    @property
    def transition_count(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def table(self) -> ArcTable:
        """The same arrays, as kernels take them."""
        table = ArcTable()
        table.place_count, table.transition_count = self.place_count, self.transition_count
        table.starts, table.places = I64.of(self.starts), I32.of(self.places)
        table.lows, table.deltas = I64.of(self.lows), I64.of(self.deltas)
        return table

    @cached_property
    def by_place(self) -> ArcsByPlace:
        from satgen.kernels.nets.transposition import transpose  # a first count need not compile it

        count = len(self.places)
        transposed = ArcsByPlace(
            filled(self.place_count + 1), filled(count, code="i"), filled(count, code="i")
        )
        transpose(self.table, *transposed)
        return transposed

    def __reduce__(self) -> tuple[Any, ...]:
        """Leaves out `table`, which holds addresses."""
        return Net, (self.place_count, self.starts, self.places, self.lows, self.deltas, self.highs)

    def over(self, place_count: int) -> Net:
        """The same arcs, in a net with another number of places."""
        return replace(self, place_count=place_count)

    def arcs_of(self, transition: int) -> tuple[Arc, ...]:
        return self._arcs(self.starts[transition], self.starts[transition + 1])

    def rows(self, start: int, stop: int) -> list[tuple[Arc, ...]]:
        """The arcs of each transition from `start` up to `stop`."""
        first = self.starts[start]
        arcs = self._arcs(first, self.starts[stop])
        return [arcs[begin - first : end - first] for begin, end in pairwise(self.starts[start : stop + 1])]

    def _arcs(self, start: int, stop: int) -> tuple[Arc, ...]:
        highs: Any = repeat(None)
        if self.highs is not None:
            highs = [None if high == MAX_VALUE else high for high in self.highs[start:stop]]
        columns = self.places[start:stop], self.lows[start:stop], self.deltas[start:stop], highs
        return tuple(map(tuple.__new__, repeat(Arc), zip(*columns, strict=False)))

    def enabled(self, marking: Sequence[int]) -> Iterator[int]:
        """The transitions whose arcs the marking meets. They are tested a block at a time."""
        for first in range(0, self.transition_count, _TESTED_AT_ONCE):
            starts = self.starts[first : first + _TESTED_AT_ONCE + 1]
            begin, block = starts[0], slice(starts[0], starts[-1])
            tokens = list(map(marking.__getitem__, self.places[block]))
            unmet = map(lt, tokens, self.lows[block])
            if self.highs is not None:
                unmet = map(or_, unmet, map(gt, tokens, self.highs[block]))
            find, rows = bytes(unmet).find, enumerate(pairwise(starts), first)
            yield from [row for row, (start, stop) in rows if find(1, start - begin, stop - begin) < 0]

    def is_enabled(self, transition: int, marking: Sequence[int]) -> bool:
        """Whether the marking meets the transition's arcs."""
        places, lows, highs = self.places, self.lows, self.highs
        for arc in range(self.starts[transition], self.starts[transition + 1]):
            tokens = marking[places[arc]]
            if tokens < lows[arc] or (highs is not None and tokens > highs[arc]):
                return False
        return True

    def fire(self, transition: int, marking: list[int], times: int = 1) -> None:
        """Adds the transition's effect to the marking, whether or not it is enabled."""
        for arc in range(self.starts[transition], self.starts[transition + 1]):
            marking[self.places[arc]] += times * self.deltas[arc]
