"""Integer programming: finds an integer point of a polytope within a box, in exact arithmetic."""

from __future__ import annotations

import math
from collections import deque
from operator import add, mod
from typing import Any

from satgen.errors import Undecided
from satgen.limits import Limits
from satgen.structure.polyhedra.boxes import Box, Vector, replaced
from satgen.structure.polyhedra.brion import PointCounter
from satgen.structure.polyhedra.tableau import BasicSolution, Tableau, dot, solve

_MOST_BRANCHES = 20_000
_BRANCHES_BEFORE_COUNT = 200
_MOST_RESIDUES = 256
_UNBOUNDED: Any = -math.inf


class Polytope:
    """The integer solutions of a system. Each method looks at those within a box."""

    def __init__(self, system: Tableau, size: int, limits: Limits) -> None:
        self.system, self.size, self.limits = system, size, limits
        self._latest = system.with_quotients()  # each linear program starts from the basis of the last
        self._counter = PointCounter(system, limits)

    def extended(self, form: Vector) -> Polytope:
        """With one more coordinate, which equals the form: a coefficient for each, and a constant."""
        return Polytope(self.system.extended(form), self.size + 1, self.limits)

    def may_meet(self, box: Box) -> bool:
        """Whether the box has a rational solution."""
        return not self._solve(box).conflict

    def point_in(self, box: Box) -> Vector | None:
        """By branch and bound. Raises `Undecided` if that takes long, as it may in a thin polytope."""
        parts = deque([(self._padded(box), self._solve(box))])
        for branches in range(_MOST_BRANCHES):
            if not parts or (branches == _BRANCHES_BEFORE_COUNT and self._is_counted_empty(box)):
                return None
            part, solution = parts.popleft()
            if solution.conflict:
                continue
            if (cut := _fractional(solution)) is None:
                return solution.floors()[: self.size]
            if cut[1] and (points := _nearest_points(solution, part)) is not None:
                if not points:
                    continue
                if part.holds(points[0]):
                    return points[0][: self.size]
            at, value = cut
            for branch in (part.with_high(at, value), part.with_low(at, value + 1)):
                parts.append((branch, solve(solution.tableau, branch, self.limits)))
        raise Undecided("branch and bound finds no end")

    def _padded(self, box: Box) -> Box:
        quotients = len(self.system.congruences)
        return Box(box.lows + (_UNBOUNDED,) * quotients, box.highs + (math.inf,) * quotients)

    def _is_counted_empty(self, box: Box) -> bool:
        """Branching may take as many steps as there are tokens to show that, if congruences are the cause."""
        try:
            return not self._counter.count(box)
        except Undecided:
            return False

    def _solve(self, box: Box) -> BasicSolution:
        solution = solve(self._latest, self._padded(box), self.limits)
        self._latest = solution.tableau
        return solution


def _nearest_points(solution: BasicSolution, box: Box) -> list[Vector] | None:
    """Gomory's group problem: the fewest moves of nonbasic variables that make all values integers.

    It gives one point, which may lie outside the box; none if the variables with one value rule that out;
    and None if the group is large.
    """
    values, congruences = solution.values, solution.tableau.divisibilities()
    moduli = [modulus for _, modulus in congruences]
    moves = {}
    for at, (low, high) in enumerate(zip(*box, strict=True)):
        if low < high:
            sign = -1 if values[at] == high else 1
            moves[tuple(sign * row[at] % modulus for row, modulus in congruences)] = at, sign
    queue = [(tuple(dot(row, values) % modulus for row, modulus in congruences), tuple(values))]
    seen = {queue[0][0]}
    for residues, moved in queue:
        if not any(residues):
            return [solution._replace(values=list(moved)).floors()]
        if len(seen) > _MOST_RESIDUES:
            return None
        for change, (at, sign) in moves.items():
            if (after := tuple(map(mod, map(add, residues, change), moduli))) not in seen:
                seen.add(after)
                queue.append((after, replaced(moved, at, moved[at] + sign)))
    return []


def _fractional(solution: BasicSolution) -> tuple[int, int] | None:
    """Of the variables whose value is no integer the least, and that value rounded down."""
    floors, (rows, basis, _) = solution.floors(), solution.tableau
    found = [at for row, at in zip(rows, basis, strict=True) if dot(row, solution.values) % row[at]]
    return min(((at, floors[at]) for at in found), key=lambda cut: abs(cut[1]), default=None)
