"""Sets of markings that are the integer points of a polytope, less those below some ceilings."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from operator import le, neg

from satgen.caching import cached_property
from satgen.errors import Undecided
from satgen.structure.polyhedra.boxes import Box, Ceilings, Vector, replaced
from satgen.structure.polyhedra.brion import PointCounter
from satgen.structure.polyhedra.polytope import Polytope
from satgen.structure.polyhedra.tableau import Tableau, dot, solve

_LARGEST_STEP = 1 << 80


class MarkingSet:
    """The polytope has a coordinate for each place of `order`, and then some that are linear forms in them.

    No coordinate is negative. `member` is a point of the set. Any method may raise `Undecided`.
    """

    def __init__(
        self, polytope: Polytope, excluded: Sequence[Ceilings], member: Vector, order: Sequence[int]
    ) -> None:
        self._polytope, self._excluded, self._member, self._order = polytope, excluded, member, order
        self._limits, self._places = polytope.limits, len(order)
        self._counters: dict[tuple[frozenset[int], frozenset[int]], PointCounter] = {}

    def count(self, needs: Mapping[int, int]) -> int:
        """The markings with at least so many tokens in some places."""
        box = Box.above(self._vector(needs))
        return self._count(box) - sum(map(self._count, filter(None, map(box.intersection, self._holes))))

    def maximum(self, terms: Iterable[tuple[int, int]]) -> int:
        """Of a sum of places, each with a coefficient, by bisection."""
        form, size = (*self._vector(dict(terms)), 0), self._polytope.size
        polytope, excluded = self._polytope.extended(form), [(*top, math.inf) for top in self._excluded]
        best, step, is_bracketed = dot(form, self._member), 1, False
        while step:
            if step > _LARGEST_STEP:
                raise Undecided("the polyhedron is unbounded")
            point = _point_outside(polytope, Box.above((0,) * size + (best + step,)), excluded)
            best = point[-1] if point else best
            is_bracketed = is_bracketed or not point
            step = step // 2 if is_bracketed else 2 * step
        return best

    def _vector(self, by_place: Mapping[int, int]) -> Vector:
        return tuple(by_place.get(place, 0) for place in self._order) + (0,) * (
            self._polytope.size - self._places
        )

    def _count(self, box: Box) -> int:
        """A form whose lower bound is implied is left out, or if it has an upper bound, negated."""
        lows, highs = map(list, box)
        idle = frozenset(at for at in self._implied if not lows[at] and highs[at] == math.inf)
        negated = frozenset(at for at in self._implied if not lows[at] and 0 < highs[at] < math.inf)
        if (idle, negated) not in self._counters:
            system = _without(self._polytope.system, idle)
            self._counters[idle, negated] = PointCounter(_negated(system, negated), self._limits)
        for at in idle:
            highs[at] = 0
        for at in negated:
            lows[at], highs[at] = -highs[at], math.inf
        return self._counters[idle, negated].count(Box(tuple(lows), tuple(highs)))

    @cached_property
    def _implied(self) -> set[int]:
        """Forms that the other coordinates keep from being negative. By convexity, one would else be -1."""
        implied, whole = set[int](), Box.above((0,) * self._polytope.size)
        for at in range(self._places, self._polytope.size):
            box = whole.with_low(at, -1).with_high(at, -1)
            if solve(_without(self._polytope.system, implied), box, self._limits).conflict:
                implied.add(at)
        return implied

    @cached_property
    def _holes(self) -> list[Box]:
        """The excluded points, in disjoint boxes."""
        boxes = list(map(Box.below, self._excluded))
        holes: list[Box] = []
        for index, box in enumerate(boxes):
            parts = [box]
            for earlier in boxes[:index]:
                parts = [rest for part in parts for rest in self._difference(part, earlier)]
            holes += map(self._tightened, parts)
        return holes

    def _tightened(self, box: Box) -> Box:
        """Fixes the places that cannot leave their lower bound, since each spares a dimension."""
        for place, low in enumerate(box.lows[: self._places]):
            if low < box.highs[place] and not self._polytope.may_meet(box.with_low(place, low + 1)):
                box = box.with_high(place, low)
        return box

    def _difference(self, box: Box, other: Box) -> Iterator[Box]:
        both = box.intersection(other)
        if both and self._polytope.may_meet(both):
            return filter(self._polytope.may_meet, box.without(other))
        return iter([box])


def _point_outside(polytope: Polytope, box: Box, excluded: Sequence[Ceilings]) -> Vector | None:
    parts = [box]
    while parts:
        if point := polytope.point_in(part := parts.pop()):
            top = next((top for top in excluded if all(map(le, point, top))), None)
            if top is None:
                return point
            parts += part.without(Box(part.lows, top))
    return None


def _without(system: Tableau, basics: Container[int]) -> Tableau:
    """Less the rows of some basic variables, which then occur nowhere."""
    kept = [index for index, basic in enumerate(system.basis) if basic not in basics]
    return Tableau([system.rows[i] for i in kept], tuple(system.basis[i] for i in kept), system.congruences)


def _negated(system: Tableau, basics: Container[int]) -> Tableau:
    """Some basic variables now stand for their negatives."""
    rows = [
        replaced(tuple(map(neg, row)), basic, row[basic]) if basic in basics else row
        for row, basic in zip(system.rows, system.basis, strict=True)
    ]
    return system._replace(rows=rows)
