"""Every kind of measure on random models, against exact arithmetic, with each cut and each method."""

import random
from fractions import Fraction

import numpy as np
import pytest

from satgen.errors import ModelFault
from satgen.limits import Limits
from satgen.markov import (
    chain,
    components,
    equations,
    matrix,
    quantities,
    stationary,
    uniformisation,
    workers,
)
from satgen.model import measures as m
from satgen.model.stochastic import Process
from satgen.solving.pipeline import generate
from satgen.spaces.flat.transfer import diagram_of
from satgen.spaces.settings import Settings
from tests.markov import chains
from tests.markov.chains import assert_encloses, measured
from tests.markov.exact import RESOLUTION, ExactChain, TimelessTrap

KINDS = ("irreducible", "periodic", "reducible", "net", "program")
SEEDS = range(4)


def random_model(rng, kind, orders=0):
    if kind == "net":
        return chains.random_net(rng, orders)
    if kind == "program":
        return chains.random_program(rng)
    return chains.random_chain(rng, rng.choice([Process.CTMC, Process.DTMC]), kind, orders)


def vary_layout(rng, monkeypatch):
    """Makes a small chain take the ways of a large one."""
    share = rng.random()
    monkeypatch.setattr(chain, "best_cut", lambda diagram, *_: round(share * len(diagram.levels)))
    monkeypatch.setattr(matrix, "_SLICE_OF_LISTED_ROWS", rng.choice([2, 5, 100]))
    monkeypatch.setattr(matrix, "_WORK_BETWEEN_CHECKS", rng.choice([20, 10**6]))
    monkeypatch.setattr(workers, "_LEAST_WORK", rng.choice([1, 10**6]))
    monkeypatch.setattr(uniformisation, "_LEAST_BATCH_WORK", 1)
    monkeypatch.setattr(uniformisation, "_LEAST_BATCH", rng.choice([2, 16]))
    monkeypatch.setattr(components, "SMALL", rng.choice([0, 10**6]))
    monkeypatch.setattr(quantities, "FEW_COMPONENTS", rng.choice([0, 4]))


def use_only(method, monkeypatch):
    for name in ("elimination", "iteration", "factoring", "clusters"):
        if name != method:
            monkeypatch.setattr(equations.Solver, f"_by_{name}", lambda *_: iter(()))


def compare(model, questions, **options):
    try:
        exact = ExactChain(model)
    except TimelessTrap:
        with pytest.raises(ModelFault, match="timeless trap"):
            measured(model, questions)
        return
    seen = []
    report = measured(model, questions, on_progress=lambda *both: seen.append(both), **options)
    assert (report.states, report.vanishing) == (len(exact.states), len(exact.vanishing))
    values = [exact.answer(question) for question in questions]
    for position, found in seen:
        value = values[position]
        assert found.lower is None or (
            found.lower <= value + RESOLUTION and value - RESOLUTION <= found.upper
        )
    for found, value in zip(report.measurements, values, strict=True):
        if not (found.error is None and 0 < found.upper < 1e20 * RESOLUTION):
            assert_encloses(found, value, options.get("precision", 1e-6))


@pytest.mark.parametrize("method", ["elimination", "iteration", "factoring"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_unbounded_measures(seed, kind, method, monkeypatch):
    rng = random.Random(f"{seed} {kind} {method}")
    vary_layout(rng, monkeypatch)
    use_only(method, monkeypatch)
    model = random_model(rng, kind, orders=rng.randint(0, 2))
    compare(model, chains.unbounded_questions(rng, model), jobs=rng.randint(1, 3))


@pytest.mark.parametrize("kind", KINDS[:4])
@pytest.mark.parametrize("seed", SEEDS)
def test_stiff_chains_keep_their_digits(seed, kind):
    rng = random.Random(f"{seed} {kind}")
    model = random_model(rng, kind, orders=12)
    compare(model, chains.unbounded_questions(rng, model), precision=1e-10)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", SEEDS[::2])
def test_timed_measures(seed, kind, monkeypatch):
    rng = random.Random(f"{seed} {kind}")
    vary_layout(rng, monkeypatch)
    model = random_model(rng, kind, orders=rng.randint(0, 1))
    compare(model, chains.timed_questions(rng, model, rng.choice([1, 1, 8])), jobs=rng.randint(1, 3))


@pytest.mark.parametrize("kind", ["irreducible", "reducible", "net"])
@pytest.mark.parametrize("seed", SEEDS)
def test_many_means_share_two_solutions(seed, kind, monkeypatch):
    rng = random.Random(f"{seed} {kind}")
    vary_layout(rng, monkeypatch)
    model = random_model(rng, kind, orders=1)
    compare(model, [m.LongRunReward(chains.random_reward(rng, model)) for _ in range(5)])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_distribution(seed, kind, monkeypatch):
    rng = random.Random(f"{seed} {kind}")
    vary_layout(rng, monkeypatch)
    monkeypatch.setattr(stationary, "_FEW_STATES", 100 * (seed % 2))
    model = random_model(rng, kind, orders=1)
    try:
        shares = ExactChain(model).distribution()
    except TimelessTrap:
        return
    report, space = measured(model, [], distribution=True), generate(model, Settings(jobs=1), Limits())
    expected = [float(shares.get(state, Fraction(0))) for state in diagram_of(space, space.reachable())]
    assert np.allclose(report.distribution, expected, rtol=1e-6, atol=1e-10)
    assert report.residual < 1e-10
