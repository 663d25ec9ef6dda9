"""The weight of each step of a discrete chain in a transient measure: Poisson probabilities, or 0 and 1."""

from __future__ import annotations

import math

import numpy as np

from satgen.markov.rounding import UNIT, Floats

_DEVIATIONS, _MARGIN = 37, 480  # by Bernstein's inequality, less than `LEFT_OUT` lies further from the mean
LEFT_OUT = 2.0**-960
_MOST_LISTED = 1e10  # a larger mean is never reached step by step


class StepWeights:
    """Each step before `first` has the weight `before`, those from `end` on have none, and those between have
    the weights `listed`. All are within a relative `error`.

    For a value at one time, a step's weight is the probability that it is the last. For a sum up to that
    time, it is the probability that another follows. `mean` is the mean number of steps.
    """

    def __init__(self, mean: float, is_discrete: bool, is_cumulative: bool) -> None:
        self.before, self.total, self.error = float(is_cumulative), mean if is_cumulative else 1.0, 0.0
        self.listed: Floats | None = None
        if is_discrete:
            self.first, self.end, self.listed = int(mean), int(mean) + 1, np.array([1 - self.before])
            return
        mode, reach = int(mean), int(_DEVIATIONS * math.sqrt(mean)) + _MARGIN
        self.first, self.end = max(0, mode - reach), mode + reach + 1
        if mean > _MOST_LISTED:
            return
        # From the mode outwards, so that only negligible weights underflow (Fox and Glynn, 1988).
        falling = np.cumprod(np.arange(mode, self.first, -1) / mean)
        rising = np.cumprod(mean / np.arange(mode + 1, self.end))
        self.listed = np.concatenate([falling[::-1], [1.0], rising])
        self.listed /= self.listed.sum()
        if is_cumulative:
            self.listed = np.append(np.cumsum(self.listed[:0:-1])[::-1], 0)
        self.error = 10 * reach * UNIT

    def between(self, start: int, stop: int) -> Floats:
        weights = np.zeros(stop - start)
        weights[: max(self.first - start, 0)] = self.before
        low, high = max(start, self.first), min(stop, self.end)
        if low < high:
            assert self.listed is not None
            weights[low - start : high - start] = self.listed[low - self.first : high - self.first]
        return weights

    def remaining(self, start: int, ratio: float) -> tuple[float, float]:
        """Bounds on the sum of weight(start + j) ratio^j over j >= 0, where no power is far above 1."""
        if ratio <= 0:
            return 0.0, float(self.between(start, start + 1)[0]) * (1 + self.error)
        rate, gap = math.log(ratio), max(self.first - start, 0)

        def geometric(count: float) -> float:
            return math.expm1(rate * count) / math.expm1(rate) if rate else count

        if self.listed is not None:
            listed = self.listed[max(start - self.first, 0) :]
            later = listed @ np.exp(rate * (float(gap) + np.arange(len(listed)))) if rate else listed.sum()
            low = high = self.before * geometric(gap) + float(later)
        elif not self.before:
            low, high = math.exp(rate * (self.end - start)), math.exp(rate * gap)
        else:
            low, high = (geometric(gap), geometric(self.end - start)) if rate else (self.total - start,) * 2
        error = 2 * self.error + 4096 * UNIT  # an exponent that does not underflow is below 750
        return low * (1 - error), high * (1 + error)
