"""What a place of a reduced net stands for: how many original markings hide behind m tokens in it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import comb
from operator import mul
from typing import NamedTuple

MOST_DEPTH = 60  # pools are evaluated by recursion, so the rules nest them no deeper
_LONG_SERIES = 64


class Copy(NamedTuple):
    """A pool that holds `factor * m + offset` tokens whenever its twins hold m."""

    merged: Agglomeration
    factor: int = 1
    offset: int = 0


class Agglomeration:
    """Tokens that may lie in any way over original `places` and over `twins`, each a list of copies.

    From `threshold` tokens on, the number of ways is a polynomial of `degree`.
    """

    __slots__ = ("_table", "degree", "depth", "places", "threshold", "twins")

    def __init__(self, places: list[int]) -> None:
        self.places = places
        self.twins: list[list[Copy]] = []
        self.degree = len(places) - 1
        self.threshold = self.depth = 0
        self._table: list[int] = []

    @property
    def is_weighted(self) -> bool:
        return self.degree > 0 or self.threshold > 0

    def joined(self, other: Agglomeration) -> Agglomeration:
        """The pool of a fused place. Both are used up."""
        if len(self.places) + len(self.twins) < len(other.places) + len(other.twins):
            return other.joined(self)
        self.places += other.places
        self.twins += other.twins
        self.degree += other.degree + 1
        self.threshold += other.threshold
        self.depth = max(self.depth, other.depth)
        return self

    def with_copy(self, copy: Copy) -> Agglomeration:
        """The pool of a place that also stands for a duplicate. This one is used up."""
        merged = self
        if self.places or len(self.twins) > 1:
            merged = Agglomeration([])
            merged.twins, merged.degree, merged.depth = [[Copy(self)]], self.degree, self.depth + 1
            merged.threshold = self.threshold
        merged.twins[0].append(copy)
        merged.degree += copy.merged.degree
        merged.threshold = max(merged.threshold, copy.merged.threshold)
        merged.depth = max(merged.depth, copy.merged.depth + 1)
        return merged

    def add_bound_resource(self, full: Agglomeration, empty: Agglomeration, capacity: int) -> None:
        """Up to `capacity` of the tokens may now lie in `full`, while `empty` holds the room that is left."""
        self.twins.append([Copy(full), Copy(empty, -1, capacity)])
        self.threshold += capacity
        self.depth = max(self.depth, full.depth + 1, empty.depth + 1)

    def inner(self) -> Iterator[Agglomeration]:
        return (copy.merged for copies in self.twins for copy in copies)

    def ways(self, tokens: Sequence[int], demands: Mapping[Agglomeration, int] | None = None) -> list[int]:
        """The number of markings behind each token count.

        With `demands`, only those in which given places hold enough. It lists every pool on the way
        down to such a place, with the sum of what its own `places` must hold.
        """
        demands = demands if demands and self in demands else {}
        if not self.twins:
            return _spreads(len(self.places), tokens, demands.get(self, 0))
        if not self.places and len(self.twins) == 1:
            return _ways_of_twins(self.twins[0], tokens, demands)
        size = min(max(tokens, default=0), self.threshold + self._delay(demands) + self.degree) + 1
        table = self._table
        if demands or len(table) < size:
            table = _spreads(len(self.places), range(size), demands.get(self, 0))
            for copies in self.twins:
                table = _convolved(table, _ways_of_twins(copies, range(size), demands))
            if not demands:
                self._table = table
        return extrapolated(table, self.degree, tokens)

    def _delay(self, demands: Mapping[Agglomeration, int]) -> int:
        """How much later the ways follow a polynomial under the demands."""
        return (
            demands[self] + sum(merged._delay(demands) for merged in self.inner()) if self in demands else 0
        )

    def most_in_place(self, tokens: int) -> int:
        """The most that one original place can hold."""
        copies = (copy for copies in self.twins for copy in copies)
        return max(
            [tokens, *(merged.most_in_place(factor * tokens + offset) for merged, factor, offset in copies)]
        )

    def most_of(self, weights: Mapping[int, int]) -> tuple[int, int]:
        """With m tokens, the largest weighted sum of the original places is `slope * m + base`."""
        slope, base = max((weights.get(place, 0) for place in self.places), default=0), 0
        for copies in self.twins:
            lines = [(copy, *copy.merged.most_of(weights)) for copy in copies]
            slope = max(slope, sum(copy.factor * rise for copy, rise, _ in lines))
            base += sum(copy.offset * rise + start for copy, rise, start in lines)
        return slope, base


def _spreads(places: int, tokens: Sequence[int], demand: int) -> list[int]:
    if not places:
        return [int(count == 0) for count in tokens]
    return [comb(count - demand + places - 1, places - 1) if count >= demand else 0 for count in tokens]


def _ways_of_twins(
    copies: list[Copy], tokens: Sequence[int], demands: Mapping[Agglomeration, int]
) -> list[int]:
    ways = [1] * len(tokens)
    for merged, factor, offset in copies:
        held = [factor * count + offset for count in tokens]
        if factor < 0:
            ways = [way if count >= 0 else 0 for way, count in zip(ways, held, strict=True)]
            held = [max(count, 0) for count in held]
        if merged.is_weighted or merged in demands:
            ways = list(map(mul, ways, merged.ways(held, demands)))
    return ways


def _convolved(left: list[int], right: list[int]) -> list[int]:
    """The start of the product of two series. Long ones are multiplied as one number each."""
    if len(left) < _LONG_SERIES:
        return [sum(map(mul, left, right[total::-1])) for total in range(len(left))]
    width = (max(left).bit_length() + max(right).bit_length() + len(left).bit_length()) // 8 + 1
    a, b = (int.from_bytes(b"".join(n.to_bytes(width, "little") for n in s), "little") for s in (left, right))
    digits = (a * b).to_bytes(2 * width * len(left), "little")
    return [int.from_bytes(digits[at : at + width], "little") for at in range(0, width * len(left), width)]


def extrapolated(table: list[int], degree: int, points: Sequence[int]) -> list[int]:
    """Values of a function whose table ends in `degree + 1` values of the polynomial that it follows."""
    if all(point < len(table) for point in points):
        return [table[point] for point in points]
    start = len(table) - degree - 1
    row, differences = table[start:], []
    while row:
        differences.append(row[0])
        row = [after - before for before, after in pairwise(row)]

    def newton(distance: int) -> int:
        total, binomial = 0, 1
        for order, difference in enumerate(differences):
            total += binomial * difference
            binomial = binomial * (distance - order) // (order + 1)
        return total

    return [table[point] if point < len(table) else newton(point - start) for point in points]
