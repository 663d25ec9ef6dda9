"""The long-run distribution, from the forward equations, and many long-run means from that one solution."""

from __future__ import annotations

import math

import numpy as np

from satgen.markov.equations import Solver
from satgen.markov.gauss_seidel import Sweeps, triangles
from satgen.markov.krylov import VECTORS, Iteration
from satgen.markov.matrix import Indices
from satgen.markov.reward_vectors import RewardVector
from satgen.markov.rounding import UNIT, Enclosure, Floats, Mask, last
from satgen.sizes import require_room, roughly

_PATIENCE = 300  # steps within which the residual must halve
_MOST_RESTARTS = 6
_FINEST_RESIDUAL, _GOOD_RESIDUAL, _WORST_RESTART = 1e-13, 1e-11, 1e3
_MOST_FALL = 1e-9  # between restarts; the equations are singular, so rounding soon makes them inconsistent
_FEW_STATES = 2000


class ForwardEquations:
    """The equations xQ = -b, for a row vector x."""

    def __init__(self, solver: Solver) -> None:
        self._solver, self._matrix = solver, solver.matrix.transposed()
        size = self._matrix.size
        require_room((VECTORS + 4) * size, f"the distribution over {roughly(size)} states", solver.limits)
        self._totals = solver.matrix.row_sums()

    def residual(self, x: Floats) -> tuple[Floats, Floats]:
        """xQ for an x of no negative entry, and bounds on its errors."""
        inflow, outflow = self._matrix.times(x), self._totals * x
        error = max(self._matrix.sum_error, self._solver.matrix.sum_error) + 2 * UNIT
        return inflow - outflow, (inflow + outflow) * error

    def iterate(self, states: Mask | None, start: Floats, b: Floats | float = 0.0) -> tuple[Floats, float]:
        """Goes on until rounding hides the residual. Gives x, and its residual relative to the flow."""
        inverses = self._solver.inverse_exit_rates(states)
        iteration = Iteration(Sweeps(self._matrix, triangles(self._matrix), inverses))
        best, least, failures = start, math.inf, 0
        x = start
        while failures < _MOST_RESTARTS:
            with np.errstate(all="ignore"):
                residual = (self.residual(x)[0] + b) * (inverses > 0)
                size = float(np.abs(residual).sum() / (np.abs(x) @ self._totals))
            failures += not size < least / 10
            if size < least:
                best, least = x, size
            elif x is not best and not size < _WORST_RESTART * least:
                x = best
                continue
            if least <= _FINEST_RESIDUAL or (least <= _GOOD_RESIDUAL and failures > 1):
                break
            iteration.forget()
            np.copyto(iteration.u, residual)
            iteration.restart()
            fall = max(_FINEST_RESIDUAL / 4 / min(size, 1), _MOST_FALL)
            _advance(iteration, iteration.norm * fall, is_krylov=failures % 3 < 2)
            x = x + iteration.solution()
        return best, least

    def solve(self, states: Mask, groups: Indices | None, b: Floats) -> Floats:
        """On transient states with `b` as the start, or on the closed sets that `groups` numbers."""
        start = b * 0 if groups is None else states.astype(float)
        x, residual = (start, math.inf) if states.sum() <= _FEW_STATES else self.iterate(states, start, b)
        if residual <= _GOOD_RESIDUAL:
            return x
        from satgen.markov.factoring import LuPlan, pinned_generator

        chosen, solver = np.flatnonzero(states), self._solver
        matrix, pinned = pinned_generator(
            solver.rows, chosen, None if groups is None else groups[chosen], solver.limits
        )
        if not (solve := LuPlan(matrix, solver.limits).solver()):
            return x if residual < math.inf else self.iterate(states, start, b)[0]
        right = b[chosen]
        right[pinned] = 1
        x[chosen] = solve(right, "T")
        return x

    def distribution(self, start: Floats, bottoms: Indices | None) -> tuple[Floats, float]:
        """In the long run from the start, with the sum of the absolute entries of its product with Q."""
        numbers = np.zeros(len(start), np.int32) if bottoms is None else bottoms
        is_bottom = numbers >= 0
        arrivals = start
        if numbers.max() > 0 and start[~is_bottom].any():
            arrivals = start + self._matrix.times(np.abs(self.solve(~is_bottom, None, start)))
        x = is_bottom.astype(float)
        if (moving := is_bottom & (self._solver.matrix.exit_rates() > 0)).any():
            x[moving] = np.abs(self.solve(moving, numbers, np.zeros_like(start)))[moving]
        own = numbers[is_bottom]
        shares = np.bincount(own, arrivals[is_bottom]) if numbers.max() > 0 else np.ones(1)
        x[is_bottom] *= (shares / shares.sum() / np.bincount(own, x[is_bottom]))[own]
        return x, float(np.abs(self.residual(x)[0]).sum())


def _advance(iteration: Iteration, goal: float, is_krylov: bool) -> None:
    best, steps, best_at = iteration.norm, 0, 0
    while iteration.norm > goal and steps - best_at < (_PATIENCE if best > 100 * goal else 10 + steps // 4):
        if not (iteration.bicgstab() if is_krylov else iteration.sweep()):
            return
        steps += 1
        if iteration.norm < best / 2:
            best, best_at = iteration.norm, steps


class SharedMeans:
    """Bounds on any long-run mean on one bottom component, at the price of two solutions in all.

    Let Qh = g - r with h(z) = 0. For any distribution x, g - xr = xQh, and |h| is at most the range of r
    times the expected time to reach z. So the residual xQ, weighted by those times, bounds every r's error.
    """

    def __init__(self, solver: Solver, states: Mask | None) -> None:
        size, forward = solver.matrix.size, ForwardEquations(solver)
        inside = np.ones(size, np.bool_) if states is None else states
        self._x = np.abs(forward.iterate(states, inside.astype(float))[0])
        residual, errors = forward.residual(self._x)
        others = inside & (np.arange(size) != np.argmax(self._x * solver.matrix.exit_rates()))
        times = last(solver.totals(others, RewardVector.of(others), np.flatnonzero(others), 1.0)).upper
        self._sum_error = (math.log2(size) + 256) * UNIT  # numpy adds pairwise, in blocks of 128
        self._total = float(self._x.sum())
        with np.errstate(invalid="ignore"):
            self._spread = 1.001 * float(((np.abs(residual) + errors)[others] * times).sum()) / self._total

    def mean(self, rewards: RewardVector) -> Enclosure:
        values = rewards.vector(len(self._x))
        error = self._spread * float(values.max() - values.min()) + 2.0**-900
        values *= self._x
        found = Enclosure.around(np.array([values.sum() / self._total]), 2 * self._sum_error)
        return found.plus(Enclosure.of(-error, error)).widened(rewards.error)
