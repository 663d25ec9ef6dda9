"""A simplex tableau in exact integers, for linear equations and congruences over bounded variables.

It has no objective. Feasibility is decided as by Dutertre and de Moura (2006), with Bland's rule.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from operator import add, mul, neg, sub
from typing import NamedTuple

from satgen.limits import Limits
from satgen.structure.polyhedra.boxes import Box, Vector, replaced

Row = Vector  # a coefficient for each variable, and then a constant


class Congruence(NamedTuple):
    """The value of `row` is a multiple of `modulus`."""

    row: Row
    modulus: int


class Tableau(NamedTuple):
    """Each row has the value 0. Its basic variable has a positive coefficient, and occurs nowhere else."""

    rows: Sequence[Row]
    basis: Vector
    congruences: Sequence[Congruence] = ()

    def pivoted(self, index: int, entering: int) -> Tableau:
        """The same system, with `entering` as the basic variable of the row at `index`."""
        pivot = self.rows[index]
        if pivot[entering] < 0:
            pivot = tuple(map(neg, pivot))
        rows = [
            pivot if at == index else _primitive(_eliminated(row, pivot, entering)) if row[entering] else row
            for at, row in enumerate(self.rows)
        ]
        congruences = self.congruences and reduced(
            Congruence(_eliminated(row, pivot, entering), modulus * pivot[entering])
            for row, modulus in self.congruences
        )
        return Tableau(rows, replaced(self.basis, index, entering), congruences)

    def extended(self, form: Row, divisor: int = 1) -> Tableau:
        """With one more variable, which equals the form over the divisor."""
        rows = [(*row[:-1], 0, row[-1]) for row in self.rows]
        added = (*map(neg, form[:-1]), divisor, -form[-1])
        for row, basic in zip(rows, self.basis, strict=True):
            added = _primitive(_eliminated(added, row, basic))
        congruences = [Congruence((*row[:-1], 0, row[-1]), modulus) for row, modulus in self.congruences]
        return Tableau([*rows, added], (*self.basis, len(form) - 1), congruences)

    def with_quotients(self) -> Tableau:
        """Without congruences, but with a further variable for each, which may be negative."""
        tableau = Tableau(self.rows, self.basis)
        for added, (row, modulus) in enumerate(self.congruences):
            *form, constant = (entry - modulus * (2 * entry > modulus) for entry in row)
            tableau = tableau.extended((*form, *(0,) * added, constant), modulus)
        return tableau

    def divisibilities(self) -> list[Congruence]:
        """What integers for the nonbasic variables must meet, to give an integer solution."""
        own = (
            Congruence(row, row[basic])
            for row, basic in zip(self.rows, self.basis, strict=True)
            if row[basic] > 1
        )
        return [*reduced(own), *self.congruences]


class BasicSolution(NamedTuple):
    """`values` has a bound for each nonbasic variable, 0 for each basic one, and a final 1."""

    tableau: Tableau
    values: list[int]
    conflict: Row | None = None  # if there is no solution, a row that the bounds keep from being 0

    def floors(self) -> Vector:
        """The value of each variable, rounded down."""
        point = self.values[:-1]
        for row, basic in zip(self.tableau.rows, self.tableau.basis, strict=True):
            point[basic] = -dot(row, self.values) // row[basic]
        return tuple(point)


def solve(tableau: Tableau, box: Box, limits: Limits) -> BasicSolution:
    """A rational solution within the box. The congruences are ignored.

    Each nonbasic variable must have a finite bound.
    """
    lows, highs = box
    values = [high if low == -math.inf else low for low, high in zip(lows, highs, strict=True)] + [1]
    for basic in tableau.basis:
        values[basic] = 0
    while True:
        limits.check()
        for basic, index in sorted(zip(tableau.basis, range(len(lows)), strict=False)):
            row = tableau.rows[index]
            scaled = -dot(row, values)
            if (is_low := scaled < row[basic] * lows[basic]) or scaled > row[basic] * highs[basic]:
                break
        else:
            return BasicSolution(tableau, values)
        for other, value in enumerate(values[:-1]):
            if row[other] and other != basic:
                must_rise = (row[other] < 0) == is_low
                if value < highs[other] if must_rise else value > lows[other]:
                    break
        else:
            return BasicSolution(tableau, values, row)
        tableau = tableau.pivoted(index, other)
        values[other], values[basic] = 0, lows[basic] if is_low else highs[basic]


def lattice_coset(origin: Vector, generators: Iterable[Vector]) -> Tableau:
    """The system whose integer solutions are `origin` plus the integer combinations of the generators."""
    size = len(origin)
    # For each coordinate, as a form in the point: what the basis vectors so far leave of its offset.
    rests = [{at: Fraction(1), size: Fraction(-origin[at])} for at in range(size)]
    vectors, rows, basis, congruences = list(generators), [], [], []
    for at, rest in enumerate(rests):
        scale = math.lcm(*(value.denominator for value in rest.values()))
        row = tuple(int(rest.get(variable, 0) * scale) for variable in range(size + 1))
        leader, vectors = _hermite_step(vectors, at)
        if leader is None:
            rows.append(_primitive(row))
            basis.append(at)
            continue
        congruences.append(Congruence(row, scale * abs(leader[at])))
        for later in filter(leader.__getitem__, range(at + 1, size)):
            ratio = Fraction(leader[later], leader[at])
            for variable, value in rest.items():
                rests[later][variable] = rests[later].get(variable, 0) - ratio * value
    return Tableau(rows, tuple(basis), reduced(congruences))


def dot(row: Iterable[int], values: Iterable[int]) -> int:
    return sum(map(mul, row, values))


def _hermite_step(vectors: list[Vector], at: int) -> tuple[Vector | None, list[Vector]]:
    """Euclid's algorithm: generators of the same lattice, of which only the first is not 0 at `at`."""
    rest, active = [v for v in vectors if not v[at]], [v for v in vectors if v[at]]
    while len(active) > 1:
        least, *others = sorted(active, key=lambda vector: (abs(vector[at]), sum(map(abs, vector))))
        active = [least]
        for vector in others:
            times = vector[at] // least[at]
            remainder = tuple(a - times * b for a, b in zip(vector, least, strict=True))
            (active if remainder[at] else rest).append(remainder)
    return active[0] if active else None, rest


def _eliminated(row: Row, pivot: Row, variable: int) -> Row:
    """The row times the pivot's coefficient, less the multiple of the pivot that cancels the variable."""
    scale, times = pivot[variable], row[variable]
    if scale == 1 and abs(times) == 1:
        return tuple(map(sub if times == 1 else add, row, pivot))
    return tuple([scale * a - times * b for a, b in zip(row, pivot, strict=True)])


def _primitive(row: Row) -> Row:
    common = math.gcd(*row)
    return row if common == 1 else tuple([entry // common for entry in row])


def reduced(congruences: Iterable[Congruence]) -> list[Congruence]:
    """In lowest terms, and without those that all integers meet."""
    return [
        Congruence(tuple([entry % modulus // common for entry in row]), modulus // common)
        for row, modulus in congruences
        if (common := math.gcd(modulus, *row)) < modulus
    ]
