"""Reductions for a property, against the explicit checkers on seeded random nets."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import pairwise

import pytest

from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.model import Kind, Property
from satgen.model.net import Arc
from satgen.model.oracle import explore
from satgen.model.paths import Path, move_between
from satgen.model.queries import Bound, Ctl, Ltl, Reachability
from satgen.solving.check import check_model
from satgen.spaces.settings import Settings
from satgen.techniques import saturation
from satgen.traces.lifted_paths import replay_for
from satgen.transforms.reduction import worklist
from satgen.transforms.reduction.for_queries import Reducer
from satgen.transforms.reduction.goals import Goal
from satgen.transforms.reduction.rules.table import RULES
from tests.checking.explicit_ctl import ExplicitChecker
from tests.checking.explicit_ltl import holds_on_every_path
from tests.nets import grown_net, net


def sample(seed):
    """A third of the nets get an inhibitor arc."""
    rng = random.Random(seed)
    model, graph = grown_net(seed, most_states=30)
    if seed % 3 == 0:
        events, at = list(model.events), rng.randrange(len(model.events))
        arcs = {arc.variable: arc for arc in events[at].arcs}
        place = rng.randrange(len(model.variables))
        arcs[place] = arcs.get(place, Arc(place, 0, 0))._replace(high=rng.randint(0, 2))
        events[at] = events[at]._replace(arcs=tuple(arcs.values()))
        model = replace(model, events=tuple(events))
        graph = explore(model)
    return rng, model, graph


def queries_for(rng, model, graph):
    places = rng.sample(range(len(model.variables)), min(2, len(model.variables)))

    def atom():
        if rng.random() < 0.15:
            return ex.enabled(rng.randrange(len(model.events)))
        place = rng.choice(places)
        value = ex.const(rng.choice(graph.states)[place] + (rng.random() < 0.2))
        return rng.choice([ex.eq, ex.le, ex.lt, ex.ne])(ex.var(place), value)

    def formula(ops, depth):
        if not depth:
            return atom()
        op = rng.choice(ops)
        part = Expr(op, tuple(formula(ops, depth - 1) for _ in range(1 + (op in (Op.U, Op.EU, Op.AU)))))
        return rng.choice([part, ex.not_(part), ex.or_(atom(), part)])

    yield Reachability(ex.DEADLOCK)
    yield Reachability(ex.and_(atom(), atom()))
    yield Reachability(ex.and_(atom(), ex.not_(ex.DEADLOCK)))
    yield Reachability(ex.and_(atom(), ex.DEADLOCK))
    yield Bound(ex.add(ex.var(places[0]), ex.mul(ex.const(rng.choice([-1, 0, 1])), ex.var(places[-1]))))
    yield Ctl(formula([Op.EF, Op.AG, Op.EG, Op.AF, Op.EU, Op.AU] * 2 + [Op.EX], 2))
    yield Ltl(formula([Op.F, Op.G, Op.U] * 3 + [Op.X], 2))


def value(model, graph, query):
    oracle = ExplicitChecker(model, graph)
    match query:
        case Reachability(goal):
            return bool(oracle.holding(goal))
        case Bound(number):
            return max(oracle.value(number, state) for state in oracle.all)
        case Ctl(formula):
            return oracle.holds(formula)
    return holds_on_every_path(model, graph, query.formula)


def path_to(model, graph, goal):
    target, parents = min(ExplicitChecker(model, graph).holding(goal)), {}
    for state, moves in enumerate(graph.moves):
        for _, after in moves:
            parents.setdefault(after, state)
    states = [target]
    while states[-1]:
        states.append(parents[states[-1]])
    way = [graph.states[state] for state in reversed(states)]
    return Path(way[0], tuple(move_between(model, *pair) for pair in pairwise(way)), way[-1])


@cache
def case(seed):
    rng, model, graph = sample(seed)
    return model, {query: value(model, graph, query) for query in queries_for(rng, model, graph)}


def compare(seeds, rules=RULES):
    shrunk = Counter()
    for seed in seeds:
        model, answers = case(seed)
        reducer = Reducer(model, rules)
        for query, expected in answers.items():
            logic = reducer.observation(query).logic
            smaller, images, lift, *_ = reducer.reduce([query], Limits())
            theirs = explore(smaller, 2000)
            assert value(smaller, theirs, images[query]) == expected, (seed, query)
            if isinstance(query, Reachability) and expected:
                replay_for(
                    model,
                    query,
                    *lift(query, path_to(smaller, theirs, images[query].goal), None),
                    lambda: None,
                )
            shrunk[logic] += len(smaller.variables) + len(smaller.events) < len(model.variables) + len(
                model.events
            )
    return shrunk


def test_all_rules_together_keep_each_logic_and_lift_paths():
    shrunk = compare(range(100))
    assert len(shrunk) == 5 and min(shrunk.values()) > 15


@pytest.mark.parametrize(
    "rule", [rule for rule in RULES if Goal.REACHABILITY in rule.keeps], ids=lambda rule: rule.apply.__name__
)
def test_each_rule_alone(rule):
    assert sum(compare(range(60), [rule]).values())


def test_candidates_that_a_kernel_picks_lose_no_reduction(monkeypatch):
    def sizes():
        for seed in range(60):
            model, answers = case(seed)
            for query in answers:
                smaller = Reducer(model).reduce([query], Limits()).model
                yield len(smaller.variables), len(smaller.events)

    unscreened = list(sizes())
    monkeypatch.setattr(worklist, "_FEW", -100)
    compare(range(60))
    assert list(sizes()) == unscreened


def test_a_proportional_place_hands_its_conditions_over():
    model = net("a > p q q; p q q q q > b q q", a=3)
    query = Ctl(Expr(Op.EF, (Expr(Op.EX, (ex.eq(ex.var(model.variable_index["b"]), ex.const(3)),)),)))
    smaller, images, *_ = Reducer(model).reduce([query], Limits())
    assert [place.name for place in smaller.variables] == ["a", "p", "b"]
    assert not value(smaller, explore(smaller), images[query])  # the last token of p is never enough


@pytest.fixture
def only_reduced(monkeypatch):
    """Saturation runs on derived nets alone."""
    run = saturation.run
    monkeypatch.setattr(saturation, "run", lambda task: run(task) if task.problem.parent else None)
    return Settings(techniques=("reduction", "saturation"))


def test_traces_come_back_to_the_users_net(only_reduced):
    model = net("a > b; b > c; c > d; d > e f; e > g; g f > a; d > h; h > i; i > j", a=1)
    d, j = (ex.le(ex.const(1), ex.var(model.variable_index[name])) for name in "dj")
    asked = [
        Property("deadlock", Kind.DEADLOCK),
        Property("reach", Kind.REACHABLE, j),
        Property("ends", Kind.LTL, Expr(Op.F, (j,))),
        Property("stays", Kind.LTL, Expr(Op.G, (Expr(Op.F, (d,)),))),
    ]
    deadlock, reach, ends, stays = check_model(model, asked, only_reduced, Limits())
    assert [verdict.value for verdict in (deadlock, reach, ends, stays)] == [True, True, False, False]
    assert deadlock.trace.events == reach.trace.events == ["t0", "t1", "t2", "t6", "t7", "t8"]
    assert not reach.shortest and stays.trace.deadlocked
    assert sorted(ends.trace.events[ends.trace.loop :]) == ["t0", "t1", "t2", "t3", "t4", "t5"]


def test_repeated_firings_keep_weights_within_a_word():
    """Fused from its end, this line would give 1000^9 tokens at once."""
    line = ";".join(f"p{n + 1} > {f'p{n} ' * 1000}" for n in range(9))
    model = net(f"{line}; p0 k > k q; k >", **{f"p{n}": int(n == 9) for n in range(10)}, k=1)
    smaller = Reducer(model).reduce([Reachability(ex.DEADLOCK)], Limits()).model
    assert 1000**5 <= max(smaller.net.deltas) < 2**62
