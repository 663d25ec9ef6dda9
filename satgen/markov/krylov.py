"""BiCGStab (van der Vorst, 1992) and plain sweeps for -Qx = b. They only propose; others check the result."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from satgen.kernels.compiler.pointers import F64
from satgen.kernels.markov import krylov as kernels
from satgen.kernels.markov.krylov import SHADOW_SIZE, Vectors
from satgen.markov.gauss_seidel import Sweeps
from satgen.markov.rounding import Floats, Integers

VECTORS = 7  # of the chain's size that a solver holds, with the inverses of the exit rates
_LEAST_COSINE = 0.7  # Sleijpen and van der Vorst, 1995


class Iteration:
    """With `anchors`, the equations are -Qx + g = b instead, where g is a weighted sum of x at those states.

    Between steps the vectors `t`, `u` and `v` are free for other uses.
    """

    def __init__(self, sweeps: Sweeps) -> None:
        self.sweeps, size, workers = sweeps, sweeps.matrix.size, sweeps.matrix.workers
        self.x, self.r, self.p, self.v, self.t, self.u = (np.zeros(size) for _ in range(VECTORS - 1))
        self.anchors: tuple[Integers, Floats] | None = None
        self.norm = math.inf  # of the preconditioned residual, as the recurrence has it
        self._vectors, self._scalars, self._rho = Vectors(), np.zeros(2), 0.0
        self._shadow = np.modf(np.arange(1, SHADOW_SIZE + 1) ** 2 * math.sqrt(2))[0] - 0.5
        for name in ("x", "r", "p", "v", "t", "u"):
            setattr(self._vectors, name, F64.of(getattr(self, name)))
        self._vectors.shadow = F64.of(self._shadow)
        cuts = np.linspace(0, size // SHADOW_SIZE, workers.share(8 * size) + 1).astype(int) * SHADOW_SIZE
        self._sums = np.zeros((len(cuts) - 1, 8))
        ranges = zip(pairwise([*cuts[:-1].tolist(), size]), self._sums, strict=True)
        self._ranges = [(first, end, F64.of(sums)) for (first, end), sums in ranges]
        self._scalar_pointer = F64.of(self._scalars)

    def _over_states(self, kernel: Callable[..., object], *scalars: float) -> list[float]:
        self._scalars[: len(scalars)] = scalars
        extra = (self._scalar_pointer,) if scalars else ()
        self.sweeps.matrix.workers.each(lambda part: kernel(self._vectors, *part, *extra), self._ranges)
        return self._sums.sum(axis=0).tolist()

    def _apply(self, source: F64, target: F64) -> None:
        self.sweeps.down(source, self._vectors.t)
        self.sweeps.up(source, self._vectors.t, target, self.gain(self.t))

    def gain(self, x: Floats) -> float:
        return 0.0 if self.anchors is None else float(x[self.anchors[0]] @ self.anchors[1])

    def anchor(self, states: Integers, strength: float) -> None:
        """Ties g to the mean of x at these states, so that a sweep moves g about so far to its value."""
        self.t.fill(0)
        self.sweeps.up(self._vectors.t, self._vectors.t, self._vectors.v, 1.0)
        self.sweeps.down(self._vectors.v, self._vectors.t)
        self.anchors = states, np.full(len(states), strength / self.t[states].sum())

    def restart(self) -> None:
        """Goes on from the present x, whose residual b + Qx is in `u`."""
        vectors = self._vectors
        self.u *= self.sweeps.inverses
        self.t.fill(0)
        self.sweeps.up(vectors.u, vectors.t, vectors.r, -self.gain(self.x))
        np.copyto(self.p, self.r)
        self._rho, self.norm = self._over_states(kernels.project)[3], math.sqrt(self.r @ self.r)

    def bicgstab(self) -> bool:
        """One step, of two applications. False at a breakdown, which leaves x as good as it was."""
        self._apply(self._vectors.p, self._vectors.v)
        along = self._over_states(kernels.finish_direction)[0]
        if not (along and self._rho and math.isfinite(alpha := self._rho / along)):
            return False
        squared = self._over_states(kernels.take_step, alpha)[0]
        self.norm = math.sqrt(squared)
        self._apply(self._vectors.r, self._vectors.u)
        with_r, with_itself, with_shadow, shadow_with_r = self._over_states(kernels.project)[:4]
        if not (0 < with_itself * squared < math.inf and with_r):
            return False
        omega = with_r / with_itself
        omega *= max(1.0, _LEAST_COSINE * math.sqrt(with_itself * squared) / abs(with_r))
        rho = shadow_with_r - omega * with_shadow
        beta, self._rho = rho / self._rho * alpha / omega, rho
        self.norm = math.sqrt(self._over_states(kernels.stabilise, omega, beta)[0])
        return math.isfinite(self.norm)

    def sweep(self) -> bool:
        """One symmetric Gauss-Seidel sweep."""
        self._apply(self._vectors.r, self._vectors.u)
        self.norm = math.sqrt(self._over_states(kernels.stabilise, 1.0, 0.0)[0])
        return math.isfinite(self.norm)
