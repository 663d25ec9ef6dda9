"""Rewards as the solvers take them: nonnegative vectors with a known relative error."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from satgen.markov.rounding import Floats, Mask


class RewardVector(NamedTuple):
    """A nonnegative number for each state, within a relative `error`. It is written out only when needed."""

    write: Callable[[Floats], object]
    error: float = 0.0
    at_start: Floats | None = None  # for each vanishing initial state, what is earned on the way out of it

    @staticmethod
    def of(values: Floats | Mask, error: float = 0.0, at_start: Floats | None = None) -> RewardVector:
        return RewardVector(partial(np.copyto, src=values), error, at_start)

    def vector(self, size: int) -> Floats:
        self.write(values := np.empty(size))
        return values


class SignedRewards(NamedTuple):
    """The difference of two reward vectors, of which the second is mostly absent."""

    positive: RewardVector
    negative: RewardVector | None
