"""The techniques that store states, each alone against the explicit checker."""

import random
from dataclasses import replace

import pytest

from satgen.errors import ModelFault
from satgen.explicit import compiled_model, deadlock_search
from satgen.kernels.explicit.component import LAZY_ARC
from satgen.model import expressions as ex
from satgen.model import semantics
from satgen.model.expressions import Expr, Op
from satgen.model.faults import ReachedFault
from satgen.model.model import EventFairness
from satgen.model.queries import Bound, Ctl, Ltl, Reachability
from satgen.scheduling import explicit_searches
from satgen.techniques import search
from tests.checking.explicit_ctl import ExplicitChecker, random_atom, random_formula, with_paths
from tests.checking.explicit_ltl import holds_on_every_path
from tests.explicit.alone import results_of
from tests.nets import grown_net, net
from tests.random_formulas import FUTURE, PAST, random_ltl
from tests.random_models import random_number, sample

KINDS = ("net", "extended", "events")


def rings(count, more="", **tokens):
    """2^count markings, times those of the rest."""
    text = ";".join([more, *(f"a{i} > b{i}; b{i} > a{i}" for i in range(count))])
    return net(text, **tokens, **{f"a{i}": 1 for i in range(count)})


def marked(model, place, least=1):
    return ex.le(ex.const(least), ex.var(model.variable_index[place]))


def compare_search(model, graph, seed, **options):
    rng, oracle = random.Random(seed), ExplicitChecker(model, graph)
    goals = [ex.and_(*(random_atom(rng, model, graph) for _ in range(size))) for size in (1, 2, 3, 4)]
    goals += [ex.DEADLOCK, ex.or_(*goals[2:]), ex.not_(ex.or_(*goals[:3]))]
    numbers = [random_number(rng, len(model.variables)) for _ in range(2)]
    for goal in goals:
        (result,) = results_of("search", model, [Reachability(goal)], **options)
        assert result.value == bool(oracle.holding(goal)), (seed, goal)
        assert not result.witness or oracle.visited(result.witness())[-1] in oracle.holding(goal)
    for number, result in zip(numbers, results_of("search", model, list(map(Bound, numbers))), strict=True):
        assert result.value == max(semantics.evaluate(number, state) for state in graph.states), seed


@pytest.mark.parametrize("kind", KINDS)
def test_the_search_decides_goals_and_bounds(kind):
    for seed in range(10):
        compare_search(*sample(kind, seed, 60), seed, traced=True)


def test_stubborn_sets_lose_no_goal(monkeypatch):
    run = search._Search.run
    monkeypatch.setattr(search._Search, "run", lambda self, exhaustive: run(self, False))
    for seed in range(30):
        compare_search(
            *(grown_net(seed, 80) if seed % 3 == 0 else sample(KINDS[seed % 3 - 1], seed, 60)), seed
        )


def test_lazy_arcs_change_no_answer(monkeypatch):
    monkeypatch.setattr(compiled_model, "_MOST_EAGER", 0)
    monkeypatch.setattr(compiled_model, "_TIMES_MORE_WATCHED", 1)
    lazy = 0
    for seed in range(14):
        model, graph = sample(KINDS[seed % 2], seed, 60)
        lazy += compiled_model.CompiledModel(model).sizes[LAZY_ARC]
        compare_search(model, graph, seed, traced=True)
    assert lazy > 10


def test_stubborn_sets_leave_out_what_does_not_matter():
    model = rings(
        60, "idle lock > busy; busy > idle lock; other lock > too; too > other lock", idle=1, other=1, lock=1
    )
    both = ex.and_(marked(model, "busy"), marked(model, "too"))
    queries = [Reachability(both), Reachability(ex.DEADLOCK), Bound(ex.var(model.variable_index["busy"]))]
    assert [result.value for result in results_of("search", model, queries, pauses=50)] == [False, False, 1]


def test_the_search_finds_every_fault():
    faults = 0
    for seed in range(40):
        model, graph = sample("faulty", seed, 40)
        goal = [Reachability(ex.le(ex.const(1000), ex.var(0)))]
        if graph:
            assert results_of("search", model, goal)[0].value is False
            continue
        with pytest.raises(ModelFault) as caught:
            results_of("search", model, goal)
        faults += isinstance(caught.value, ReachedFault)
    assert faults


def test_a_full_store_proves_nothing(monkeypatch):
    monkeypatch.setattr(explicit_searches, "_MOST_BYTES", 1 << 22)
    model = net("p > p q; q q > q r", p=1)
    never = ex.eq(ex.add(ex.var(1), ex.var(1)), ex.const(1))
    assert results_of("search", model, [Reachability(never)], pauses=200) == [None]
    assert results_of("explicit-ctl", model, [Ctl(Expr(Op.EF, (never,)))], pauses=60) == [None]
    assert results_of("explicit-ltl", model, [Ltl(Expr(Op.G, (ex.not_(never),)))], pauses=60) == [None]


@pytest.mark.parametrize("first_work", [1, 1 << 16])
@pytest.mark.parametrize("kind", KINDS)
def test_ctl(kind, first_work):
    """With little work at first, most operands are unknown for a while."""
    traces = 0
    for seed in range(14):
        rng, (model, graph) = random.Random(f"{seed} {first_work}"), sample(kind, seed, 60)
        oracle = ExplicitChecker(model, graph)
        formulas = [
            random_formula(rng, model, graph, rng.randint(1, 4), op) for op in (*ex.TEMPORAL, None, None)
        ]
        results = results_of(
            "explicit-ctl", model, list(map(Ctl, formulas)), traced=True, seed=seed, first_work=first_work
        )
        for formula, result in zip(formulas, results, strict=True):
            assert result.value == oracle.holds(formula), (seed, formula)
            if result.witness:
                visited = oracle.visited(result.witness())
                assert (visited[0] in oracle.holding(formula)) == result.value
                assert formula.op is not Op.EG or not result.value or {*visited} <= oracle.holding(formula)
                traces += 1
    assert traces > 20


def test_ctl_refutes_what_the_relaxation_cannot_reach():
    model = rings(60, "key > lost; key > door; door > door q", key=1)
    shut = Expr(Op.EX, (Expr(Op.AG, (ex.not_(marked(model, "q")),)),))
    assert results_of("explicit-ctl", model, [Ctl(shut)], pauses=40)[0].value is True


def test_wide_conditions_are_kept_up_to_date(seeds=range(8)):
    """Each atom is repeated with constants added, until it is costly enough to join the circuit."""
    for seed in seeds:
        rng, (model, graph) = random.Random(seed), sample(KINDS[seed % 3], seed, 60)
        oracle, atoms = ExplicitChecker(model, graph), [random_atom(rng, model, graph) for _ in range(3)]
        wide = [
            ex.le(ex.const(60), ex.add(*(ex.bit_and(a, ex.const(2 * n + 1)) for n in range(60))))
            for a in atoms
        ]
        ctl = Expr(Op.AG, (ex.or_(wide[0], Expr(Op.EU, (wide[1], wide[2]))),))
        assert results_of("explicit-ctl", model, [Ctl(ctl)])[0].value == oracle.holds(ctl), seed
        ltl = Expr(Op.G, (ex.or_(wide[0], Expr(Op.U, (wide[1], wide[2]))),))
        assert results_of("explicit-ltl", model, [Ltl(ltl)])[0].value == holds_on_every_path(
            model, graph, ltl
        )
        goal = ex.and_(wide[0], ex.not_(wide[1]))
        assert results_of("search", model, [Reachability(goal)])[0].value == bool(oracle.holding(goal)), seed


def test_a_cached_path_to_a_deadlock_hides_no_run(monkeypatch, seeds=range(12)):
    monkeypatch.setattr(deadlock_search, "_LEAST_WORK", 0)
    for seed in seeds:
        rng, (model, graph) = random.Random(seed), sample(KINDS[seed % 3], seed, 60)
        atoms = [random_atom(rng, model, graph) for _ in range(3)]
        formulas = [random_ltl(rng, atoms, 3, FUTURE) for _ in range(3)]
        results = results_of("explicit-ltl", model, list(map(Ltl, formulas)), traced=True)
        assert [each.value for each in results] == [holds_on_every_path(model, graph, f) for f in formulas], (
            seed
        )


def test_ctl_on_an_infinite_net():
    model = rings(40, "on > on q; on q q q > off", on=1)
    stopped = Expr(Op.AG, (marked(model, "off"),))
    formulas = {
        Expr(Op.EF, (ex.and_(marked(model, "q", 500), Expr(Op.EX, (marked(model, "off"),))),)): True,
        Expr(Op.AF, (marked(model, "off"),)): False,
        Expr(Op.EG, (ex.not_(stopped),)): True,
    }
    results = results_of("explicit-ctl", model, list(map(Ctl, formulas)), pauses=200)
    assert [result.value for result in results] == list(formulas.values())


@pytest.mark.parametrize("paths", ["maximal", "weak", "fair", "smv", "strong"])
def test_ltl(paths):
    verdicts = set()
    for seed in range(30 if paths == "maximal" else 12):
        rng, (model, graph) = random.Random(f"{paths} {seed}"), sample(KINDS[seed % 3], seed, 30)
        model = with_paths(rng, model, graph, paths)
        atoms = [random_atom(rng, model, graph) for _ in range(3)]
        formulas = [random_ltl(rng, atoms, rng.randint(1, 5), ops) for ops in (FUTURE, FUTURE, FUTURE + PAST)]
        formulas.append(Expr(Op.G, (Expr(Op.F, (atoms[0],)),)))
        results = results_of(
            "explicit-ltl", model, list(map(Ltl, formulas)), traced=seed % 2 == 0, first_work=64
        )
        for formula, result in zip(formulas, results, strict=True):
            holds = holds_on_every_path(model, graph, formula)
            if result is None:
                assert model.compassion or paths == "strong" or (holds and paths in ("fair", "smv"))
                continue
            assert result.value is holds, (seed, formula)
            verdicts.add(holds)
            if seed % 2 == 0 and not holds:
                ExplicitChecker(model, graph).visited(result.witness())
    assert verdicts == ({False} if paths in ("fair", "smv") else {False, True})


def test_a_lasso_must_be_strongly_fair():
    model = net("a > b; b > a; a > done", a=1)
    finishes = [Ltl(Expr(Op.F, (marked(model, "done"),)))]
    weak, strong = (replace(model, event_fairness=(EventFairness((2,), flag),)) for flag in (False, True))
    assert results_of("explicit-ltl", weak, finishes)[0].value is False
    assert results_of("explicit-ltl", strong, finishes) == [None]


def test_ltl_on_an_infinite_net():
    growing, cycling = net("p > p q", p=1), rings(60, "p > p q", p=1)
    (result,) = results_of("explicit-ltl", growing, [Ltl(Expr(Op.G, (ex.not_(marked(growing, "q", 9)),)))])
    assert result.value is False
    (result,) = results_of("explicit-ltl", cycling, [Ltl(Expr(Op.F, (marked(cycling, "q"),)))], traced=True)
    assert (result.value, result.witness().loop is None) == (False, False)
