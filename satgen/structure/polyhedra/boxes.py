"""Boxes: sets of markings with a lower and an upper bound for each place."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from operator import add, le
from typing import Any, NamedTuple

Vector = tuple[int, ...]
Ceilings = tuple[Any, ...]  # integers, or `math.inf`


class Box(NamedTuple):
    """Both bounds are included."""

    lows: Vector
    highs: Ceilings

    @staticmethod
    def above(lows: Vector) -> Box:
        return Box(lows, (math.inf,) * len(lows))

    @staticmethod
    def below(highs: Ceilings) -> Box:
        return Box((0,) * len(highs), highs)

    def holds(self, point: Sequence[int]) -> bool:
        return all(map(le, point, self.highs)) and all(map(le, self.lows, point))

    def intersection(self, other: Box) -> Box | None:
        both = self.clipped(other)
        return both if all(map(le, *both)) else None

    def clipped(self, other: Box) -> Box:
        """The intersection, where that is known not to be empty."""
        return Box(tuple(map(max, self.lows, other.lows)), tuple(map(min, self.highs, other.highs)))

    def shifted(self, by: Vector) -> Box:
        return Box(tuple(map(add, self.lows, by)), tuple(map(add, self.highs, by)))

    def with_low(self, place: int, low: int) -> Box:
        return Box(replaced(self.lows, place, low), self.highs)

    def with_high(self, place: int, high: int) -> Box:
        return Box(self.lows, replaced(self.highs, place, high))

    def without(self, other: Box) -> Iterator[Box]:
        """Disjoint boxes that make up the difference. The two must intersect."""
        rest = self
        for place, high in enumerate(other.highs):
            if high < rest.highs[place]:
                yield rest.with_low(place, high + 1)
                rest = rest.with_high(place, high)
        for place, low in enumerate(other.lows):
            if low > rest.lows[place]:
                yield rest.with_high(place, low - 1)
                rest = rest.with_low(place, low)


def replaced(vector: tuple[Any, ...], index: int, value: Any) -> tuple[Any, ...]:
    return (*vector[:index], value, *vector[index + 1 :])
