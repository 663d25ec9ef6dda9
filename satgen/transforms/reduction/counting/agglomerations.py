"""Agglomerations of places, and their weights: the number of original markings behind m tokens in one.

For k fused places that is the number of compositions, C(m+k-1, k-1). Duplicates of a place multiply weights,
and fusion convolves them. Each weight is a polynomial in m from some threshold on, so a short table and
Newton's forward differences give all its values.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, repeat
from math import comb
from operator import add, mul, sub
from typing import NamedTuple

from satgen.limits import Limits

MOST_DEPTH = 60  # agglomerations are evaluated by recursion, so the rules nest them no deeper
NO_PLACE = -1  # the only place of an agglomeration whose markings a polynomial counts instead
_POINTS_BETWEEN_CHECKS = 256
_DENSE = 8  # with a point in so many, running sums are faster than a formula for each

# Lower bounds on original places: for an agglomeration, the sum of those on its own places.
# All that enclose it are listed too.
Needs = Mapping["Agglomeration", int]


class Copy(NamedTuple):
    """An agglomeration that holds `factor * m + offset` tokens whenever its group holds m."""

    agglomeration: Agglomeration
    factor: int = 1
    offset: int = 0


class Agglomeration:
    """Tokens that may lie in any way over original `places` and over `groups` of copies.

    From `threshold` tokens on, the weight is a polynomial of `degree`.
    """

    __slots__ = ("_table", "degree", "depth", "groups", "places", "threshold")

    def __init__(self, places: list[int]) -> None:
        self.places = places
        self.groups: list[list[Copy]] = []
        self.degree = len(places) - 1
        self.threshold = self.depth = 0
        self._table: Sequence[int] = ()

    @property
    def is_weighted(self) -> bool:
        return self.degree > 0 or self.threshold > 0

    def joined(self, other: Agglomeration) -> Agglomeration:
        """The agglomeration of the sum of two places. Neither operand may be used again."""
        if len(self.places) + len(self.groups) < len(other.places) + len(other.groups):
            return other.joined(self)
        self.places += other.places
        self.groups += other.groups
        self.degree += other.degree + 1
        self.threshold += other.threshold
        self.depth = max(self.depth, other.depth)
        return self

    def with_copy(self, copy: Copy) -> Agglomeration:
        """The agglomeration of this place together with a duplicate. This one may not be used again."""
        whole = self
        if self.places or len(self.groups) > 1:
            whole = Agglomeration([])
            whole.groups.append([Copy(self)])
            whole.degree = self.degree
            whole.threshold = self.threshold
            whole.depth = self.depth + 1
        whole.groups[0].append(copy)
        whole.degree += copy.agglomeration.degree
        whole.threshold = max(whole.threshold, copy.agglomeration.threshold)
        whole.depth = max(whole.depth, copy.agglomeration.depth + 1)
        return whole

    def add_bound_resource(self, full: Agglomeration, empty: Agglomeration, capacity: int) -> None:
        """Up to `capacity` of the tokens may now lie in `full`, while `empty` holds the room that is left."""
        self.groups.append([Copy(full), Copy(empty, -1, capacity)])
        self.threshold += capacity
        self.depth = max(self.depth, full.depth + 1, empty.depth + 1)

    def inner(self) -> Iterator[Agglomeration]:
        return (copy.agglomeration for group in self.groups for copy in group)

    def weights(self, tokens: Sequence[int], needs: Needs, limits: Limits) -> list[int]:
        """For each number of tokens, the markings behind it that meet the needs."""
        own_need = needs.get(self, 0)
        if not self.groups:
            return compositions(len(self.places), own_need, tokens)
        if not self.places and len(self.groups) == 1:
            return _weights_of_group(self.groups[0], tokens, needs, limits)
        size = min(max(tokens, default=0), self.threshold_under(needs) + self.degree) + 1
        table = self._table
        if self in needs or len(table) < size:
            table = compositions(len(self.places), own_need, range(size))
            for group in self.groups:
                table = _convolved(table, _weights_of_group(group, range(size), needs, limits), limits)
            if self not in needs:
                self._table = table
        return extrapolated(table, self.degree, tokens, limits)

    def threshold_under(self, needs: Needs) -> int:
        return self.threshold + self._needed(needs)

    def _needed(self, needs: Needs) -> int:
        if self not in needs:
            return 0
        return needs[self] + sum(inner._needed(needs) for inner in self.inner())


def compositions(places: int, need: int, tokens: Sequence[int]) -> list[int]:
    """For each number of tokens, the ways to put it into the places when `need` of them are set aside."""
    if not places:
        return [int(count == 0) for count in tokens]
    return [comb(count - need + places - 1, places - 1) if count >= need else 0 for count in tokens]


def _weights_of_group(group: list[Copy], tokens: Sequence[int], needs: Needs, limits: Limits) -> list[int]:
    weights = [1] * len(tokens)
    for agglomeration, factor, offset in group:
        if factor < 0:
            weights = [
                weight if count <= offset else 0 for weight, count in zip(weights, tokens, strict=True)
            ]
        if agglomeration.is_weighted or agglomeration in needs:
            limits.check()
            held = [max(factor * count + offset, 0) for count in tokens]
            weights = list(map(mul, weights, agglomeration.weights(held, needs, limits)))
    return weights


def _convolved(left: Sequence[int], right: list[int], limits: Limits) -> list[int]:
    """The first `len(left)` terms of the convolution of two series.

    The right one is a polynomial piece by piece, so some difference of it has few terms. That is multiplied
    instead, and running sums undo the differences.
    """
    sparsest, order = right, 0
    tried, least_cost = 0, len(right) - right.count(0)
    while (tried := tried + 1) < least_cost:
        limits.check()
        right = [right[0], *differences(right)]
        if (cost := tried + len(right) - right.count(0)) < least_cost:
            sparsest, order, least_cost = right, tried, cost
    product = [0] * len(left)
    for shift, coefficient in enumerate(sparsest):
        if coefficient:
            limits.check()
            product[shift:] = map(add, product[shift:], map(mul, left, repeat(coefficient)))
    for _ in range(order):
        limits.check()
        product = list(accumulate(product))
    return product


def differences(values: Sequence[int]) -> list[int]:
    return list(map(sub, values[1:], values))


def extrapolated(table: Sequence[int], degree: int, points: Sequence[int], limits: Limits) -> list[int]:
    """Values of a function whose table ends in `degree + 1` values of the polynomial that it follows."""
    if all(point < len(table) for point in points):
        return [table[point] for point in points]
    start = len(table) - degree - 1
    row, coefficients = table[start:], []
    while row:
        coefficients.append(row[0])
        row = differences(row)
    if (span := max(points) + 1 - start) < _DENSE * len(points):
        series = [coefficients.pop()] * (span - degree)
        while coefficients:
            limits.check()
            series = list(accumulate(series, initial=coefficients.pop()))
        return [table[point] if point < start else series[point - start] for point in points]

    def newton(distance: int) -> int:
        total, binomial = 0, 1
        for order, coefficient in enumerate(coefficients):
            total += binomial * coefficient
            binomial = binomial * (distance - order) // (order + 1)
        return total

    values: list[int] = []
    for point in points:
        if len(values) % _POINTS_BETWEEN_CHECKS == 0:
            limits.check()
        values.append(table[point] if point < len(table) else newton(point - start))
    return values
