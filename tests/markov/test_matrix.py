"""The passes over a block matrix, against dense arithmetic."""

from fractions import Fraction

import numpy as np
import pytest

from satgen.kernels.compiler.pointers import F64
from satgen.limits import Limits
from satgen.markov import matrix as matrices
from satgen.markov import workers
from satgen.markov.gauss_seidel import Sweeps, triangles
from satgen.markov.matrix import BlockMatrix, SparseRows, starts_of
from satgen.markov.uniformisation import Uniformised
from satgen.markov.workers import Workers


@pytest.fixture(params=range(8))
def case(request, monkeypatch):
    """Diagonals that are constant, uneven or full of gaps, so that there are runs, quads and singles."""
    rng, size = np.random.default_rng(request.param), 150 + request.param
    monkeypatch.setattr(matrices, "_SLICE_OF_LISTED_ROWS", int(rng.choice([23, 64, 200])))
    monkeypatch.setattr(workers, "_LEAST_WORK", 1)
    dense = np.zeros((size, size))
    for offset in [-1, 1, 0, *rng.integers(-70, 70, 9)]:
        count = size - abs(offset)
        values = rng.choice([np.ones(count), rng.random(count)]) * (rng.random(count) < rng.choice([0.3, 1]))
        dense += np.diag(values, offset)
    dense[np.arange(size), rng.permutation(size)] += 1
    dense[np.arange(size), np.arange(size) - 2] += 0.5
    rows, columns = np.nonzero(dense)
    listed = SparseRows(starts_of(np.bincount(rows)), columns.astype(np.int32), dense[rows, columns])
    threads = Workers(1 + request.param % 3, Limits())
    yield rng, dense, BlockMatrix.of_rows(listed, 0.0, threads)
    threads.close()


def test_products(case):
    rng, dense, matrix = case
    x, sums, errors = rng.random(len(dense)), np.zeros(len(dense)), np.empty(len(dense))
    assert np.allclose(matrix.times(x), dense @ x)
    assert np.allclose(matrix.transposed().times(x), x @ dense)
    assert np.allclose(matrix.loops(), np.diag(dense))
    matrix.add_drifts(x, sums, errors)
    assert np.allclose(sums, dense @ x - dense.sum(axis=1) * x)


def test_steps_within_some_states(case):
    rng, dense, matrix = case
    inside, x = np.arange(len(dense)) > rng.integers(70), rng.random(len(dense))
    expected = np.linalg.matrix_power(dense[inside][:, inside], 12) @ x[inside]
    steps = Uniformised(matrix, True, inside, Fraction(12), 1e-9)
    stepper = steps._stepper(np.zeros(0, np.int64), np.zeros(0))
    found, _ = steps._take(stepper, np.zeros(12), x * inside, np.zeros(len(x)))
    assert np.allclose(found[inside], expected)
    assert not found[~inside].any()


def test_two_sweeps_apply_the_preconditioned_generator(case):
    rng, dense, matrix = case
    rates = dense - np.diag(np.diag(dense))
    exits, v, t, u = rates.sum(axis=1), rng.random(len(dense)), np.empty(len(dense)), np.empty(len(dense))
    cuts = [matrix.offsets[part[-1]] for part in matrix.bounds(matrix.workers.jobs)]
    parts = np.searchsorted(cuts, np.arange(len(dense)), side="right")
    own = np.diag(exits) - rates * (parts[:, None] == parts)
    sweeps = Sweeps(matrix, triangles(matrix), 1 / exits)
    sweeps.down(F64.of(v), F64.of(t))
    with_v, squared, *_ = sweeps.up(F64.of(v), F64.of(t), F64.of(u), 0.25)
    assert np.allclose(np.triu(own) @ t, exits * v)
    assert np.allclose(np.tril(own) @ (t + u), exits * t - rates @ t + 0.25)
    assert np.allclose([with_v, squared], [(t + u) @ v, (t + u) @ (t + u)])


def test_backward_search(case):
    rng, dense, matrix = case
    goal, through = rng.random(len(dense)) < 0.02, rng.random(len(dense)) < 0.25
    expected = goal
    for _ in dense:
        expected = expected | (through & (dense @ expected > 0))
    assert (matrix.reaching(goal, through) == expected).all()
