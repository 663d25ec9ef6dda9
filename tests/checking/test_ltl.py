"""Symbolic LTL against the explicit checker, on seeded random models under each kind of fairness."""

import random

import pytest

from satgen.checking.ctl import Formulas
from satgen.checking.ltl import RunSearch
from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.spaces.backends import open_space
from satgen.spaces.settings import Settings
from tests.checking.explicit_ctl import PATHS, ExplicitChecker, random_atom, with_paths
from tests.checking.explicit_ltl import holds_on_every_path
from tests.random_formulas import FUTURE, PAST, random_ltl
from tests.random_models import random_levels, sample

KINDS = ("net", "extended", "events")


def often(condition):
    return Expr(Op.G, (Expr(Op.F, (condition,)),))


def formulas_for(rng, atoms):
    """Random ones, and the shapes that fairness decides."""
    p, q, r = (rng.choice(atoms) for _ in range(3))
    yield from (random_ltl(rng, atoms, rng.randint(1, 6), ops) for ops in (FUTURE, FUTURE, FUTURE + PAST))
    yield rng.choice([often(p), ex.not_(often(p)), Expr(Op.G, (ex.implies(p, Expr(Op.F, (q,))),))])
    if rng.random() < 0.3:
        assumed = ex.and_(often(r), ex.implies(often(p), often(q)) if rng.random() < 0.5 else often(q))
        yield ex.implies(assumed, Expr(rng.choice([Op.F, Op.G]), (rng.choice(atoms),)))


def compare(seeds, paths, settings):
    verdicts = set()
    for seed in seeds:
        rng = random.Random(f"ltl {paths} {seed}")
        model, graph = sample(KINDS[seed % 3], seed, 30)
        model = with_paths(rng, model, graph, paths)
        space = open_space(model, random_levels(rng, model), settings, Limits())
        formulas = Formulas(space)
        for formula in formulas_for(rng, [random_atom(rng, model, graph) for _ in range(3)]):
            found = RunSearch(formulas, ex.not_(formula), space.initial()).find()
            assert (not found) is holds_on_every_path(model, graph, formula), (seed, formula)
            verdicts.add(not found)
            if found:
                trace = found()
                ExplicitChecker(model, graph).visited(trace)
                assert trace.deadlocked is (trace.loop is None)
    assert verdicts == {False, True}


@pytest.mark.parametrize("paths", PATHS)
def test_random_models_and_formulas(paths):
    compare(range(12), paths, Settings())


@pytest.mark.parametrize(
    "settings",
    [Settings(backend="bdd"), Settings(backend="tbd"), Settings(algorithm="B")],
    ids=["bdd", "tbd", "paper"],
)
def test_other_back_ends(settings):
    for number, paths in enumerate(PATHS):
        compare(range(4 * number, 4 * number + 4), paths, settings)
