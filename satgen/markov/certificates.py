"""Proves bounds from any approximate solution x, by its residual b + Qx.

- The long-run mean of b on a closed, irreducible set lies between the least and the greatest entry of the
  residual, since the stationary distribution annuls Qx (Odoni, 1969).
- The total of b until a set is left differs from x by the total of the residual. That is at most a multiple
  of the total of b itself, or else of the expected number of steps.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from satgen.markov.matrix import BlockMatrix
from satgen.markov.reward_vectors import RewardVector
from satgen.markov.rounding import UNIT, Enclosure, Floats, Integers, Mask


class Equations(NamedTuple):
    """The long-run mean reward on a closed set, or its total from each watched state until it leaves."""

    states: Mask | None  # None: all
    rewards: RewardVector
    watched: Integers | None = None  # None asks for the mean
    steps: Floats | None = None  # a bound on the expected steps from each watched state, if one is known

    def members(self, size: int) -> Integers:
        return np.arange(size) if self.states is None else np.flatnonzero(self.states)


class Certificate:
    """Checks solutions of some equations, and can absorb one, to go on with the equations for its error.

    Absorbing is iterative refinement: the sum of the solutions has more digits than one vector can hold.
    For a total without a bound on the steps, the rewards must be positive in all states.
    """

    def __init__(self, matrix: BlockMatrix, equations: Equations, inverses: Floats) -> None:
        self._matrix, self.equations, self.inverses, self._steps = (
            matrix,
            equations,
            inverses,
            equations.steps,
        )
        self._where = True if equations.states is None else equations.states
        self.write_rewards: Callable[[Floats], object] = equations.rewards.write
        self._errors: Floats | None = None  # of what `write_rewards` writes
        self._absorbed = Enclosure.of(0, 0, 1 if equations.watched is None else len(equations.watched))
        self.is_rounding = False  # whether the last residual was no larger than its own error

    def residual(self, x: Floats, residual: Floats, errors: Floats) -> None:
        self.write_rewards(residual)
        self._matrix.add_drifts(x, residual, errors)
        if self._errors is not None:
            errors += self._errors

    def check(self, x: Floats, residual: Floats, errors: Floats) -> Enclosure:
        """Overwrites the last two vectors. A bound is NaN if x is not finite."""
        self.residual(x, residual, errors)
        watched = self.equations.watched
        with np.errstate(all="ignore"):
            if watched is None:
                found = self._absorbed.plus(self._extremes(residual, errors))
                return found.widened(self.equations.rewards.error)
            weights = self.inverses if self._steps is not None else 1 / self.equations.rewards.vector(len(x))
            residual *= weights
            errors *= weights
            error = self._extremes(residual, errors).widened(self._matrix.sum_error)
            total = self._absorbed.plus(Enclosure(x[watched], x[watched]))
            if self._steps is None:
                upper = np.where(error.upper < 1, total.upper / (1 - error.upper), np.inf)
                found = Enclosure(np.where(error.lower < 1, total.lower / (1 - error.lower), 0), upper)
            else:
                below, above = np.minimum(error.lower, 0), np.maximum(error.upper, 0)
                found = total.plus(Enclosure(below * self._steps, above * self._steps).widened(0))
        return found.widened(self.equations.rewards.error + 2 * UNIT)

    def _extremes(self, residual: Floats, errors: Floats) -> Enclosure:
        least = np.min(residual, where=self._where, initial=np.inf)
        most = np.max(residual, where=self._where, initial=-np.inf)
        error = np.max(errors, where=self._where, initial=0)
        self.is_rounding = bool(
            (most - least if self.equations.watched is None else max(most, -least)) <= 4 * error
        )
        return Enclosure.of(least, most).widened(0).plus(Enclosure.of(-error, error).widened(0))

    def absorb(self, x: Floats) -> None:
        residual, errors = np.empty_like(x), np.empty_like(x)
        self.residual(x, residual, errors)
        self.write_rewards, self._errors = RewardVector.of(residual).write, errors
        if (watched := self.equations.watched) is not None:
            self._absorbed = self._absorbed.plus(Enclosure(x[watched], x[watched]))

    def weigh_errors(self, bound: Callable[[Equations, Floats], Floats]) -> None:
        """Replaces the largest rounding error by the errors' own mean or total, of which `bound` is an upper
        bound, given an estimate of the answer. That is far less if the large ones lie in unlikely states."""
        if self._errors is None or (self.equations.watched is not None and self._steps is None):
            return
        most = bound(
            self.equations._replace(rewards=RewardVector.of(self._errors * self._where, 16 * UNIT)),
            self._absorbed.lower,
        )
        self._absorbed, self._errors = self._absorbed.plus(Enclosure(-most, most)), None
