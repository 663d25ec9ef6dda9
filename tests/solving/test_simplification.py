"""Simplification against the explicit checkers."""

import random
from collections import Counter

import pytest

from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.model import Kind, Property
from satgen.solving.check import check_model
from satgen.spaces.settings import Settings
from satgen.structure.regression import Regression
from satgen.structure.termination import Termination
from satgen.transforms.simplification import Simplifier
from tests.checking.explicit_ctl import PATHS, ExplicitChecker, random_atom, random_formula, with_paths
from tests.checking.explicit_ltl import holds_on_every_path
from tests.nets import net
from tests.random_formulas import FUTURE, PAST, random_ltl
from tests.random_models import sample

KINDS = ("net", "extended", "events")


def ltl_formulas(rng, model, graph, count):
    atoms = [random_atom(rng, model, graph) for _ in range(4)]
    return [
        random_ltl(rng, atoms, rng.randint(1, 5), rng.choice([FUTURE, FUTURE, FUTURE + PAST]))
        for _ in range(count)
    ]


def checked(model, properties, *techniques, **manner):
    return check_model(model, properties, Settings(techniques=techniques, jobs=1), Limits(), **manner)


def test_rewriting_with_all_knowledge_keeps_the_meaning(seeds=range(20)):
    changed = 0
    for seed in seeds:
        rng, (model, graph) = random.Random(seed), sample(KINDS[seed % 2], seed, 20)
        oracle = ExplicitChecker(model, graph)
        termination = Termination(model) if model.is_plain_net else None
        simplifier = Simplifier(
            lambda condition, oracle=oracle: not oracle.holding(condition),
            True,
            termination,
            Regression(model).before,
            lambda goal, oracle=oracle: oracle.holds(Expr(Op.AG, (Expr(Op.EF, (goal,)),))),
        )

        def at_start(formula, oracle=oracle, simplifier=simplifier):
            return simplifier.initially(formula, oracle.holds, lambda goal: bool(oracle.holding(goal)))

        for formula in (random_formula(rng, model, graph, 3) for _ in range(15)):
            simpler = simplifier.everywhere(formula)
            assert oracle.holding(simplifier.readable(simpler)) == oracle.holding(formula), (seed, formula)
            assert oracle.holds(at_start(simpler)) == oracle.holds(formula), (seed, formula)
            changed += simplifier.readable(simpler) is not formula
        for formula in ltl_formulas(rng, model, graph, 3):
            simpler = at_start(simplifier.everywhere(formula))
            assert holds_on_every_path(model, graph, simplifier.readable(simpler)) == (
                expected := holds_on_every_path(model, graph, formula)
            ), (seed, formula)
            assert not (expected and any(map(oracle.holding, simplifier.counterexample_goals(simpler))))
    assert changed > 5 * len(seeds)


def test_nestings_collapse_and_a_step_is_no_tautology():
    p, simplifier = ex.le(TRUE, ex.var(0)), Simplifier(lambda _: False)

    def nested(*ops, core=p):
        return Expr(ops[0], (nested(*ops[1:], core=core),)) if ops else core

    def simpler(formula):
        return simplifier.readable(simplifier.everywhere(formula))

    assert simpler(nested(Op.EF, Op.AF, Op.EF)) is nested(Op.EF)
    assert simpler(nested(Op.EG, Op.AG, Op.EG)) is nested(Op.AG)
    assert simpler(nested(Op.G, Op.G, Op.F, Op.F)) is nested(Op.G, Op.F)
    assert simpler(nested(Op.EX, core=TRUE)) is ex.not_(ex.DEADLOCK)
    assert simpler(nested(Op.AG, Op.AX, Op.AG)) is nested(Op.AX, Op.AG)
    assert simpler(nested(Op.X, core=FALSE)) is FALSE


@pytest.mark.parametrize(
    ("helpers", "seeds"),
    [((), range(15)), (("state-equation", "frontier"), range(15, 27)), (("walk", "search"), range(27, 32))],
    ids=["alone", "with searches", "with walks"],
)
def test_verdicts_and_traces_agree_with_the_explicit_checkers(helpers, seeds):
    decided = 0
    for seed in seeds:
        rng, (model, graph) = random.Random(seed), sample(KINDS[seed % 3], seed, 20)
        model = with_paths(rng, model, graph, rng.choice(PATHS) if seed % 4 == 0 else "maximal")
        oracle = ExplicitChecker(model, graph)
        expected = {}
        for formula in (random_formula(rng, model, graph, 3) for _ in range(8)):
            expected[Property("", Kind.CTL, formula)] = oracle.holds(formula)
        for formula in ltl_formulas(rng, model, graph, 3):
            expected[Property("", Kind.LTL, formula)] = holds_on_every_path(model, graph, formula)
        for goal in (ex.and_(*(random_atom(rng, model, graph) for _ in range(3))) for _ in range(2)):
            expected[Property("", Kind.REACHABLE, goal)] = bool(oracle.holding(goal))
        verdicts = checked(model, list(expected), "simplification", *helpers, traces=seed % 2 == 0)
        for (asked, value), verdict in zip(expected.items(), verdicts, strict=True):
            assert verdict.value in (None, value), (seed, asked)
            decided += verdict.value is not None
            if verdict.trace:
                oracle.visited(verdict.trace)
                assert asked.kind != Kind.LTL or verdict.trace.deadlocked or verdict.trace.loop is not None
    assert decided > 3 * len(seeds)


def test_saturation_still_gives_its_own_trace():
    """The response is impossible, so the formula is an invariant; but its counterexample is a lasso."""
    model = net("p > q; q > r; r > q; r > s; never > p", p=1)
    q, never = (ex.le(TRUE, ex.var(model.variable_index[name])) for name in ("q", "never"))
    asked = [Property("", Kind.CTL, Expr(Op.AG, (ex.implies(q, Expr(Op.AF, (never,))),)))]
    (alone,) = checked(model, asked, "saturation")
    (verdict,) = checked(model, asked, "simplification", "saturation", shortest=True)
    assert alone.trace.loop is not None
    assert (verdict.value, verdict.trace.path, verdict.trace.loop) == (
        False,
        alone.trace.path,
        alone.trace.loop,
    )
    (verdict,) = checked(model, asked, "simplification", "frontier")
    assert (verdict.value, list(verdict.trace.events)) == (False, ["t0"])


@pytest.mark.parametrize("helper", ["search", "walk"])
@pytest.mark.parametrize(
    ("rest", "ending"),
    [("r > s", (True, None, None)), ("r > s; s > r", (False, 2, None)), ("r > r s", (False, None, 2))],
    ids=["deadlock", "loop", "pump"],
)
@pytest.mark.parametrize("place", "pq")
def test_a_counterexample_to_ltl_is_a_whole_run(helper, rest, ending, place):
    model = net(f"p > q; q > r; {rest}", p=1)
    empty = Expr(Op.G, (ex.le(ex.var(model.variable_index[place]), FALSE),))
    (verdict,) = checked(model, [Property("", Kind.LTL, empty)], "simplification", helper)
    assert verdict.value is False
    assert (verdict.trace.deadlocked, verdict.trace.loop, verdict.trace.pump) == ending


def test_conditions_of_quiescence_are_met_unless_the_goal_is():
    proofs = Counter()
    for seed in range(30):
        rng, (model, graph) = random.Random(seed), sample("net", seed, 20)
        oracle, termination = ExplicitChecker(model, graph), Termination(model)
        for _ in range(6):
            goal = rng.choice([ex.and_, ex.or_])(*(random_atom(rng, model, graph) for _ in range(2)))
            for op in (Op.EF, Op.AF):
                quiescence = termination.quiescence(goal, on_every_run=op is Op.AF)
                assert oracle.holds(Expr(Op.AG, (Expr(op, (ex.or_(goal, quiescence),)),))), (seed, goal)
                proofs[op] += not oracle.holds(Expr(Op.AG, (ex.or_(goal, quiescence),)))
    assert min(proofs.values()) > 10


@pytest.mark.parametrize(("way_out", "verdicts"), [("", [True, True, None]), ("; q > lost", [None] * 3)])
def test_a_goal_that_can_be_reached_from_everywhere(way_out, verdicts):
    model = net("p > q; q > r; r > p" + way_out, p=10**6)
    r = ex.var(model.variable_index["r"])
    some, every = ex.le(ex.const(1), r), ex.le(ex.const(10**6), r)
    formulas = [
        Expr(Op.AG, (Expr(op, (goal,)),)) for op, goal in [(Op.EF, every), (Op.AF, some), (Op.AF, every)]
    ]
    found = checked(model, [Property("", Kind.CTL, formula) for formula in formulas], "simplification")
    assert [verdict.value for verdict in found] == verdicts


def test_where_all_runs_end_the_deadlocks_decide():
    model = net("p > q; p > r; q > r", p=10**6)
    q, r = (ex.le(TRUE, ex.var(model.variable_index[name])) for name in "qr")
    formulas = {
        Expr(Op.AF, (Expr(Op.AX, (q,)),)): True,
        Expr(Op.AF, (Expr(Op.AG, (ex.and_(r, ex.not_(q)),)),)): True,
        Expr(Op.EG, (Expr(Op.EF, (q,)),)): False,
        Expr(Op.AF, (Expr(Op.AG, (q,)),)): False,
    }
    found = checked(model, [Property("", Kind.CTL, formula) for formula in formulas], "simplification")
    assert [verdict.value for verdict in found] == list(formulas.values())


@pytest.mark.parametrize(("tokens", "is_live"), [({"b7": 1}, True), ({}, False)])
def test_every_transition_of_a_live_marked_graph_is_inevitable(tokens, is_live):
    ring = ";".join(f"a{i} b{(i + 1) % 40} > a{(i + 1) % 40} b{i}" for i in range(40))
    model = net(ring, **{f"a{i}": 1 for i in range(40) if f"b{i}" not in tokens}, **tokens)
    again = Expr(Op.AG, (Expr(Op.AF, (ex.enabled(20),)),))
    (verdict,) = checked(model, [Property("", Kind.CTL, again)], "simplification")
    assert verdict.value == is_live


def test_large_groups_of_events_are_atoms_of_a_truth_table():
    first, second = (ex.or_(*map(ex.enabled, range(start, start + 100))) for start in (0, 100))
    simplifier = Simplifier(lambda _: False)
    assert simplifier.everywhere(ex.and_(ex.or_(first, second), ex.not_(first), ex.not_(second))) is FALSE
    assert simplifier.everywhere(ex.or_(first, second, ex.not_(first))) is TRUE
    assert simplifier.everywhere(either := ex.and_(ex.or_(first, second), ex.not_(first))) is either


def test_in_a_reversible_net_what_is_reached_is_reached_from_everywhere():
    model = net("p > q r; q > s; s r > p", p=10**6)
    q, s = (ex.var(model.variable_index[name]) for name in "qs")
    again = Expr(Op.AG, (Expr(Op.EF, (ex.and_(ex.eq(q, ex.const(2)), ex.eq(s, ex.const(1))),)),))
    asked = [Property("", Kind.CTL, again)]
    (verdict,) = checked(model, asked, "simplification", "walk", "reversibility", traces=False)
    assert verdict.value is True
