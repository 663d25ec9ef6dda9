"""Inductive half-spaces (Triebel and Sürmeli, 2015): weighted sums of places that stay low once they are low.

Each step either does not raise the sum, or needs so many tokens that the sum disables it. With heavy arcs,
one such half-space stands for many small sets of markings.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from operator import neg, sub

from satgen.limits import Limits
from satgen.structure.polyhedra.boxes import Box, Vector
from satgen.structure.polyhedra.steps import Step
from satgen.structure.polyhedra.tableau import BasicSolution, Tableau, dot, solve


def half_space_around(
    point: Vector, target: Vector, steps: Sequence[Step], limits: Limits
) -> tuple[Vector, int] | None:
    """Weights that are not negative, and the largest sum, of a half-space with the point but not the target.

    A linear program finds the weights. Each step that breaks them adds a constraint, with no backtracking.
    """
    size = len(point)

    def constrained(solution: BasicSolution, form: Vector, least: int) -> BasicSolution | None:
        added = len(solution.tableau.rows)
        tableau = solution.tableau.extended((*form, *(0,) * added, -least))
        after = solve(tableau, Box.above((0,) * (size + added + 1)), limits)
        return None if after.conflict else after

    solution = constrained(BasicSolution(Tableau([], ()), []), tuple(map(sub, target, point)), 1)
    while solution:
        rows, basis, _ = solution.tableau
        scale = math.lcm(*(row[basic] for row, basic in zip(rows, basis, strict=True)))
        values = {basic: -row[-1] * scale // row[basic] for row, basic in zip(rows, basis, strict=True)}
        common = math.gcd(*(values.get(place, 0) for place in range(size)))
        weights = tuple(values.get(place, 0) // common for place in range(size))
        raising = [step for step in steps if dot(weights, step.effect) > 0]
        first = min(raising, key=lambda step: dot(weights, step.needs), default=None)
        bound = min(dot(weights, marking) for marking in (target, first.needs if first else target))
        if first is None or bound > dot(weights, point):
            return weights, bound - 1
        solution = constrained(solution, tuple(map(neg, first.effect)), 0) or constrained(
            solution, tuple(map(sub, first.needs, point)), 1
        )
    return None
