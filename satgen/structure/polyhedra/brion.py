"""Counts the integer points of a polytope by Brion's theorem (1988), in a time that its size does not affect.

The generating function of the points is the sum of those of the cones at the vertices. The integer points of
a simplicial cone are filtered by the characters of a finite group (Brion and Vergne, 1997). The count is the
constant term of the sum along a generic direction, and is computed modulo a number that exceeds it.
"""

from __future__ import annotations

import math
import random
from itertools import product
from typing import NamedTuple

from satgen.errors import Undecided
from satgen.limits import Limits, paced
from satgen.structure.polyhedra.boxes import Box, Vector
from satgen.structure.polyhedra.series import Polynomial, Residues
from satgen.structure.polyhedra.tableau import Tableau, dot
from satgen.structure.polyhedra.vertices import Vertex, VertexEnumeration

_MOST_CHARACTERS = 200_000  # of one cone
_MOST_LISTED = 4  # values of a variable that are counted one by one
_LEAST_ORDER = math.lcm(*range(1, 13))  # so that further bounds seldom need other roots of unity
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


class _Cone(NamedTuple):
    """It adds to the count, for each character, a root of unity times a polynomial in the apex's height."""

    heights: list[int]  # of the apex along the direction, as a form in the bounds
    terms: list[tuple[Vector, Polynomial]]  # each with the phase of its root, as such a form


class _Face:
    """The variables in `free` have a lower bound, and the others a single value."""

    def __init__(self, system: Tableau, free: tuple[bool, ...], limits: Limits) -> None:
        self._limits, self._free = limits, free
        self._enumeration = VertexEnumeration(system, free, limits)
        rng = random.Random(0)
        self._direction = [*(rng.getrandbits(48) for _ in free), 0]
        self._residues: Residues | None = None
        self._cones: dict[int, _Cone] = {}
        self._lifts: dict[tuple[int, int], list[int]] = {}

    def count(self, lows: Vector) -> int:
        vertices, widest = self._enumeration.at(lows)
        if not vertices:
            return 0
        most = (widest + 1) ** self._enumeration.dimension
        residues, cones = self._residues_for(vertices, most.bit_length() + _SPARE_BITS), self._cones
        point = (*lows, 1)
        places = [at for at, value in enumerate(point) if value]
        values, total = [point[at] for at in places], 0
        for vertex in paced(vertices, self._limits):
            if vertex.bits not in cones:
                cones[vertex.bits] = self._cone(vertex, residues)
            heights, terms = cones[vertex.bits]
            height = dot(map(heights.__getitem__, places), values)
            for phases, polynomial in terms:
                value = polynomial.at(height)
                total += (
                    value * residues.root(dot(map(phases.__getitem__, places), values)) if phases else value
                )
        total %= residues.modulus
        assert total <= most
        return total

    def _residues_for(self, vertices: list[Vertex], bits: int) -> Residues:
        """With all the roots of unity that the cones need. Another modulus makes the known cones useless."""
        order = math.lcm(
            *{row[basic] for row, basic in self._enumeration.rows},
            *{modulus for vertex in vertices for _, modulus in vertex.tableau.congruences},
        )
        old = self._residues
        if old and old.modulus >> bits and not old.order % order:
            return old
        self._cones.clear()
        dimension = self._enumeration.dimension
        order = math.lcm(order, old.order if old else _LEAST_ORDER)
        self._residues = Residues(order, bits + 2 * dimension, dimension, self._limits)
        return self._residues

    def _cone(self, vertex: Vertex, residues: Residues) -> _Cone:
        bits, tableau, numbers = vertex
        scale = math.lcm(*(row[basic] for row, basic in zip(tableau.rows, tableau.basis, strict=True)))
        heights = list(map(sum, zip(*[self._lift(number, scale) for number in (-1, *numbers)], strict=True)))
        edges = [at for at, is_free in enumerate(self._free) if is_free and not bits >> at & 1]
        characters = _characters(tableau, residues.order) if scale > 1 or tableau.congruences else [()]
        terms = []
        for phases in characters:
            self._limits.check()
            rays = [(heights[at], phases[at] if phases else 0) for at in edges]
            terms.append((phases, residues.constant_term(rays, len(characters))))
        return _Cone(heights, terms)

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


def _characters(tableau: Tableau, order: int) -> list[Vector]:
    """The group that the congruences generate, as forms modulo `order`. Its zero is the empty form."""
    group: list[Vector] = [()]
    for row, modulus in tableau.divisibilities():
        step = tuple(entry * (order // modulus) for entry in row)
        members, cosets, shift = set(group), [], step
        while any(shift) and shift not in members:
            cosets += [_added(shift, member, order) for member in group]
            shift = _added(shift, step, order)
            if len(cosets) > _MOST_CHARACTERS:
                raise Undecided("a cone of the polytope has too large an index")
        group += cosets
    return group


def _added(first: Vector, second: Vector, modulus: int) -> Vector:
    return tuple((a + b) % modulus for a, b in zip(first, second, strict=True)) if second else first
