"""Counts the integer points of a polytope by Brion's theorem (1988), in a time that its size does not affect.

The generating function of the points is the sum of those of the cones at the vertices. The integer points of
a simplicial cone are filtered by the characters of a finite group (Brion and Vergne, 1997). The count is the
constant term of the sum along a generic direction, and is computed modulo a number that exceeds it.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

from satgen.limits import Limits, paced
from satgen.structure.polyhedra.boxes import Box, Vector
from satgen.structure.polyhedra.cones import ORDER, Cone, bounds_after
from satgen.structure.polyhedra.series import Polynomial, Residues
from satgen.structure.polyhedra.tableau import Congruence, Tableau, dot
from satgen.structure.polyhedra.vertices import Vertex, VertexEnumeration

_MOST_LISTED = 4  # values of a variable that are counted one by one
_SPARE_BITS = 24  # so that a fault would hardly give a residue small enough to be a count


class PointCounter:
    """Counts the integer solutions of one system within any box."""

    def __init__(self, system: Tableau, limits: Limits) -> None:
        self._system, self._limits = system, limits
        self._faces: dict[tuple[bool, ...], _Face] = {}
        self._counts: dict[tuple[tuple[bool, ...], Vector], int] = {}

    def count(self, box: Box) -> int:
        """Raises `Undecided` if the lower bounds alone leave it unbounded, or if it is too complex."""
        rows, _, congruences = self._system
        total = 0
        for choice in product(*map(_signed_rays, *box)):
            self._limits.check()
            signs, lows, free = zip(*choice, strict=True)
            key = free, (*(dot(row, lows) for row in rows), *(dot(row, lows) % n for row, n in congruences))
            if key not in self._counts:
                if free not in self._faces:
                    self._faces[free] = _Face(self._system, free, self._limits)
                self._counts[key] = self._faces[free].count(lows)
            total += math.prod(signs) * self._counts[key]
        return total


class _Term(NamedTuple):
    """A cone's part of the count: for each character, a root of unity times a polynomial in a height."""

    cone: Cone
    conditions: list[Congruence]
    polynomials: list[tuple[Vector, Polynomial]]  # each with the phase of its root, as a form in the bounds


class _Face:
    """The variables in `free` have a lower bound, and the others a single value."""

    def __init__(self, system: Tableau, free: tuple[bool, ...], limits: Limits) -> None:
        self._limits, self._free = limits, free
        self._enumeration = VertexEnumeration(system, free, limits)
        rng = random.Random(0)
        self._direction = [*(rng.getrandbits(48) for _ in free), 0]
        self._residues: Residues | None = None
        self._terms: dict[int, list[_Term]] = {}  # by vertex
        self._lifts: dict[tuple[int, int], list[int]] = {}

    def count(self, lows: Vector) -> int:
        vertices, widest = self._enumeration.at(lows)
        if not vertices:
            return 0
        most = (widest + 1) ** self._enumeration.dimension
        residues, total = self._residues_for(most.bit_length() + _SPARE_BITS), 0
        bounds = (*lows, 1)
        sparse = _sparse(bounds)
        for vertex in paced(vertices, self._limits):
            if vertex.bits not in self._terms:
                self._terms[vertex.bits] = [
                    self._term(cone, residues) for cone in self._cone(vertex).decomposed()
                ]
            for cone, conditions, polynomials in self._terms[vertex.bits]:
                at_apex = _sparse(bounds_after(cone.cuts, bounds)) if cone.cuts else sparse
                if conditions and any(at_apex(row) % modulus for row, modulus in conditions):
                    continue
                height = at_apex(cone.heights)
                for phases, polynomial in polynomials:
                    total += polynomial.at(height) * (residues.root(at_apex(phases)) if phases else 1)
        total %= residues.modulus
        assert total <= most
        return total

    def _residues_for(self, bits: int) -> Residues:
        """Another modulus makes the known terms useless, so it is chosen with room to spare."""
        if not (self._residues and self._residues.modulus >> bits):
            self._terms.clear()
            dimension = self._enumeration.dimension
            self._residues = Residues(ORDER, bits + 2 * dimension, dimension, self._limits)
        return self._residues

    def _cone(self, vertex: Vertex) -> Cone:
        bits, tableau, numbers = vertex
        scale = math.lcm(*(row[basic] for row, basic in zip(tableau.rows, tableau.basis, strict=True)))
        heights = list(map(sum, zip(*[self._lift(number, scale) for number in (-1, *numbers)], strict=True)))
        edges = [at for at, is_free in enumerate(self._free) if is_free and not bits >> at & 1]
        return Cone(edges, heights, tableau.divisibilities() if scale > 1 else tableau.congruences)

    def _term(self, cone: Cone, residues: Residues) -> _Term:
        characters, polynomials = cone.characters(), []
        for phases in characters:
            self._limits.check()
            rays = [(cone.heights[at], phases[at] if phases else 0) for at in cone.edges]
            polynomials.append((phases, residues.constant_term(rays, cone.sign * len(characters))))
        return _Term(cone._replace(edges=(), congruences=()), cone.conditions(), polynomials)

    def _lift(self, number: int, scale: int) -> list[int]:
        """What the basic variable of a row adds to the heights; for -1, what all variables add themselves."""
        if (number, scale) not in self._lifts:
            form, factor = tuple(self._direction), scale
            if number >= 0:
                form, basic = self._enumeration.rows[number]
                factor = -self._direction[basic] * (scale // form[basic])
            self._lifts[number, scale] = [factor * entry for entry in form]
        return self._lifts[number, scale]


def _signed_rays(low: int, high: float) -> list[tuple[int, int, bool]]:
    """An interval as a signed sum of single values and of rays: each a sign, a start, and whether a ray."""
    if high == math.inf:
        return [(1, low, True)]
    if high - low < _MOST_LISTED:
        return [(1, value, False) for value in range(low, int(high) + 1)]
    return [(1, low, True), (-1, int(high) + 1, True)]


def _sparse(point: Vector) -> Callable[[Sequence[int]], int]:
    """Evaluates forms at a point whose coordinates are mostly 0."""
    places = [at for at, value in enumerate(point) if value]
    values = [point[at] for at in places]
    return lambda form: dot(map(form.__getitem__, places), values)
