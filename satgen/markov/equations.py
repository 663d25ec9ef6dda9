"""Solves the linear equations of a chain by whichever method proves the answer first.

Elimination suits small, acyclic and narrow chains, BiCGStab large ones, LU factors those that are like a
plane grid, and clusters large ones with fast cycles. They take turns,
each after a delay that reflects what it costs to begin.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from satgen.caching import cached_property
from satgen.errors import MemoryLimit
from satgen.kernels.markov.sweeps import Triangle
from satgen.markov.certificates import Certificate, Equations
from satgen.markov.gauss_seidel import Sweeps, triangles
from satgen.markov.krylov import VECTORS, Iteration
from satgen.markov.matrix import BlockMatrix, SparseRows
from satgen.markov.methods import IterativeSolver, Refine, Turn, eliminate, sweep_cost
from satgen.markov.reward_vectors import RewardVector
from satgen.markov.rounding import Enclosure, Floats, Integers, Mask
from satgen.sizes import require_room, roughly

_Method = Callable[[Certificate, Refine, float], Iterator[Turn]]
SMALL = 50_000  # entries
# In nanoseconds, and in sweeps of the iteration:
_ELIMINATION_ALONE, _IMPORT_OF_SCIPY = 1e7, 3e8
_BEFORE_ELIMINATION, _BEFORE_SCIPY = 400, 500
_COST_OF_ELIMINATING = 4  # it gets a quarter as much time as the others
_MOST_UNEVEN = 1e4  # the rewards of one step in two states, if their total is to bound its own error
_ROUGHLY = 0.5
_DEEPEST = 3  # errors of errors; each level reaches values about 1e-14 smaller


class Solver:
    """An answer is a series of narrowing enclosures, which ends at the tolerance or with the last method."""

    def __init__(self, matrix: BlockMatrix) -> None:
        self.matrix, self.limits = matrix, matrix.workers.limits

    @cached_property
    def rows(self) -> SparseRows:
        return self.matrix.listed()

    @cached_property
    def _triangles(self) -> tuple[Triangle, Triangle]:
        return triangles(self.matrix)

    def inverse_exit_rates(self, states: Mask | None) -> Floats:
        """0 outside the states, none of which may be absorbing."""
        rates = self.matrix.exit_rates()
        if states is not None:
            rates[~states] = np.inf
        return np.reciprocal(rates, out=rates)

    def iteration(self, inverses: Floats) -> Iteration:
        size, sweeps = self.matrix.size, Sweeps(self.matrix, self._triangles, inverses)
        require_room((VECTORS - 1) * size, f"the vectors of {roughly(size)} states", self.limits)
        return Iteration(sweeps)

    def mean(self, states: Mask | None, rewards: RewardVector, tolerance: float) -> Iterator[Enclosure]:
        """The long-run mean on a bottom component."""
        return self._solve(Equations(states, rewards), tolerance)

    def totals(
        self, states: Mask, rewards: RewardVector, watched: Integers, tolerance: float, most: float = np.inf
    ) -> Iterator[Enclosure]:
        """What is earned from each watched state until the states are left, which must be certain."""
        return self._solve(Equations(states, rewards, watched), tolerance, most)

    def _solve(
        self, equations: Equations, tolerance: float, most: float = np.inf, depth: int = 0
    ) -> Iterator[Enclosure]:
        best = self._at_first(equations, most)
        yield best
        cost = sweep_cost(self.matrix.entry_count, self.matrix.size)
        is_small, with_scipy = self.matrix.entry_count <= SMALL, _IMPORT_OF_SCIPY + _BEFORE_SCIPY * cost
        delay, dearness = (0, 1) if is_small else (_BEFORE_ELIMINATION * cost, _COST_OF_ELIMINATING)
        checked = partial(self._checked, equations, tolerance, depth)
        methods: list[tuple[float, int, int, Iterator[Turn]]]
        methods = [  # when each is due, its rank, what its time counts for, and its turns
            (delay, 0, dearness, self._by_elimination(equations)),
            (_ELIMINATION_ALONE * is_small, 1, 1, checked(self._by_iteration)),
            (with_scipy, 2, 1, checked(self._by_factoring)),
            (with_scipy, 3, 1, checked(self._by_clusters)),
        ]
        heapq.heapify(methods)
        shortage = None
        while methods and not best.width() <= tolerance:
            found = None
            while methods and not found:
                due, rank, weight, turns = heapq.heappop(methods)
                try:
                    spent, found = next(turns)
                    heapq.heappush(methods, (due + weight * spent, rank, weight, turns))
                except StopIteration:
                    pass
                except MemoryLimit as error:  # another method may need less
                    shortage = shortage or MemoryLimit(*error.args)
            if found:
                yield (best := best.within(found))
        if shortage and not best.width() <= tolerance:
            raise shortage

    def _at_first(self, equations: Equations, most: float) -> Enclosure:
        if equations.watched is not None:
            return Enclosure.of(0, most, len(equations.watched))
        rewards, where = (
            equations.rewards.vector(self.matrix.size),
            True if equations.states is None else equations.states,
        )
        found = Enclosure.of(
            np.min(rewards, where=where, initial=np.inf), np.max(rewards, where=where, initial=0)
        )
        return found.widened(equations.rewards.error) if equations.rewards.error else found

    def _by_elimination(self, equations: Equations) -> Iterator[Turn]:
        yield from eliminate(self.rows, self.matrix.error, equations, self.limits)

    def _by_iteration(self, certificate: Certificate, refine: Refine, tolerance: float) -> Iterator[Turn]:
        return IterativeSolver(self.iteration(certificate.inverses), certificate, refine, tolerance).turns()

    def _by_factoring(self, certificate: Certificate, refine: Refine, _: float) -> Iterator[Turn]:
        from satgen.markov.factoring import by_factoring

        return by_factoring(self.rows, certificate, refine, self.limits)

    def _by_clusters(self, certificate: Certificate, refine: Refine, _: float) -> Iterator[Turn]:
        from satgen.markov.factoring import by_clusters

        return by_clusters(self.rows, certificate, refine, self.limits)

    def _checked(self, equations: Equations, tolerance: float, depth: int, method: _Method) -> Iterator[Turn]:
        """A method that proposes solutions, with a certificate of its own."""
        inverses = self.inverse_exit_rates(equations.states)
        if (
            equations.watched is not None
            and equations.steps is None
            and not self._is_even(equations, inverses)
        ):
            counting = equations._replace(rewards=RewardVector(self.matrix.exit_rates, self.matrix.sum_error))
            for turn in self._checked(counting, _ROUGHLY, 0, method):
                yield Turn(turn.cost)
                if turn.found and turn.found.width() <= _ROUGHLY:
                    equations = equations._replace(steps=turn.found.upper)
                    break
            else:
                return
        certificate = Certificate(self.matrix, equations, inverses)
        weighings = iter(range(_DEEPEST - depth))

        def bound(errors: Equations, estimate: Floats) -> Floats:
            for found in self._solve(errors, _ROUGHLY, depth=depth + 1):
                if (found.upper <= tolerance / 16 * estimate).all():
                    break
            return found.upper

        def refine(x: Floats) -> None:
            require_room(4 * len(x), f"further vectors of {roughly(len(x))} states", self.limits)
            certificate.absorb(x)
            if certificate.is_rounding and next(weighings, None) is not None:
                certificate.weigh_errors(bound)

        yield from method(certificate, refine, tolerance)

    def _is_even(self, equations: Equations, inverses: Floats) -> bool:
        for_a_step = (equations.rewards.vector(self.matrix.size) * inverses)[equations.states]
        return bool(for_a_step.min() * _MOST_UNEVEN > for_a_step.max())
