"""Every operator against the explicit checker, on seeded random models in random orders."""

import random

import pytest

from satgen.checking.ctl import Formulas, existential
from satgen.kernels.runtime.store import Tuning
from satgen.limits import Limits
from satgen.model.expressions import TEMPORAL, Op
from satgen.model.model import Property
from satgen.solving.check import check_space
from satgen.spaces.backends import open_space
from satgen.spaces.settings import Settings
from tests.checking.explicit_ctl import PATHS, ExplicitChecker, random_formula, with_paths
from tests.random_models import random_levels, sample

KINDS = ("net", "extended", "events")


def cases(seeds, paths, settings):
    for seed in seeds:
        rng = random.Random(f"{paths} {seed}")
        model, graph = sample(KINDS[seed % 3], seed, 60)
        model = with_paths(rng, model, graph, paths)
        formulas = [random_formula(rng, model, graph, rng.choice([1, 2, 3]), op) for op in sorted(TEMPORAL)]
        formulas += [random_formula(rng, model, graph, 3) for _ in range(3)]
        space = open_space(model, random_levels(rng, model), settings, Limits())
        yield space, ExplicitChecker(model, graph), formulas


def compare(space, oracle, formulas):
    verdicts = check_space(space, [Property("f", "ctl", formula) for formula in formulas])
    evaluator, states = Formulas(space), oracle.graph.states
    for formula, verdict in zip(formulas, verdicts, strict=True):
        assert verdict.value is oracle.holds(formula), formula
        found, expected = evaluator.everywhere(existential(formula)), oracle.holding(formula)
        assert space.count(found) == len(expected), formula
        assert all(space.contains(found, states[number]) for number in list(expected)[:4])
        if formula.op in TEMPORAL and verdict.value is (formula.op <= Op.EU):
            assert verdict.trace or not oracle.initial & oracle.fair, formula
        if verdict.trace:
            assert_explains(oracle, formula, verdict)


def assert_explains(oracle, formula, verdict):
    trace, visited = verdict.trace, oracle.visited(verdict.trace)
    assert (visited[0] in oracle.holding(formula)) is verdict.value
    if formula.op not in TEMPORAL:
        return
    goal = oracle.holding(formula.args[-1])
    shown = goal if verdict.value else oracle.all - goal
    if formula.op in (Op.EG, Op.AF):
        assert set(visited) <= shown
        assert trace.loop is not None or (trace.deadlocked and not oracle.only_infinite)
    elif formula.op in (Op.EX, Op.AX):
        assert visited[1] in shown
    elif formula.op in (Op.EF, Op.AG):
        assert visited[oracle.distance(shown & oracle.fair)] in shown
    elif formula.op is Op.EU:
        first = next(index for index, state in enumerate(visited) if state in goal)
        assert set(visited[:first]) <= oracle.holding(formula.args[0])


@pytest.mark.parametrize("paths", PATHS)
def test_operators(paths, collection):
    for case in cases(
        range((15 if Tuning.collect_every else 45) if paths in PATHS[:3] else 6), paths, Settings()
    ):
        compare(*case)


@pytest.mark.parametrize("paths", PATHS)
@pytest.mark.parametrize(
    "settings",
    [Settings(backend="bdd"), Settings(backend="tbd"), Settings(algorithm="B")],
    ids=["bdd", "tbd", "paper"],
)
def test_other_back_ends(paths, settings):
    for case in cases(range(9 if paths in PATHS[:3] else 2), paths, settings):
        compare(*case)
