"""Answers the questions of `model.measures` on a chain, in the manner of a CSL model checker."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from satgen.errors import InputError, Undecided
from satgen.markov.chain import Chain
from satgen.markov.quantities import Quantities, Series
from satgen.markov.reward_vectors import RewardVector, SignedRewards
from satgen.markov.rounding import UNIT, Enclosure, Integers, Mask, last
from satgen.model import measures as m
from satgen.model.expressions import Expr

_FINEST = 1e-14
_LARGEST = Fraction(2**1023)
_TIGHTENING = 1e-3
_PROBABILITIES = (m.LongRun, m.Until, m.Globally, m.Next)


class Verdicts(NamedTuple):
    """For some states, where a condition is proven, and where it is not refuted."""

    surely: Mask
    maybe: Mask


def narrowing(series_for: Callable[[float], Series], tolerance: float) -> Series:
    """Goes on with ever smaller tolerances for as long as that helps, and the caller asks for more."""
    best, widths = None, np.full(1, np.inf)
    while True:
        for found in series_for(tolerance):
            yield (best := found if best is None else best.within(found))
        assert best is not None
        with np.errstate(invalid="ignore"):
            before, widths = widths, best.upper - best.lower
        if tolerance <= _FINEST or not np.any(widths < before / 2):
            return
        tolerance = max(min(tolerance, best.width()) * _TIGHTENING, _FINEST)


class Checker:
    """`None` in place of states means the initial ones, of which some may be vanishing."""

    def __init__(self, chain: Chain, precision: float, many_means: bool) -> None:
        self._chain, self._precision = chain, precision
        self.quantities = Quantities(chain, many_means)
        self.name = ""  # of the question at hand, for messages

    def states_of(self, condition: m.Condition) -> Integers | None:
        if isinstance(condition, m.Initial):
            return None
        if not len(states := np.flatnonzero(self._mask(condition))):
            raise InputError(f"{self.name}: no state of the chain meets the filter")
        return states

    def values(self, quantity: m.Quantity, states: Integers | None, tolerance: float) -> Series:
        chain, starts = self._chain, self._chain.vanishing_starts
        if states is not None or starts is None:
            yield from self._values(quantity, chain.initial if states is None else states, tolerance)
            return
        watched, firsts = np.concatenate([chain.initial, starts.columns]), starts.starts[:-1]
        error = chain.matrix.error + (int(np.diff(starts.starts).max()) + 2) * UNIT
        for found in self._values(quantity, watched, tolerance * 0.9):
            lower, upper = found.at(np.arange(len(chain.initial), len(watched)))
            mean = Enclosure(np.minimum.reduceat(lower, firsts), np.maximum.reduceat(upper, firsts))
            terms = Enclosure(lower * starts.values, upper * starts.values).widened(error)
            with np.errstate(invalid="ignore"):
                mean = mean.within(Enclosure(*(np.add.reduceat(bound, firsts) for bound in terms)))
            if isinstance(quantity, m.CumulativeReward | m.RewardUntil):
                mean = self._with_rewards_at_start(mean, chain.flow(quantity.reward))
            yield Enclosure(
                *(np.append(own[: len(chain.initial)], new) for own, new in zip(found, mean, strict=True))
            )

    @staticmethod
    def _with_rewards_at_start(values: Enclosure, signed: SignedRewards) -> Enclosure:
        for rewards in signed:
            if rewards and rewards.at_start is not None:
                earned = Enclosure.around(rewards.at_start, rewards.error)
                values = values.plus(earned if rewards is signed.positive else earned.negated())
        return values

    def _values(self, quantity: m.Quantity, watched: Integers, tolerance: float) -> Series:
        chain, quantities, asked = self._chain, self.quantities, (watched, tolerance)
        match quantity:
            case m.LongRun(condition):
                return (
                    each.clipped(0, 1)
                    for each in quantities.long_run(RewardVector.of(self._mask(condition)), *asked)
                )
            case m.Until(hold, goal, window):
                return quantities.until(self._mask(hold), self._mask(goal), self._in_steps(window), *asked)
            case m.Globally(condition, window):
                return quantities.globally(self._mask(condition), self._in_steps(window), *asked)
            case m.Next(condition):
                return quantities.next(self._mask(condition), watched)
            case m.LongRunReward(reward):
                return _signed(chain.flow(reward), lambda rewards: quantities.long_run(rewards, *asked))
            case m.InstantReward(reward, time) | m.CumulativeReward(reward, time):
                is_sum = isinstance(quantity, m.CumulativeReward)
                self._in_steps(m.Window(time))
                signed = chain.flow(reward) if is_sum else chain.state_reward(reward)
                return _signed(signed, lambda rewards: quantities.reward_at(rewards, time, is_sum, *asked))
        reached = self._mask(quantity.goal)
        missing = quantities.may_miss(reached)
        series = _signed(
            chain.flow(quantity.reward),
            lambda rewards: quantities.reward_until(rewards, ~reached & ~missing, *asked),
        )
        return (Enclosure(*(np.where(missing[watched], np.inf, bound) for bound in each)) for each in series)

    def _in_steps(self, window: m.Window) -> m.Window:
        if window.start < 0 or (window.end is not None and window.end < window.start):
            raise InputError(f"{self.name}: a time is negative, or an interval ends before it starts")
        if self._chain.is_discrete and any(time % 1 for time in (window.start, window.end or 0)):
            raise InputError(f"{self.name}: the times of a DTMC are whole numbers of steps")
        return window

    def _mask(self, condition: m.Condition) -> Mask:
        if isinstance(condition, Expr):
            return self._chain.where(self.name, condition)
        surely, maybe = self.verdicts(condition, np.arange(self._chain.size))
        if count := np.count_nonzero(surely != maybe):
            raise Undecided(
                f"in {count:,} of the states an inner value is too close to its threshold to tell"
            )
        return surely

    def verdicts(self, condition: m.Condition, states: Integers | None) -> Verdicts:
        chain, starts = self._chain, self._chain.vanishing_starts
        match condition:
            case m.Threshold():
                return self._compared(condition, states)
            case m.Connective("not", (operand,)):
                surely, maybe = self.verdicts(operand, states)
                return Verdicts(~maybe, ~surely)
            case m.Connective(op, operands):
                parts = zip(*(self.verdicts(operand, states) for operand in operands), strict=True)
                return Verdicts(*map((np.logical_and if op == "and" else np.logical_or).reduce, parts))
            case m.Initial():
                mask = chain.start_distribution() > 0
            case _:
                mask = chain.where(self.name, condition)
        holds = mask[chain.initial if states is None else states]
        if states is None and starts is not None:
            holds = np.append(holds, np.logical_and.reduceat(mask[starts.columns], starts.starts[:-1]))
        return Verdicts(holds, holds)

    def _compared(self, threshold: m.Threshold, states: Integers | None) -> Verdicts:
        quantity, comparison, bound = threshold.quantity, threshold.comparison, threshold.bound
        counts_equal = comparison in (">=", "<")  # as above the bound
        if isinstance(quantity, _PROBABILITIES) and bound in (0, 1):
            lower, upper = last(self.values(quantity, states, math.inf))
            above = (lower == 1) & counts_equal if bound else (upper > 0) | counts_equal
            verdicts = Verdicts(above, above)
        else:
            least = _least_above(bound, counts_equal)
            for lower, upper in narrowing(partial(self.values, quantity, states), self._precision):
                verdicts = Verdicts(lower >= least, upper >= least)
                if (verdicts.surely == verdicts.maybe).all():
                    break
        return verdicts if comparison in (">=", ">") else Verdicts(~verdicts.maybe, ~verdicts.surely)


def _least_above(bound: Fraction, counts_equal: bool) -> float:
    nearest = float(max(min(bound, _LARGEST), -_LARGEST))
    return (
        nearest
        if nearest > bound or (counts_equal and nearest == bound)
        else math.nextafter(nearest, math.inf)
    )


def _signed(signed: SignedRewards, series_of: Callable[[RewardVector], Series]) -> Iterator[Enclosure]:
    if signed.negative is None:
        return series_of(signed.positive)
    losses = last(series_of(signed.negative)).negated()
    return (found.plus(losses) for found in series_of(signed.positive))
