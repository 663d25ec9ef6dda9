"""Probabilities and expected rewards in some *watched* states, each as a series of narrowing enclosures.

Searches of the graph come first. So a probability's enclosure is the point 0 or 1 exactly where that is its
value, whatever the tolerance.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from satgen.caching import cached_property
from satgen.markov.chain import Chain
from satgen.markov.components import FEW_COMPONENTS, bottom_numbers
from satgen.markov.elimination import selected
from satgen.markov.equations import Solver
from satgen.markov.matrix import BlockMatrix, Indices, starts_of
from satgen.markov.reward_vectors import RewardVector
from satgen.markov.rounding import TINY, UNIT, Enclosure, Floats, Integers, Mask, last
from satgen.markov.stationary import SharedMeans
from satgen.markov.uniformisation import Uniformised
from satgen.model.measures import Window

Series = Iterator[Enclosure]
_INNER = 0.25  # of the tolerance, for a stage that another builds on


def _exactly(values: Floats | Mask) -> Enclosure:
    return Enclosure(values.astype(float), values.astype(float))


def _filled(known: Enclosure, is_open: Mask, series: Iterable[Enclosure]) -> Series:
    """`known`, with the open positions from the series. That is not begun if there are none."""
    for found in series if is_open.any() else [known.at(is_open)]:
        lower, upper = known.lower.copy(), known.upper.copy()
        lower[is_open], upper[is_open] = found
        yield Enclosure(lower, upper)


class _Scaled:
    """Nonnegative values with bounds, as one vector. A mean of them is at most the same mean of the vector
    plus `slack`, and at least `ratio` times that."""

    def __init__(self, values: Enclosure) -> None:
        is_tiny = values.upper <= TINY
        self.vector = np.where(is_tiny, 0, values.upper)
        self._slack = float(np.max(values.upper, where=is_tiny, initial=0))
        self._ratio = float((values.lower[~is_tiny] / values.upper[~is_tiny]).min(initial=1))

    def restored(self, found: Enclosure) -> Enclosure:
        return Enclosure(found.lower * self._ratio, found.upper + self._slack).widened(2 * UNIT)


class Quantities:
    def __init__(self, chain: Chain, many_means: bool) -> None:
        self._chain, self._matrix, self._many_means = chain, chain.matrix, many_means
        self.solver = Solver(chain.matrix)

    @cached_property
    def bottoms(self) -> Indices | None:
        return bottom_numbers(self._chain, self.solver)

    @cached_property
    def _only_bottom(self) -> Mask | None:
        return None if self.bottoms is None else self.bottoms == 0

    @cached_property
    def _shared_means(self) -> SharedMeans:
        return SharedMeans(self.solver, self._only_bottom)

    @cached_property
    def _all(self) -> Integers:
        return np.arange(self._matrix.size)

    def _flow_into(self, values: Floats) -> RewardVector:
        """Only rows where the values are 0 have meaning, for the others count their self-loops."""
        return RewardVector.of(self._matrix.times(values), self._matrix.sum_error)

    def long_run(self, rewards: RewardVector, watched: Integers, tolerance: float) -> Series:
        if self.bottoms is None or not self.bottoms.max() > 0:
            for found in self._mean(rewards, tolerance):
                yield Enclosure.of(found.lower[0], found.upper[0], len(watched))
            return
        means = self._means_of_components(self.bottoms, rewards, tolerance * _INNER)
        final = Enclosure(*(np.append(bound, 0)[self.bottoms] for bound in means))
        yield from self.on_leaving(self.bottoms < 0, final, watched, tolerance / 2)

    def _mean(self, rewards: RewardVector, tolerance: float) -> Series:
        series = self.solver.mean(self._only_bottom, rewards, tolerance)
        yield (best := next(series))
        if self._many_means and not best.width() <= tolerance:
            yield (best := best.within(self._shared_means.mean(rewards)))
        if not best.width() <= tolerance:
            yield from (best.within(found) for found in series)

    def _means_of_components(self, numbers: Indices, rewards: RewardVector, tolerance: float) -> Enclosure:
        values, members = rewards.vector(len(numbers)), np.flatnonzero(numbers >= 0)
        members = members[np.argsort(numbers[members], kind="stable")]
        starts = starts_of(np.bincount(numbers[members]))
        means = Enclosure(*(pick.reduceat(values[members], starts[:-1]) for pick in (np.minimum, np.maximum)))
        uneven = np.flatnonzero(means.lower < means.upper)
        means = means.widened(rewards.error) if rewards.error else means
        positions = np.zeros(len(numbers), np.int32)
        positions[members] = np.arange(len(members)) - starts[numbers[members]]
        for number in uneven:
            if len(uneven) <= FEW_COMPONENTS:
                series = self.solver.mean(numbers == number, rewards, tolerance)
            else:
                own = members[starts[number] : starts[number + 1]]
                rows = selected(self.solver.rows, own, positions, np.empty((0, len(own))), 0)
                solver = Solver(BlockMatrix.of_rows(rows, self._matrix.error, self._matrix.workers))
                series = solver.mean(None, RewardVector.of(values[own], rewards.error), tolerance)
            (means.lower[number],), (means.upper[number],) = last(series)
        return means

    def on_leaving(self, states: Mask, final: Enclosure, watched: Integers, tolerance: float) -> Series:
        """The expected value of the first state outside `states`, and 0 for a path that stays."""
        if not states[watched].any():
            yield final.at(watched)
            return
        most = float(np.max(final.upper, where=~states, initial=0))
        rewarded = self._matrix.reaching(~states & (final.upper > 0), states)
        losing = self._matrix.reaching(~rewarded | (~states & (final.lower < most)), states)
        is_open = states & rewarded & losing
        known = Enclosure(*(np.where(states, most * ~losing, bound) for bound in final))

        def solved() -> Series:
            scaled = _Scaled(known)
            rewards, chosen = self._flow_into(scaled.vector), watched[is_open[watched]]
            for found in self.solver.totals(is_open, rewards, chosen, tolerance, most):
                yield scaled.restored(found).clipped(0, most)

        yield from _filled(known.at(watched), is_open[watched], solved())

    def after(
        self, time: Fraction, states: Mask, final: Enclosure, watched: Integers, tolerance: float
    ) -> Series:
        """The expected probability `final` at that time, or in the first state outside `states`."""
        if not time or not states[watched].any():
            yield final.at(watched)
            return
        ends = final.upper > 0, final.lower < 1
        rewarded, losing = (self._matrix.reaching(each, states) for each in ends)
        inside, is_open = states & rewarded, (states & rewarded & losing)[watched]
        known = Enclosure(*(np.where(states, ~losing, bound)[watched] for bound in final))
        chosen = watched[is_open]

        def solved() -> Series:
            scaled = _Scaled(final)
            steps = Uniformised(
                self._matrix, self._chain.is_discrete, None if inside.all() else inside, time, tolerance
            )
            parts = []
            if (staying := scaled.vector * inside).any():
                parts.append(steps.values(RewardVector.of(staying), False, chosen, tolerance))
            if (leaving := scaled.vector * ~inside).any():
                parts.append(steps.values(self._flow_into(leaving), True, chosen, tolerance))
            first = last(parts.pop()) if len(parts) > 1 else Enclosure.of(0, 0)
            for found in parts[0] if parts else [Enclosure.of(0, 0, len(chosen))]:
                yield scaled.restored(found.plus(first)).clipped(0, 1)

        def counting_steps(series: Series) -> Series:
            """In a DTMC a path to an end may also be too long, or too short."""
            for found in series:
                if found.width() <= tolerance and ((found.lower == 0) | (found.upper == 1)).any():
                    may_gain, may_lose = (self._may_end_in(each, states, time)[chosen] for each in ends)
                    found = Enclosure(*(np.where(may_gain & may_lose, bound, may_gain) for bound in found))
                yield found

        yield from _filled(known, is_open, counting_steps(solved()) if self._chain.is_discrete else solved())

    def _may_end_in(self, ends: Mask, states: Mask, time: Fraction) -> Mask:
        """Where a path of a DTMC that stops outside `states` may be in `ends` after so many steps."""
        moving, left = states & (self._matrix.row_sums() > 0), int(time)
        seen: dict[bytes, int] = {}
        while left:
            period = seen.setdefault(hashlib.sha256(np.packbits(ends).data).digest(), left) - left
            if period and not (left := left % period):
                break
            ends, left = np.where(moving, self._matrix.times(ends.astype(float)) > 0, ends), left - 1
        return ends

    def next_value(self, final: Enclosure) -> Enclosure:
        """The expected probability `final` after one step, in every state. A deadlock steps to itself."""
        matrix, totals = self._matrix, self._matrix.row_sums()
        rewarded, losing = (
            matrix.times(ends.astype(float)) > 0 for ends in (final.upper > 0, final.lower < 1)
        )
        found = Enclosure(*(matrix.times(bound) / np.where(totals > 0, totals, 1) for bound in final))
        found = found.widened(3 * matrix.sum_error).plus(Enclosure.of(0, 2.0**-1000)).clipped(0, 1)
        settled = (np.where(rewarded & losing, bound, rewarded) for bound in found)
        return Enclosure(*(np.where(totals > 0, new, old) for new, old in zip(settled, final, strict=True)))

    def next(self, goal: Mask, watched: Integers) -> Series:
        yield self.next_value(_exactly(goal)).at(watched)

    def until(self, hold: Mask, goal: Mask, window: Window, watched: Integers, tolerance: float) -> Series:
        def from_start(asked: Integers, tolerance: float) -> Series:
            if window.end is None:
                return self.on_leaving(hold & ~goal, _exactly(goal), asked, tolerance)
            return self.after(window.end - window.start, hold & ~goal, _exactly(goal), asked, tolerance)

        if not window.start:
            yield from from_start(watched, tolerance)
        elif not hold[watched].any():
            yield Enclosure.of(0, 0, len(watched))
        else:
            final, wait = last(from_start(self._all, tolerance * _INNER)), window.start
            if self._chain.is_discrete:  # the state at the window's first step need not hold
                final, wait = self.next_value(final), wait - 1
            yield from self.after(
                wait, hold, Enclosure(final.lower * hold, final.upper * hold), watched, tolerance / 2
            )

    def globally(self, hold: Mask, window: Window, watched: Integers, tolerance: float) -> Series:
        asked, inner = (self._all, tolerance * _INNER) if window.start else (watched, tolerance)
        if window.end is None:
            safe = ~self._matrix.reaching(~hold, hold)
            series = self.on_leaving(hold & ~safe, _exactly(safe), asked, inner)
        else:
            series = self.after(window.end - window.start, hold, _exactly(hold), asked, inner)
        if window.start:
            series = self.after(window.start, np.ones_like(hold), last(series), watched, tolerance / 2)
        return series

    def reward_at(
        self, rewards: RewardVector, time: Fraction, is_cumulative: bool, watched: Integers, tolerance: float
    ) -> Series:
        values = rewards.vector(self._matrix.size)
        if not time:
            yield Enclosure.around(values[watched] * (not is_cumulative), rewards.error)
            return
        is_open = (values > 0)[watched]
        if not is_open.all():
            is_open = self._matrix.reaching(values > 0, np.ones(len(values), np.bool_))[watched]
        del values

        def solved() -> Series:
            steps = Uniformised(self._matrix, self._chain.is_discrete, None, time, tolerance)
            yield from steps.values(rewards, is_cumulative, watched[is_open], tolerance)

        yield from _filled(Enclosure.of(0, 0, len(watched)), is_open, solved())

    def may_miss(self, goal: Mask) -> Mask:
        return self._matrix.reaching(~self._matrix.reaching(goal, ~goal), ~goal)

    def reward_until(
        self, rewards: RewardVector, states: Mask, watched: Integers, tolerance: float
    ) -> Series:
        """The total until the states are left, which must be certain."""
        rewarded = self._matrix.reaching(states & (rewards.vector(len(states)) > 0), states)
        series = self.solver.totals(rewarded, rewards, watched[rewarded[watched]], tolerance)
        return _filled(Enclosure.of(0, 0, len(watched)), rewarded[watched], series)
