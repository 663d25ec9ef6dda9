"""Sparse LU factors from scipy, for chains on which iteration is slow. Only this module imports scipy."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from satgen.limits import Limits
from satgen.markov.certificates import Certificate
from satgen.markov.matrix import Indices, SparseRows
from satgen.markov.methods import Refine, Turn
from satgen.markov.rounding import Floats, Integers
from satgen.sizes import require_room, roughly

_MOST_COST = 2e11  # nanoseconds; a factoring cannot be cut short
_REFINEMENTS = 8
_SECONDS_BETWEEN_CHECKS = 0.05


class Factoring:
    """Of -Q on some states. Each of the `groups`, which number closed sets, has ones for its first column."""

    def __init__(
        self, rows: SparseRows, states: Integers, groups: Integers | Indices | None, limits: Limits
    ) -> None:
        size, count, self._limits = len(rows.starts) - 1, len(states), limits
        require_room(8 * len(rows.values), f"a matrix of {roughly(len(rows.values))} entries", limits)
        owners = rows.row_of_each()
        moving = owners != rows.columns
        rates = sparse.csr_array((rows.values[moving], (owners[moving], rows.columns[moving])), (size, size))[
            states
        ]
        self._matrix = (sparse.diags_array(rates.sum(axis=1)) - rates[:, states]).tocsr()
        ranks = np.argsort(reverse_cuthill_mckee(self._matrix, symmetric_mode=False))
        band = 2 * float(np.abs(np.subtract(*(ranks[ends] for ends in self._matrix.nonzero()))).mean())
        # A separator is about as large as the band, and ends as a dense matrix.
        self.cost = 3000 * count + min(count * band**2, 20 * band**3)
        self._fill = int(min(3 * count * band, 150 * count + 10 * band**2))
        self.pinned = np.empty(0, np.int64)
        if groups is not None:
            _, self.pinned, group_of = np.unique(groups, return_index=True, return_inverse=True)
            kept = np.ones(count)
            kept[self.pinned] = 0
            ones = sparse.csr_array(
                (np.ones(count), (np.arange(count), self.pinned[group_of])), (count, count)
            )
            self._matrix = self._matrix @ sparse.diags_array(kept) + ones

    def solver(self) -> Callable[..., Floats] | None:
        """None if it would take too long, or the matrix is singular in floating point."""
        if self.cost > _MOST_COST:
            return None
        require_room(2 * self._fill, f"LU factors of {roughly(self._fill)} entries", self._limits)
        found: list[Any] = []

        def factor() -> None:
            try:
                found.append(splu(self._matrix.tocsc()).solve)
            except (RuntimeError, MemoryError):
                return

        thread = threading.Thread(target=factor, daemon=True)  # so that limits and Ctrl-C are heard meanwhile
        thread.start()
        while thread.is_alive():
            self._limits.check()
            thread.join(_SECONDS_BETWEEN_CHECKS)
        return found[0] if found else None


def factor(rows: SparseRows, certificate: Certificate, refine: Refine, limits: Limits) -> Iterator[Turn]:
    """Announces its cost first, and so waits until other methods have had as much."""
    size, equations = len(rows.starts) - 1, certificate.equations
    states = np.arange(size) if equations.states is None else np.flatnonzero(equations.states)
    factoring = Factoring(rows, states, np.zeros_like(states) if equations.watched is None else None, limits)
    yield Turn(factoring.cost)
    if solve := factoring.solver():
        x, gain, errors = (np.zeros(size) for _ in range(3))
        for _ in range(_REFINEMENTS):
            certificate.write_gain(gain)
            x[states] = solve(gain[states])
            x[states[factoring.pinned]] = 0
            if not np.isfinite(x).all():
                return
            yield Turn(0, certificate.check(x, gain, errors))
            refine(x)
