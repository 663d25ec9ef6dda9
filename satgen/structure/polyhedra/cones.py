"""Simplicial cones over a lattice, and Barvinok's signed decomposition (1994) into cones of small index.

It works on the dual cone, as Brion proposed, so no cones of lower dimension have to be kept.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from satgen.errors import Undecided
from satgen.structure.polyhedra.boxes import Vector, replaced
from satgen.structure.polyhedra.tableau import Congruence, Row, dot, reduced

_LARGEST_MODULUS = 8  # beyond it a cone is decomposed
ORDER = math.lcm(*range(1, _LARGEST_MODULUS + 1))  # of the roots of unity that the characters then need
_MOST_CHARACTERS = 100_000
_MOST_MULTIPLES = 100


class Cone(NamedTuple):
    """The integers that meet the congruences, where each variable in `edges` is at least its bound.

    Each of the `cuts` has replaced such a variable, by an integer that is a form divided by a number. Its
    bound follows from the earlier bounds in the same way, rounded up at the end.
    """

    edges: Sequence[int]
    heights: Sequence[int]  # a form; any positive multiple serves as well
    congruences: Sequence[Congruence]
    cuts: tuple[tuple[int, Congruence], ...] = ()
    sign: int = 1

    def decomposed(self) -> Iterator[Cone]:
        """Cones whose signed sum has the same generating function, and whose moduli are small."""
        large = [each for each in self.congruences if each.modulus > _LARGEST_MODULUS and self._moves(each)]
        if not large:
            yield self
            return
        cut = self._short_multiple(max(large, key=lambda congruence: congruence.modulus))
        for at in filter(cut.row.__getitem__, self.edges):
            yield from self._with_cut(at, cut).decomposed()

    def conditions(self) -> list[Congruence]:
        """The congruences that the bounds alone decide."""
        return [each for each in self.congruences if not self._moves(each)]

    def characters(self) -> list[Vector]:
        """The group that the other congruences generate, as forms modulo `ORDER`. Its zero is empty."""
        group: list[Vector] = [()]
        for row, modulus in filter(self._moves, self.congruences):
            step = tuple(entry * (ORDER // modulus) for entry in row)
            members, cosets, shift = set(group), [], step
            while any(shift) and shift not in members:
                cosets += [_added(shift, member) for member in group]
                shift = _added(shift, step)
            group += cosets
            if len(group) > _MOST_CHARACTERS:
                raise Undecided("a cone of the polytope has too large an index")
        return group

    def _moves(self, congruence: Congruence) -> bool:
        return any(map(congruence.row.__getitem__, self.edges))

    def _short_multiple(self, congruence: Congruence) -> Congruence:
        """With coefficients near 0, some positive. Each gives a cone whose index is smaller in proportion."""
        row, modulus = congruence
        half = modulus // 2

        def cost(times: int) -> float:
            sizes = (abs((times * row[at] + half) % modulus - half) for at in self.edges)
            return sum(size.bit_length() ** 2 for size in sizes) or math.inf

        times = min(range(1, min(half, _MOST_MULTIPLES) + 1), key=cost)
        short = [(times * entry + half) % modulus - half for entry in row]
        sign = 1 if any(short[at] > 0 for at in self.edges) else -1
        return Congruence(tuple(sign * entry for entry in short), modulus)

    def _with_cut(self, at: int, cut: Congruence) -> Cone:
        """The quotient of the cut takes the place of a variable, whose integrality becomes a congruence."""
        scale, sign = abs(cut.row[at]), 1 if cut.row[at] > 0 else -1
        old = replaced(tuple(-sign * entry for entry in cut.row), at, sign * cut.modulus)  # times `scale`

        def substituted(form: Sequence[int]) -> Row:
            rest = replaced(tuple(form), at, 0)
            return tuple(scale * a + form[at] * b for a, b in zip(rest, old, strict=True))

        congruences = [Congruence(substituted(row), modulus * scale) for row, modulus in self.congruences]
        return Cone(
            self.edges,
            substituted(self.heights),
            reduced([*congruences, Congruence(old, scale)]),
            (*self.cuts, (at, cut)),
            sign * self.sign,
        )


def bounds_after(cuts: Sequence[tuple[int, Congruence]], bounds: Vector) -> Vector:
    """The bounds of a cone's variables, from those of the original ones. Both end in a 1."""
    scale = 1
    for at, (row, modulus) in cuts:
        bounds = replaced(tuple(modulus * bound for bound in bounds), at, dot(row, bounds))
        scale *= modulus
    return tuple(-(-bound // scale) for bound in bounds)


def _added(first: Vector, second: Vector) -> Vector:
    return tuple((a + b) % ORDER for a, b in zip(first, second, strict=True)) if second else first
