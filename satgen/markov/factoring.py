"""Sparse LU factors from scipy, for chains on which iteration is slow. Only this module imports scipy."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee
from scipy.sparse.linalg import LinearOperator, gmres, splu

from satgen.limits import Limits
from satgen.markov.certificates import Certificate
from satgen.markov.matrix import Indices, SparseRows
from satgen.markov.methods import Refine, Turn
from satgen.markov.rounding import Floats, Integers
from satgen.sizes import require_room, roughly

_MOST_COST = 2e11  # nanoseconds; a factoring cannot be cut short
_REFINEMENTS = 8
_SECONDS_BETWEEN_CHECKS = 0.05
_WEAK_SHARES = (0, 1e-8, 1e-6, 1e-4, 1e-2)  # of a state's exit rate
_WIDEST_CLUSTER = 100  # its band
_RESTART, _MOST_RESTARTS, _FALL = 40, 50, 1e-7  # of GMRES


def _generator(rows: SparseRows, states: Integers, limits: Limits) -> Any:
    """-Q on these states."""
    require_room(8 * len(rows.values), f"a matrix of {roughly(len(rows.values))} entries", limits)
    size, owners = len(rows.starts) - 1, rows.row_of_each()
    moving = owners != rows.columns
    rates = sparse.csr_array((rows.values[moving], (owners[moving], rows.columns[moving])), (size, size))
    return (sparse.diags_array(rates.sum(axis=1)) - rates).tocsr()[states][:, states]


def pinned_generator(
    rows: SparseRows, states: Integers, groups: Integers | Indices | None, limits: Limits
) -> tuple[Any, Integers]:
    """-Q on some states. For each of the `groups`, which number closed sets, one column is replaced by ones
    in the group's rows, so that the matrix is regular. Gives those columns too."""
    matrix, count = _generator(rows, states, limits), len(states)
    if groups is None:
        return matrix, np.empty(0, np.int64)
    _, pinned, group_of = np.unique(groups, return_index=True, return_inverse=True)
    kept = np.ones(count)
    kept[pinned] = 0
    ones = sparse.csr_array((np.ones(count), (np.arange(count), pinned[group_of])), (count, count))
    return matrix @ sparse.diags_array(kept) + ones, pinned


class LuPlan:
    """The estimated cost of a matrix's LU factors, and the means to make them."""

    def __init__(self, matrix: Any, limits: Limits) -> None:
        self._matrix, self._limits, count = matrix, limits, matrix.shape[0]
        pattern = matrix.multiply(matrix < 0).tocsr()  # the rates, without any column of ones
        ranks = np.argsort(reverse_cuthill_mckee(pattern, symmetric_mode=False))
        distances = np.subtract(*(ranks[ends] for ends in pattern.nonzero())).astype(float)
        band = self.band = float(np.sqrt(distances @ distances / max(len(distances), 1)))
        # A separator is about as large as the band, and ends as a dense matrix.
        self.cost = 3000 * count + min(count * band**2, 40 * band**3)
        self.fill = int(min(3 * count * band, 150 * count + 20 * band**2))

    def solver(self) -> Callable[..., Floats] | None:
        """None if it would take too long, or the matrix is singular in floating point."""
        if self.cost > _MOST_COST:
            return None
        require_room(2 * self.fill, f"LU factors of {roughly(self.fill)} entries", self._limits)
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


def by_factoring(
    rows: SparseRows, certificate: Certificate, refine: Refine, limits: Limits
) -> Iterator[Turn]:
    """Announces its cost first, and so waits until other methods have had as much."""
    size, is_mean = len(rows.starts) - 1, certificate.equations.watched is None
    states = certificate.equations.members(size)
    matrix, pinned = pinned_generator(rows, states, np.zeros_like(states) if is_mean else None, limits)
    factoring = LuPlan(matrix, limits)
    yield Turn(factoring.cost)
    if solve := factoring.solver():
        x, rewards, errors = (np.zeros(size) for _ in range(3))
        for _ in range(_REFINEMENTS):
            certificate.write_rewards(rewards)
            x[states] = solve(rewards[states])
            x[states[pinned]] = 0
            if not np.isfinite(x).all():
                return
            yield Turn(0, certificate.check(x, rewards, errors))
            refine(x)


def _clusters(matrix: Any, limits: Limits) -> LuPlan | None:
    """The diagonal blocks of the largest clusters that are cheap to factor. A *cluster* is a strongly
    connected component that is left when weak entries are dropped."""
    entries, count = matrix.tocoo(), matrix.shape[0]
    shares = -entries.data / matrix.diagonal()[entries.row]

    def only(kept: Any) -> Any:
        return sparse.csr_array((entries.data[kept], (entries.row[kept], entries.col[kept])), matrix.shape)

    for weak in _WEAK_SHARES:
        limits.check()
        found, clusters = connected_components(only(shares > weak), connection="strong")
        if 1 < found < count:
            factoring = LuPlan(only(clusters[entries.row] == clusters[entries.col]), limits)
            if factoring.band <= _WIDEST_CLUSTER:
                return factoring
    return None


def by_clusters(rows: SparseRows, certificate: Certificate, refine: Refine, limits: Limits) -> Iterator[Turn]:
    """GMRES over block Jacobi, for a nearly decomposable chain. A sweep would circle within each fast
    cluster; this solves them whole, and so goes by the rare steps between them."""
    size, is_mean = len(rows.starts) - 1, certificate.equations.watched is None
    states = certificate.equations.members(size)
    matrix, count = _generator(rows, states, limits), len(states)
    if not (factoring := _clusters(matrix, limits)) or not (solve := factoring.solver()):
        return
    require_room(2 * _RESTART * count, f"further vectors of {roughly(count)} states", limits)
    strength = 0.5 / solve(np.ones(count)).sum() if is_mean else 0.0  # as the anchors of an `Iteration`

    def apply(vector: Floats) -> Floats:
        limits.check()
        return solve(matrix @ vector + strength * vector.sum())

    operator, cost = (
        LinearOperator(matrix.shape, apply, dtype=float),
        _RESTART * (2 * matrix.nnz + 80 * count),
    )
    x, rewards, errors = (np.zeros(size) for _ in range(3))
    for _ in range(_REFINEMENTS):
        certificate.write_rewards(rewards)
        right, x[states] = solve(rewards[states]), 0
        before = left = float(np.linalg.norm(right))
        for _ in range(_MOST_RESTARTS):
            x[states], is_open = gmres(operator, right, x[states], rtol=_FALL, restart=_RESTART, maxiter=1)
            yield Turn(cost, certificate.check(x, rewards, errors))
            earlier, left = left, float(np.linalg.norm(right - apply(x[states])))
            if not (is_open and left < 0.99 * earlier):
                break
        if not left < before / 10:
            return
        refine(x)
