"""BiCGStab (van der Vorst, 1992) and plain sweeps for -Qx = b. They only propose; others check the result."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from satgen.kernels.compiler.pointers import F64
from satgen.kernels.markov import krylov as kernels
from satgen.kernels.markov.krylov import Vectors
from satgen.markov.gauss_seidel import Sweeps, sums_by_thread
from satgen.markov.rounding import Floats, Integers

VECTORS = 7  # of the chain's size that a solver holds, with the inverses of the exit rates
_LEAST_COSINE = 0.7  # Sleijpen and van der Vorst, 1995


class Iteration:
    """With `anchors`, the equations are -Qx + g = b instead, where g is a weighted sum of x at those states.

    It keeps x in preconditioned form, as `y`. Between steps the vectors `t`, `u` and `v` are free.
    """

    def __init__(self, sweeps: Sweeps) -> None:
        self.sweeps, size, workers = sweeps, sweeps.matrix.size, sweeps.matrix.workers
        self.y, self.r, self.p, self.v, self.t, self.u = (np.zeros(size) for _ in range(VECTORS - 1))
        self.anchors: tuple[Integers, Floats] | None = None
        self.norm = math.inf  # of the preconditioned residual, as the recurrence has it
        self.is_zero = True  # whether x is
        self._vectors, self._scalars, self._rho = Vectors(), np.zeros(3), 0.0
        for name in ("y", "r", "p", "v", "t", "u"):
            setattr(self._vectors, name, F64.of(getattr(self, name)))
        self._vectors.scalars = F64.of(self._scalars)
        self._sums = sums_by_thread(workers.share(8 * size))
        cuts = np.linspace(0, size, len(self._sums) + 1).astype(np.int64).tolist()
        self._ranges = [(*ends, F64.of(sums)) for ends, sums in zip(pairwise(cuts), self._sums, strict=True)]

    def _update(self, kernel: Callable[..., object], alpha: float, omega: float = 0, beta: float = 0) -> None:
        self._scalars[:], self._sums[:], self.is_zero = (alpha, omega, beta), 0, False
        self.sweeps.matrix.workers.each(lambda part: kernel(self._vectors, *part), self._ranges)
        self.norm = math.sqrt(self._sums.sum())

    def _apply(self, source: F64, target: F64) -> list[float]:
        self.sweeps.down(source, self._vectors.t)
        return self.sweeps.up(source, self._vectors.t, target, self._gain(self.t))

    def _gain(self, x: Floats) -> float:
        with np.errstate(all="ignore"):
            return 0.0 if self.anchors is None else float(x[self.anchors[0]] @ self.anchors[1])

    def solution(self) -> Floats:
        """Writes x to `t`."""
        if self.is_zero:
            self.t.fill(0)
        else:
            self.sweeps.down(self._vectors.y, self._vectors.t)
        return self.t

    def forget(self) -> None:
        self.y.fill(0)
        self.is_zero = True

    def anchor(self, states: Integers, strength: float) -> None:
        """Ties g to the mean of x at these states, so that a sweep moves g about so far to its value."""
        self.t.fill(0)
        self.sweeps.up(self._vectors.t, self._vectors.t, self._vectors.v, 1.0)
        self.sweeps.down(self._vectors.v, self._vectors.t)
        self.anchors = states, np.full(len(states), strength / self.t[states].sum())

    def restart(self) -> None:
        """Goes on from the present x, which is in `t`, with its residual b + Qx in `u`."""
        vectors, shift = self._vectors, -self._gain(self.t)
        self.u *= self.sweeps.inverses
        self.t.fill(0)
        _, squared, self._rho, _ = self.sweeps.up(vectors.u, vectors.t, vectors.r, shift)
        self.norm = math.sqrt(squared)
        np.copyto(self.p, self.r)

    def bicgstab(self) -> bool:
        """One step, of two applications. False at a breakdown, after which it must restart."""
        along = self._apply(self._vectors.p, self._vectors.v)[2]
        if not (along and self._rho and math.isfinite(alpha := self._rho / along)):
            return False
        self._update(kernels.take_step, alpha)
        with_r, with_itself, with_shadow, shadow_with_r = self._apply(self._vectors.r, self._vectors.u)
        if not (0 < (norms := math.sqrt(with_itself) * self.norm) < math.inf and with_r):
            self._update(kernels.stabilise, alpha)
            return False
        omega = math.copysign(max(abs(with_r), _LEAST_COSINE * norms) / with_itself, with_r)
        before, self._rho = self._rho, shadow_with_r - omega * with_shadow
        self._update(kernels.stabilise, alpha, omega, self._rho / before * alpha / omega)
        return math.isfinite(self.norm)

    def sweep(self) -> bool:
        """One symmetric Gauss-Seidel sweep."""
        self._apply(self._vectors.r, self._vectors.u)
        self._update(kernels.stabilise, 0, 1)
        return math.isfinite(self.norm)
