"""Walks and subgoals against the explicit checker."""

import random
from dataclasses import replace

import pytest

from satgen.errors import ModelFault
from satgen.model import expressions as ex
from satgen.model import semantics
from satgen.model.faults import ReachedFault
from satgen.model.model import Event, Model, Update, Variable
from satgen.model.queries import (
    Bound,
    Liveness,
    MaxTokensInPlace,
    MaxTokensPerMarking,
    QuasiLiveness,
    Reachability,
    StableMarking,
)
from tests.checking.explicit_ctl import ExplicitChecker, random_atom
from tests.explicit.alone import posed, results_of, work_on
from tests.nets import net
from tests.random_models import random_condition, random_number, sample

KINDS = ("net", "extended", "events")


def tokens(model, place):
    return ex.var(model.variable_index[place])


@pytest.mark.parametrize("kind", KINDS)
def test_goals_are_met_exactly_if_they_are_reachable(kind):
    for seed in range(20):
        rng, (model, graph) = random.Random(seed), sample(kind, seed, 40)
        oracle = ExplicitChecker(model, graph)
        goals = [ex.and_(*(random_atom(rng, model, graph) for _ in range(3))) for _ in range(5)]
        goals += [ex.DEADLOCK, random_condition(rng, len(model.variables))]
        queries = list(map(Reachability, goals))
        for goal, result in zip(goals, results_of("walk", model, queries, True, 20), strict=True):
            assert bool(result) == bool(oracle.holding(goal)), (seed, goal)
            if result:
                assert oracle.visited(result.witness())[-1] in oracle.holding(goal)


@pytest.mark.parametrize("kind", KINDS)
def test_bounds_are_raised_to_their_maximum(kind):
    for seed in range(15):
        model, graph = sample(kind, seed, 40)
        number = random_number(random.Random(seed), len(model.variables))
        least, _ = work_on(posed(model, [Bound(number)]), "walk", 4).range_of(Bound(number))
        assert least == max(semantics.evaluate(number, state) for state in graph.states), seed


def test_token_maxima_are_raised():
    queries = [MaxTokensInPlace(), MaxTokensPerMarking()]
    problem = work_on(posed(net("p > q q q; q q > r", p=50), queries), "walk", 10)
    assert [problem.range_of(query)[0] for query in queries] == [150, 150]


def test_a_fault_is_raised_with_the_way_to_it():
    faults = 0
    for seed in range(40):
        model, graph = sample("faulty", seed, 40)
        problem = posed(model, [Reachability(ex.FALSE)])
        if graph:
            work_on(problem, "walk", 3)
            continue
        with pytest.raises(ReachedFault) as caught:
            work_on(problem, "walk", 1000)
        with pytest.raises(ModelFault):
            list(semantics.successors(model, caught.value.find_path().path.end))
        faults += 1
    assert faults


def counter(step, start=1):
    return Model("m", (Variable("x", (start,), "integer"),), (Event("e", updates=(Update(0, (step,)),)),))


def test_a_goal_without_a_value_is_a_fault():
    goal = ex.eq(ex.div(ex.const(9), ex.var(0)), ex.const(100))
    with pytest.raises(ModelFault, match="ratio: division by zero when x = 0"):
        results_of("walk", counter(ex.sub(ex.var(0), ex.TRUE), 5), [Reachability(goal, name="ratio")])


def test_an_overflow_yields_no_answer():
    x = ex.var(0)
    goals = [ex.le(x, ex.FALSE), ex.le(ex.mul(x, x), ex.FALSE), ex.le(ex.add(x, x, x, x), ex.FALSE)]
    assert results_of("walk", counter(ex.mul(ex.const(2), x)), list(map(Reachability, goals))) == [None] * 3


def maze(length):
    """One wrong step out of two loses the token, among much that does not matter."""
    steps = [f"s{i} > s{i + 1}; s{i} >" for i in range(length)]
    rings = [f"a{i} > b{i}; b{i} > a{i}" for i in range(30)]
    return net(";".join(steps + rings), s0=1, **{f"a{i}": 1 for i in range(30)})


def test_a_plan_finds_what_chance_would_not():
    model = maze(200)
    goal = Reachability(ex.le(ex.TRUE, tokens(model, "s200")))
    (result,) = results_of("walk", model, [goal], traced=True, pauses=20)
    assert len(result.witness().events) == 200


def test_heaps_of_tokens_are_moved_at_once():
    model = net("a > b; b > c; c > a; b >", a=10**7)
    problem = work_on(posed(model, [Bound(tokens(model, "c"))]), "walk", 20)
    assert problem.range_of(Bound(tokens(model, "c")))[0] == 10**7


def test_a_hint_is_followed():
    model = net(";".join(f"p{i} > a{i}; p{i} > b{i}" for i in range(60)), **{f"p{i}": 1 for i in range(60)})
    sides = random.Random(0).choices("ab", k=60)
    chosen = ex.add(*(tokens(model, f"{side}{i}") for i, side in enumerate(sides)))
    goal = Reachability(ex.eq(ex.div(chosen, ex.const(60)), ex.TRUE))  # hides the way from any distance
    problem = work_on(posed(model, [goal]), "walk", 10)
    assert problem.result(goal) is None
    problem.parikh_hints[goal] = {2 * i + (side == "b"): 1 for i, side in enumerate(sides)}
    assert work_on(problem, "walk", 10).result(goal).value


def test_the_seed_fixes_the_trace():
    model, goal = maze(5), Reachability(ex.le(ex.const(10), ex.add(*map(ex.var, range(37, 66)))))
    traces = [results_of("walk", model, [goal], True, seed=seed)[0].witness().events for seed in (1, 1, 2)]
    assert traces[0] == traces[1] != traces[2]


@pytest.mark.parametrize("kind", ["net", "extended"])
def test_global_properties(kind):
    refuted = 0
    for seed in range(25):
        model, graph = sample(kind, seed, 40)
        oracle, queries = ExplicitChecker(model, graph), [QuasiLiveness(), StableMarking(), Liveness()]
        problem = work_on(posed(model, queries, traced=True), "subgoals", 25)
        quasi_live, stable, live = map(work_on(problem, "search").result, queries)
        fired = {event for moves in graph.moves for event, _ in moves}
        dead = tuple(event.name for number, event in enumerate(model.events) if number not in fired)
        columns = zip(model.variables, zip(*graph.states, strict=True), strict=True)
        constant = tuple(place.name for place, values in columns if len(set(values)) == 1)
        assert (quasi_live.value, quasi_live.names, quasi_live.partial) == (not dead, dead, False), seed
        assert (stable.value, stable.names, stable.partial) == (bool(constant), constant, False), seed
        assert live or not (dead or oracle.holding(ex.DEADLOCK)), seed
        if live:
            ahead = oracle.reach(oracle.visited(live.witness())[-1], oracle.all)
            names = {model.events[event].name for state in ahead for event, _ in graph.moves[state]}
            assert not live.value and live.names and names.isdisjoint(live.names), seed
            refuted += 1
    assert refuted


def test_liveness_is_refuted_without_a_deadlock_or_a_dead_transition():
    model = net("a > b; b > a; b > c; c > c d", a=1)
    (result,) = results_of("subgoals", model, [Liveness()], traced=True)
    assert (result.value, result.names, result.witness().events) == (False, ("t0", "t1", "t2"), ["t0", "t2"])


def test_a_coloured_net_speaks_of_groups():
    groups = {"place_groups": {"P": (0, 1, 2)}, "event_groups": {"T": (0, 1, 2)}, "coloured": True}
    model = replace(net("a > b; b > a; c > a", a=1), **groups)
    quasi_live, stable = results_of("subgoals", model, [QuasiLiveness(), StableMarking()])
    assert (quasi_live.value, stable.value, stable.names) == (True, True, ("P",))
