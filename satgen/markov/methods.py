"""The methods that solve a set of `Equations`. Each is a generator that works in short turns.

A turn reports its cost in estimated nanoseconds, so that every run shares out its time alike.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple

import numpy as np

from satgen.limits import Limits
from satgen.markov.certificates import Certificate, Equations
from satgen.markov.elimination import Eliminator, numbering, selected, successors_first
from satgen.markov.krylov import Iteration
from satgen.markov.matrix import SparseRows
from satgen.markov.rounding import UNIT, Enclosure, Floats, Integers, compounded

_ANCHORS = 997
# Whether to use BiCGStab, and the strength of the anchors.
_WAYS_TO_A_MEAN = ((True, 0.5), (True, 0.02), (False, 0.02))
_WAYS_TO_A_TOTAL = ((True, 0.0), (False, 0.0))
_FIRST_CHECK = 0.1  # the fall of the residual, over the tolerance
_MOST_FALL = 1e-4  # before each further check
_CHECKS_APART, _LEAST_APART, _COST_APART = 80, 16, 4e9  # sweeps, or fewer if they cost so much
_FIRST_PATIENCE, _LAST_PATIENCE = 400, 6400  # sweeps within which the residual must halve
_DIVERGED = 1e12
_MOST_FAILURES = 3  # refinements in a row that do not help
_ELIMINATION_TURN, _FOR_AN_ELIMINATED_ENTRY, _FOR_A_LISTED_ENTRY = 2_000_000, 2.5, 40.0
_MOST_ELIMINATION = 4e10  # entries


class Turn(NamedTuple):
    cost: float
    found: Enclosure | None = None


Refine = Callable[[Floats], None]  # absorbs a solution into the certificate


def sweep_cost(entries: int, states: int) -> float:
    return 40_000 + entries + 8.0 * states


class IterativeSolver:
    """BiCGStab, and where it stalls plain sweeps, with ever more patience."""

    def __init__(
        self, iteration: Iteration, certificate: Certificate, refine: Refine, tolerance: float
    ) -> None:
        self._iteration, self._certificate, self._refine = iteration, certificate, refine
        self._tolerance, self._width = tolerance, math.inf
        self._cost = sweep_cost(iteration.sweeps.matrix.entry_count, len(iteration.y))

    def turns(self) -> Iterator[Turn]:
        iteration, equations = self._iteration, self._certificate.equations
        ways = _WAYS_TO_A_MEAN if equations.watched is None else _WAYS_TO_A_TOTAL
        patience, failures, narrowest = _FIRST_PATIENCE, 0, math.inf
        while patience <= _LAST_PATIENCE and failures < _MOST_FAILURES:
            for is_krylov, strength in ways:
                if strength:
                    iteration.anchor(spread_over(equations, len(iteration.y)), strength)
                while (yield from self._run(is_krylov, patience)):
                    self._refine(iteration.solution())
                    iteration.forget()
                    failures = 0 if self._width < narrowest / 2 else failures + 1
                    narrowest = min(narrowest, self._width)
                    if failures >= _MOST_FAILURES:
                        break
            patience *= 2

    def _run(self, is_krylov: bool, patience: int) -> Generator[Turn, None, bool]:
        """True if x is as good as this run can make it, and False if the method stalls."""
        iteration, certificate = self._iteration, self._certificate
        x = iteration.solution()
        if iteration.is_zero:
            certificate.write_rewards(iteration.u)
        else:
            certificate.residual(x, iteration.u, iteration.v)
        iteration.restart()
        first = best = checked = iteration.norm
        due, sweeps, best_at, checked_at = first * _FIRST_CHECK * min(self._tolerance, 0.01), 0, 0, 0
        apart = min(_CHECKS_APART, max(_LEAST_APART, _COST_APART / self._cost))
        while True:
            is_sound = iteration.bicgstab() if is_krylov else iteration.sweep()
            sweeps += 1 + is_krylov
            yield Turn(self._cost * (1 + is_krylov))
            norm = iteration.norm
            if norm < best / 2:
                best, best_at = norm, sweeps
            if not norm <= _DIVERGED * first or sweeps - best_at > max(patience, best_at):
                break
            if norm <= due or not is_sound or sweeps - checked_at > apart + sweeps // 8:
                found = certificate.check(iteration.solution(), iteration.u, iteration.v)
                yield Turn(4 * self._cost, found)
                has_drifted = (
                    checked_at and norm <= checked / 100 and not _absolute_width(found) < self._width / 2
                )
                self._width, checked, checked_at = _absolute_width(found), norm, sweeps
                if (
                    certificate.is_rounding
                    or norm <= first * UNIT
                    or (has_drifted and self._width < math.inf)
                ):
                    return True
                if not is_sound:
                    break
                due = norm * min(max(0.7 * self._tolerance / max(found.width(), UNIT), _MOST_FALL), 0.7)
        if not iteration.norm < first:
            iteration.forget()
        return False


def _absolute_width(found: Enclosure) -> float:
    """Unlike the relative width, it shows progress while an interval still holds zero."""
    return float(np.nan_to_num(np.max(found.upper - found.lower), nan=np.inf, posinf=np.inf))


def spread_over(equations: Equations, size: int) -> Integers:
    """Some of the states, from all over the set."""
    states = None if equations.states is None else np.flatnonzero(equations.states)
    count = size if states is None else len(states)
    positions = (np.arange(_ANCHORS) * (math.sqrt(5) - 1) / 2 % 1 * count).astype(np.int64)
    return positions if states is None else states[positions]


def eliminate(rows: SparseRows, error: float, equations: Equations, limits: Limits) -> Iterator[Turn]:
    """A mean is the reward of a cycle from the last state back to it, over the cycle's duration."""
    size = len(rows.starts) - 1
    states = equations.members(size)
    rewards, count = equations.rewards.vector(size), len(states)
    is_mean = equations.watched is None
    states = states if is_mean else successors_first(rows, states)
    for order in (states[::-1].copy(), states) if is_mean else (states,):  # an unlikely last state overflows
        in_order = np.array([rewards[order], np.ones(count)] if is_mean else [rewards[order]])
        numbers = numbering(size, order, count)
        given = selected(rows, order, numbers, in_order, count + 1)
        eliminator = Eliminator(given, count - is_mean, count + 1, count + 3, error, limits)
        yield Turn(_FOR_A_LISTED_ENTRY * len(given.values))
        while not eliminator.advance(_ELIMINATION_TURN):
            if eliminator.projected_work > _MOST_ELIMINATION:
                return
            yield Turn(_FOR_AN_ELIMINATED_ENTRY * _ELIMINATION_TURN)
        if eliminator.is_out_of_range:
            continue
        if is_mean:
            mean = eliminator.entry(count - 1, count + 1) / eliminator.entry(count - 1, count + 2)
            found = Enclosure.around(np.array([mean]), compounded(eliminator.error + equations.rewards.error))
            yield Turn(0, found.plus(Enclosure.of(0, 2.0**-1000)))
        elif totals := eliminator.solution(count + 1):
            yield Turn(0, totals.at(numbers[equations.watched]).widened(equations.rewards.error))
        return
