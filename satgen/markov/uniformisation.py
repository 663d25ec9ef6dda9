"""Transient measures by uniformisation (Jensen, 1953), as weighted sums of the vectors P^k v.

Nothing is subtracted, so each step adds a known relative error. The steps not yet taken are bounded from the
last two vectors: by their least and greatest entry, and by the least and greatest ratio between them (Collatz
and Wielandt). So a chain that settles, or that decays at one rate, needs no more steps however late the time.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from satgen.errors import Undecided
from satgen.kernels.compiler.pointers import F64, I64, U8
from satgen.kernels.markov.products import (
    NEGLIGIBLE,
    Stepper,
    add_to_totals,
    find_extreme_ratios,
    multiply,
    take_steps,
)
from satgen.markov.matrix import BlockMatrix
from satgen.markov.poisson import LEFT_OUT, StepWeights
from satgen.markov.reward_vectors import RewardVector
from satgen.markov.rounding import UNIT, Enclosure, Floats, Integers, Mask, compounded
from satgen.sizes import require_room, roughly

VECTORS = 4
_LEAST_MARGIN = 0.02  # of the rate of steps over the largest exit rate
_MOST_STEPS = 1 << 200
_WORTH_MERGING = 10  # steps
_LONGEST_WALK = 1e7  # steps that the margin provides for
_WORK_BETWEEN_CHECKS = 50_000_000
_LEAST_BATCH, _LEAST_BATCH_WORK = 16, 1_000_000


class Uniformised:
    """The steps of a chain within some states, over a time. A step out of them ends in the value 0."""

    def __init__(
        self, matrix: BlockMatrix, is_discrete: bool, states: Mask | None, time: Fraction, tolerance: float
    ) -> None:
        self._matrix, self._is_discrete, self._states = matrix, is_discrete, states
        require_room(
            VECTORS * matrix.size, f"the vectors of {roughly(matrix.size)} states", matrix.workers.limits
        )
        self._where = True if states is None else states
        rates = matrix.exit_rates()
        fastest = 1.0 if is_discrete else float(np.max(rates, where=self._where, initial=0)) or 1.0
        if time * Fraction(fastest) > _MOST_STEPS or 0 < time * Fraction(fastest) * _MOST_STEPS < 1:
            raise Undecided("the time is too far from that of one step for floating point to hold")
        self._mean: float  # of the number of steps
        if is_discrete:
            self._mean, self._scale, self._step_error = int(time), 1.0, 2 * matrix.sum_error
            self._stay = np.where(rates > 0, matrix.loops(), 1.0)
        else:
            # 1 - rate / speed is the only difference, and a wider margin keeps more of its digits.
            margin = 16 * min(fastest * time, _LONGEST_WALK) * matrix.sum_error / tolerance
            margin = min(max(margin, _LEAST_MARGIN), 1.0)
            self._mean = float(time) * fastest * (1 + margin)
            self._scale = float(time / Fraction(self._mean))
            self._step_error = (matrix.sum_error + 2 * UNIT) * (1 + 1.01 / margin)
            rates *= -self._scale
            self._stay = np.add(rates, 1, out=rates)
        if self._mean > _WORTH_MERGING:
            self._matrix = matrix.merged
        if states is not None:
            self._stay[~states] = np.nan

    def values(
        self, rewards: RewardVector, is_cumulative: bool, watched: Integers, tolerance: float
    ) -> Iterator[Enclosure]:
        """The expected reward at the time, or its integral up to then, from each watched state."""
        matrix, weights = self._matrix, StepWeights(self._mean, self._is_discrete, is_cumulative)
        x, y, totals = rewards.vector(matrix.size), np.zeros(matrix.size), np.zeros(len(watched))
        if self._states is not None:
            x[~self._states] = 0
        unit, largest = self._scale if is_cumulative else 1.0, float(x.max())
        stepper = self._stepper(watched, totals)
        best, step = Enclosure.of(0, np.inf, len(watched)), 0
        while True:
            future = self._future(weights, step, x, y if step else None, watched)
            error = compounded(
                (step + 2) * (self._step_error + UNIT) + weights.error + rewards.error + 8 * UNIT
            )
            found = Enclosure((totals + future.lower) * unit, (totals + future.upper) * unit)
            lost = (NEGLIGIBLE * (step + weights.end) + LEFT_OUT * largest) * 4 * (weights.total + 1) * unit
            best = best.within(found.widened(error).plus(Enclosure.of(0, lost + 2.0**-1000)))
            yield best
            if best.width() <= tolerance or found.width() <= error / 8 or step >= weights.end or error > 0.1:
                return
            count = self._batch(weights, step)
            x, y = self._take(stepper, weights.between(step, step + count), x, y)
            step += count

    def _stepper(self, watched: Integers, totals: Floats) -> Stepper:
        stepper = Stepper()
        stepper.scale, stepper.stay = F64.of(np.array([self._scale])), F64.of(self._stay)
        stepper.is_used = U8.of(self._matrix.slices_with(self._stay >= 0))
        stepper.watched, stepper.watched_count, stepper.totals = I64.of(watched), len(watched), F64.of(totals)
        return stepper

    def _batch(self, weights: StepWeights, step: int) -> int:
        """Steps until the next look, which costs as much as a few of them."""
        count = max(_LEAST_BATCH, step // 12)
        if not self._is_discrete:
            deviation = math.sqrt(self._mean)
            count = min(
                count, max(int(self._mean + 4 * deviation) - step, int(deviation / 3), _LEAST_BATCH // 2)
            )
        count = max(count, _LEAST_BATCH_WORK // (self._matrix.entry_count + 100))
        return min(count, weights.end - step, 1 << 20)

    def _take(self, stepper: Stepper, weights: Floats, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Returns the new vector, and the one before it."""
        matrix = self._matrix
        together = (
            _WORK_BETWEEN_CHECKS // (matrix.entry_count + matrix.size) + 1 if matrix.is_one_piece else 1
        )
        for first in range(0, len(weights), together):
            batch = weights[first : first + together]
            if matrix.is_one_piece:
                matrix.workers.limits.check()
                take_steps(matrix.packed, stepper, len(batch), batch, x, y)
            else:
                add_to_totals(stepper, batch, x)
                matrix.over_slices(multiply, matrix.packed, stepper, x, y)
            if len(batch) % 2:
                x, y = y, x
        return x, y

    def _future(
        self, weights: StepWeights, step: int, x: Floats, before: Floats | None, watched: Integers
    ) -> Enclosure:
        """Bounds on the weighted sum of x and all later vectors. `before` is the vector before x."""
        least, most = weights.remaining(step, 1.0)
        found = Enclosure.of(least * x.min(), most * x.max(), len(watched))
        if before is not None and self._states is not None:
            extremes, slack = np.array([1.0, 0.0]), 2 * self._step_error + 4 * UNIT
            find_extreme_ratios(len(x), x, before, extremes)
            low, high = float(extremes[0]) * (1 - slack), float(extremes[1]) * (1 + slack)
            if low > 0:
                found = found.within(Enclosure(weights.remaining(step, low)[0] * x[watched], found.upper))
            if (high - 1) * weights.end <= 1:  # so what underflow has lost grows by a factor e at most
                found = found.within(Enclosure(found.lower, weights.remaining(step, high)[1] * x[watched]))
        return found
