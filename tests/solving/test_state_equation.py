"""The state equation alone, against the explicit search."""

import math
import random
import threading
from dataclasses import replace

import highspy
import pytest

from satgen.answers.result import Result
from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model.model import Event, Kind, Model, Property, Update, Variable
from satgen.model.queries import Bound, MaxTokensInPlace, MaxTokensPerMarking, Reachability, tokens_in, unsafe
from satgen.model.semantics import evaluate, fire, is_initial
from satgen.solving.check import check_model
from satgen.solving.pipeline import Run
from satgen.spaces.settings import Settings
from satgen.structure.linear.equation import StateEquation
from satgen.structure.linear.literals import Literals
from satgen.structure.linear.prover import Depth, Prover
from satgen.structure.regression import Regression
from satgen.transforms.folding import Folding
from tests.checking.explicit_ctl import ExplicitChecker, random_atom
from tests.nets import grown_net, net
from tests.random_models import sample

SETTINGS = Settings(techniques=("state-equation",), jobs=1)


def worked_on(model, queries):
    run = Run(model, queries, SETTINGS, Limits())
    run.until(lambda: all(map(run.is_closed, queries)))
    return run.problem


def is_refuted(model, goal):
    return worked_on(model, [Reachability(goal)]).result(Reachability(goal)) is not None


def random_goal(rng, model, graph, depth=2):
    if depth == 0:
        atom = random_atom(rng, model, graph)
        return ex.not_(atom) if rng.random() < 0.5 else atom
    parts = [random_goal(rng, model, graph, depth - 1) for _ in range(rng.randint(2, 3))]
    return rng.choice([ex.and_, ex.and_, ex.or_])(*parts)


def models(kind, seeds):
    return (grown_net(seed, 200) if kind == "grown" else sample(kind, seed) for seed in seeds)


@pytest.mark.parametrize(
    ("kind", "share"), [("net", 0.95), ("grown", 0.95), ("extended", 0.6), ("events", 0)]
)
def test_only_unreachable_goals_are_refuted_and_most_of_those(kind, share, seeds=range(15)):
    unreachable = refuted = 0
    for seed, (model, graph) in zip(seeds, models(kind, seeds), strict=True):
        rng, oracle = random.Random(seed), ExplicitChecker(model, graph)
        goals = [random_goal(rng, model, graph) for _ in range(8)]
        goals += [ex.DEADLOCK, unsafe(model), *map(ex.enabled, range(len(model.events)))]
        problem = worked_on(model, list(map(Reachability, goals)))
        for goal in goals:
            unreachable += not oracle.holding(goal)
            if result := problem.result(Reachability(goal)):
                assert result == Result(False, technique="state-equation")
                assert not oracle.holding(goal), (seed, goal)
                refuted += 1
    assert refuted > share * unreachable


@pytest.mark.parametrize(("kind", "share"), [("net", 0.9), ("grown", 0.9), ("extended", 0.4)])
def test_the_range_of_a_maximum_holds_it_and_is_mostly_tight(kind, share, seeds=range(15)):
    tight = []
    for model, graph in models(kind, seeds):
        number = ex.add(ex.mul(ex.const(3), ex.var(0)), ex.neg(ex.var(len(model.variables) - 1)), ex.TRUE)
        maxima = {
            Bound(ex.var(0)): max(state[0] for state in graph.states),
            Bound(number): max(3 * state[0] - state[-1] + 1 for state in graph.states),
            MaxTokensInPlace(): max(map(max, graph.states)),
            MaxTokensPerMarking(): max(map(sum, graph.states)),
        }
        problem = worked_on(model, list(maxima))
        for query, value in maxima.items():
            least, most = problem.range_of(query)
            assert least <= value <= most, (model, query)
            tight.append(most == value)
    assert sum(tight) > share * len(tight)


def marked(model, *names):
    return ex.and_(*(ex.le(ex.TRUE, ex.var(model.variable_index[name])) for name in names))


def test_mutual_exclusion_by_flags_needs_a_trap():
    model = net("a na nb > ca nb; ca > a na; b nb na > cb na; cb > b nb", a=1, b=1, na=1, nb=1)
    assert is_refuted(model, marked(model, "ca", "cb"))
    assert not is_refuted(model, marked(model, "ca", "b"))


def test_half_a_firing_is_no_firing():
    model = net("p p > q q", p=3)
    assert is_refuted(model, ex.eq(ex.var(1), ex.TRUE))
    assert worked_on(model, [Bound(ex.var(1))]).range_of(Bound(ex.var(1))) == (0, 2)


def test_a_token_cannot_be_borrowed():
    model = net("s > key; key u > key v; key >", s=1, u=1)
    assert is_refuted(model, marked(model, "s", "v"))


def test_a_unit_that_is_wrong_proves_nothing():
    model = replace(net("p > q r; q > s; r > s", p=1), units=((0, 1, 2, 3),))
    assert not is_refuted(model, unsafe(model))


def test_an_unbounded_place_gets_no_upper_end():
    assert worked_on(net("p > p q", p=1), [Bound(ex.var(1))]).range_of(Bound(ex.var(1))) == (0, math.inf)


def test_a_solution_is_left_as_a_hint():
    model = net("p > q; q q > r; p > s", p=6)
    query = Reachability(ex.le(ex.const(3), ex.var(model.variable_index["r"])))
    assert worked_on(model, [query]).parikh_hints[query] == {0: 6, 1: 3}


def test_counters_of_an_event_model_are_places_unless_it_can_fault():
    def model(high):
        variables = (Variable("x", (0,), "integer", 0, high), Variable("y", (0,), "integer", 0))
        both = tuple(Update(index, (ex.add(ex.var(index), ex.TRUE),)) for index in range(2))
        return Model("counters", variables, (Event("step", updates=both),))

    assert is_refuted(model(None), ex.ne(ex.var(0), ex.var(1)))
    assert not is_refuted(model(5), ex.ne(ex.var(0), ex.var(1)))


def test_numbers_beyond_floating_point_give_no_wrong_bound():
    tokens = 2**60 + 1
    least, most = worked_on(net("p > q", p=tokens), [Bound(ex.var(1))]).range_of(Bound(ex.var(1)))
    assert (least, most) == (0, tokens)


def test_the_skeleton_of_an_unfolded_net_follows_its_runs():
    for seed, (model, graph) in enumerate(models("net", range(30))):
        cut = random.Random(seed).randrange(1, len(model.variables))
        first, rest = range(cut), range(cut, len(model.variables))
        folding = Folding(replace(model, place_groups={"first": tuple(first), "rest": tuple(rest)}))
        sums = [(sum(state[:cut]), sum(state[cut:])) for state in graph.states]
        number = ex.sub(tokens_in(first), ex.add(tokens_in(rest), ex.TRUE))
        assert is_initial(folding.model, sums[0])
        assert (folding.image(ex.var(0)) is None) == (cut > 1)
        for state, folded, moves in zip(graph.states, sums, graph.moves, strict=True):
            assert evaluate(folding.image(number), folded) == evaluate(number, state)
            for event, after in moves:
                assert fire(folding.model, folding.image(ex.enabled(event)).value, folded) == [sums[after]]


def test_a_large_unfolding_is_also_tried_without_its_colours():
    colours = range(300)
    model = net(";".join(f"a{n} > b{n}; b{n} > a{(n + 1) % 300}" for n in colours), a0=2, a7=1)
    groups = {name: tuple(model.variable_index[f"{name}{n}"] for n in colours) for name in "ab"}
    bound, model = Bound(tokens_in(groups["a"])), replace(model, place_groups=groups, coloured=True)
    goal = Reachability(ex.le(ex.const(3), tokens_in(groups["b"])))
    problem = worked_on(model, [bound, goal])
    assert (problem.result(bound).value, problem.result(goal)) == (3, None)
    assert [len(each.model.variables) for each in problem.family] == [600, 2]


def test_the_solver_prints_nothing_and_leaves_the_callers_own_alone(capfd):
    def own_run():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 2)
        highs.addVariable(0, 1)
        return highs.run()

    model, statuses = net("p p > q q q", p=4), []

    def host():
        statuses.append(own_run())
        statuses.append(is_refuted(model, ex.le(ex.const(7), ex.var(1))))
        statuses.append(own_run())

    (thread := threading.Thread(target=host)).start()
    thread.join()
    assert statuses == [highspy.HighsStatus.kOk, True, highspy.HighsStatus.kOk]
    assert capfd.readouterr() == ("", "")


def test_a_conserved_sum_excludes_a_deadlock_without_the_solver():
    prover = Prover(Literals(StateEquation(net("p > q; q > r; r > p", p=5))))
    prover.add_semiflows(Limits())
    assert prover.refute(prover.literals.of(ex.DEADLOCK), Depth.INVARIANTS, lambda: None).proof
    assert not prover.has_solver


def test_regression_agrees_with_the_explicit_graph(seeds=range(25)):
    for seed in seeds:
        rng, (model, graph) = random.Random(seed), sample("net", seed, 30)
        oracle, regression = ExplicitChecker(model, graph), Regression(model)
        for _ in range(4):
            goal = rng.choice([ex.and_, ex.or_])(*(random_atom(rng, model, graph) for _ in range(2)))
            now, soon = oracle.holding(goal), oracle.holding(ex.Expr(ex.Op.EX, (goal,)))
            assert now | soon <= oracle.holding(regression.before(goal)), seed
            last_step = regression.last_step_to(goal)
            assert last_step is None or oracle.holding(last_step) == soon - now, seed


def test_induction_refutes_what_the_equation_allows():
    """Two tokens stay in `p`, since it takes three to move one. The equation lets them all go."""
    model = net("p p p > p p q; q > p", p=1000)
    asked = [Property("", Kind.REACHABLE, ex.le(ex.const(least), ex.var(1))) for least in (998, 999)]
    verdicts = check_model(model, asked, Settings(techniques=("state-equation",), jobs=1), Limits())
    assert [verdict.value for verdict in verdicts] == [None, False]
