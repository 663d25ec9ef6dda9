"""Vertex enumeration by pivoting, for polytopes that differ only in their lower bounds.

Each bound is relaxed by a random amount below 1. That adds no integer point, and makes the polytope simple:
its vertices are the feasible bases. A bound of 0 is relaxed very little, each far less than the one before,
as in the lexicographic rule. That leaves few vertices, and polytopes with like bounds share most of them.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterable
from itertools import compress
from typing import NamedTuple

from satgen.errors import Undecided
from satgen.limits import Limits
from satgen.structure.polyhedra.boxes import Box, Vector
from satgen.structure.polyhedra.tableau import Tableau, dot, solve

_RANDOM_BITS = 60
_BITS_APART = 6  # the relaxations of two variables
_MOST_VERTICES = 500_000


class Vertex(NamedTuple):
    """A basis. Few distinct rows occur in all bases together, so they are numbered."""

    bits: int  # one for each basic variable
    tableau: Tableau
    rows: Vector


class VertexEnumeration:
    """The variables in `free` have a lower bound, and the others a single value."""

    def __init__(self, system: Tableau, free: tuple[bool, ...], limits: Limits) -> None:
        self._limits, self._free = limits, free
        self._movable = list(compress(range(len(free)), free))
        rng = random.Random(0)
        self._scale = 1 << _RANDOM_BITS + _BITS_APART * (len(free) + 2)  # the denominator of the bounds
        self._noise = [rng.randrange(1 << _RANDOM_BITS, 2 << _RANDOM_BITS) for _ in free]
        for index, row_basic in enumerate(system.basis):
            entering = next(filter(system.rows[index].__getitem__, self._movable), None)
            if not free[row_basic] and entering is not None:
                system = system.pivoted(index, entering)
        kept = list(map(free.__getitem__, system.basis))
        self._conditions = [row for row, is_kept in zip(system.rows, kept, strict=True) if not is_kept]
        self._system = Tableau(
            [*compress(system.rows, kept)], (*compress(system.basis, kept),), system.congruences
        )
        self.dimension = len(self._movable) - len(self._system.basis)
        self.rows: list[tuple[Vector, int]] = []  # each with its basic variable
        self._numbers: dict[tuple[Vector, int], int] = {}
        self._vertices: dict[int, Vertex] = {}
        self._first: tuple[_RatioTest, list[Vertex]] | None = None

    def at(self, lows: Vector) -> tuple[list[Vertex], int]:
        """The vertices, and a number that no variable exceeds its bound by.

        Raises `Undecided` if the polyhedron is unbounded, or has too many.
        """
        if any(dot(row, (*lows, 1)) for row in self._conditions):
            return [], 0
        point = (*map(self._relaxed, range(len(lows)), lows), self._scale)
        test = _RatioTest(self.rows, point, self._movable)
        kept, frontier = self._shared_with_first(test)
        if not kept:
            kept = frontier = self._some_vertex(point)
        found = {vertex.bits: vertex for vertex in kept}
        for vertex in frontier:  # it grows
            self._limits.check()
            for entering, leaving in test.pivots(vertex):
                if (bits := vertex.bits ^ 1 << entering ^ 1 << leaving) not in found:
                    found[bits] = self._vertices.get(bits) or self._neighbour(vertex, entering, leaving)
                    frontier.append(found[bits])
        vertices = list(found.values())
        if vertices and not self._first:
            self._first = test, vertices
        return vertices, max(map(test.slack, range(len(self.rows))), default=0) // self._scale

    def _relaxed(self, variable: int, low: int) -> int:
        if not self._free[variable]:
            return low * self._scale
        if low:
            return (low - 1) * self._scale + self._noise[variable]
        return -self._noise[variable] << _BITS_APART * (len(self._free) - variable)

    def _shared_with_first(self, test: _RatioTest) -> tuple[list[Vertex], list[Vertex]]:
        """The first polytope's vertices that are still feasible, and those of them that lost a neighbour."""
        if not self._first:
            return [], []
        old_test, vertices = self._first
        is_kept = {number for number in range(len(self.rows)) if test.slack(number) <= 0}.isdisjoint
        kept, beside = [], set[int]()
        for vertex in vertices:
            if is_kept(vertex.rows):
                kept.append(vertex)
            else:
                self._limits.check()
                beside.update([vertex.bits ^ 1 << a ^ 1 << b for a, b in old_test.pivots(vertex)])
        return kept, [vertex for vertex in kept if vertex.bits in beside]

    def _some_vertex(self, point: Vector) -> list[Vertex]:
        tableau, lows = self._system, point[:-1]
        scaled = Tableau([(*row[:-1], row[-1] * self._scale) for row in tableau.rows], tableau.basis)
        highs = tuple(math.inf if is_free else low for low, is_free in zip(lows, self._free, strict=True))
        solution = solve(scaled, Box(lows, highs), self._limits)
        if solution.conflict:
            return []
        wanted = set(solution.tableau.basis)
        for entering in wanted.difference(tableau.basis):
            rows = enumerate(zip(tableau.rows, tableau.basis, strict=True))
            index = next(index for index, (row, basic) in rows if row[entering] and basic not in wanted)
            tableau = tableau.pivoted(index, entering)
        return [self._vertex(tableau)]

    def _neighbour(self, vertex: Vertex, entering: int, leaving: int) -> Vertex:
        if len(self._vertices) > _MOST_VERTICES:
            raise Undecided("the polytope has too many vertices")
        return self._vertex(vertex.tableau.pivoted(vertex.tableau.basis.index(leaving), entering))

    def _vertex(self, tableau: Tableau) -> Vertex:
        numbers = []
        for row in zip(tableau.rows, tableau.basis, strict=True):
            numbers.append(number := self._numbers.setdefault(row, len(self.rows)))
            if number == len(self.rows):
                self.rows.append(row)
        shared = tableau._replace(rows=[self.rows[number][0] for number in numbers])
        vertex = Vertex(sum(1 << basic for basic in tableau.basis), shared, tuple(numbers))
        return self._vertices.setdefault(vertex.bits, vertex)


class _RatioTest(dict[int, list[float]]):
    """For each row, how far each movable variable can rise, with the basic variable as the last digit."""

    def __init__(self, rows: list[tuple[Vector, int]], point: Vector, movable: list[int]) -> None:
        self._rows, self._point, self._movable = rows, point, movable
        self._unbounded = [math.inf] * len(movable)

    def slack(self, number: int) -> int:
        return -dot(self._rows[number][0], self._point)

    def __missing__(self, number: int) -> list[float]:
        """Each row of each vertex comes here, so a tie or a rounding error in an earlier test is noticed."""
        (row, basic), slack, base = self._rows[number], self.slack(number), len(self._point)
        if slack <= 0:
            raise Undecided("the polytope is degenerate")
        entries = map(row.__getitem__, self._movable)
        ratios = self[number] = [
            slack // entry * base + basic if entry > 0 else math.inf for entry in entries
        ]
        return ratios

    def pivots(self, vertex: Vertex) -> Iterable[tuple[int, int]]:
        """For each edge, the variable that enters the basis and the one that leaves it."""
        columns = zip(self._unbounded, *map(self.__getitem__, vertex.rows), strict=True)
        least, base = list(map(min, columns)), len(self._point)
        if math.inf in least:
            raise Undecided("the polyhedron is unbounded")
        return [(a, b) for a, ratio in zip(self._movable, least, strict=True) if (b := ratio % base) != a]
