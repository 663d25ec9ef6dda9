"""Intervals of floats, and the bounds on rounding errors that widen them."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

UNIT = 2.0**-53  # the relative error of one operation
TINY = 2.0**-900  # covers all that underflow can lose; an interval below it is as good as zero


def compounded(error: float) -> float:
    """A relative error that holds after many, whose sum is given."""
    return math.expm1(error * (1 + 2 * error)) * (1 + 4 * UNIT) if error < 0.25 else math.inf


class Enclosure(NamedTuple):
    """Bounds on a value in each of some states."""

    lower: Floats
    upper: Floats

    @staticmethod
    def of(lower: float, upper: float, count: int = 1) -> Enclosure:
        return Enclosure(np.full(count, float(lower)), np.full(count, float(upper)))

    @staticmethod
    def around(values: Floats, error: float) -> Enclosure:
        return Enclosure(values, values).widened(error)

    def widened(self, error: float) -> Enclosure:
        """By a relative error, and by the rounding of this step and of one before it. A zero stays exact."""
        error += 4 * UNIT
        with np.errstate(invalid="ignore", over="ignore"):
            lower = self.lower * np.where(self.lower > 0, max(1 - error, 0), 1 + error)
            upper = self.upper * np.where(self.upper > 0, 1 + error, max(1 - error, 0))
        return Enclosure(
            np.where(np.isnan(lower), np.minimum(self.lower, 0), lower),
            np.where(np.isnan(upper), np.maximum(self.upper, 0), upper),
        )

    def within(self, other: Enclosure) -> Enclosure:
        """The intersection. A bound that is NaN says nothing."""
        return Enclosure(np.fmax(self.lower, other.lower), np.fmin(self.upper, other.upper))

    def clipped(self, least: float, most: float) -> Enclosure:
        return Enclosure(np.clip(self.lower, least, most), np.clip(self.upper, least, most))

    def plus(self, other: Enclosure) -> Enclosure:
        with np.errstate(invalid="ignore"):
            lower, upper = self.lower + other.lower, self.upper + other.upper
        lower, upper = np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
        return Enclosure(lower, upper).widened(0)

    def negated(self) -> Enclosure:
        return Enclosure(-self.upper, -self.lower)

    def at(self, positions: NDArray[np.integer] | Mask) -> Enclosure:
        return Enclosure(self.lower[positions], self.upper[positions])

    def width(self) -> float:
        """The largest relative width; infinite if an interval holds zero and more."""
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            nearest = np.maximum(np.maximum(self.lower, -self.upper), 0)
            widths = (self.upper - self.lower) / nearest
        is_closed = (self.lower == self.upper) | (np.maximum(self.upper, -self.lower) <= TINY)
        return float(np.max(np.nan_to_num(widths, nan=np.inf, posinf=np.inf), where=~is_closed, initial=0))


def last(enclosures: Iterable[Enclosure]) -> Enclosure:
    return deque(enclosures, maxlen=1)[0]
