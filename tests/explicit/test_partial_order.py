"""Partial order reduction for event models, alone against the explicit checker."""

import random
from dataclasses import replace
from pathlib import Path

import pytest

from satgen.errors import ModelFault
from satgen.explicit.compiled_model import CompiledModel
from satgen.explicit.context import SearchContext
from satgen.explicit.partial_order import PartialOrderSearch, observers_of
from satgen.explicit.stored_states import open_store, stored_count
from satgen.kernels.explicit.reduced_search import EXHAUSTED
from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model import semantics
from satgen.model.expressions import Expr, Op
from satgen.model.model import EventFairness
from satgen.model.queries import METRICS, Bound, FaultFreedom, Ltl, Reachability, signed_query
from satgen.solving.check import check_model
from satgen.spaces.settings import Settings
from tests.checking.explicit_ctl import ExplicitChecker, random_atom, with_paths
from tests.checking.explicit_ltl import holds_on_every_path
from tests.explicit.alone import results_of
from tests.explicit.random_programs import program
from tests.random_formulas import random_ltl
from tests.random_models import sample
from tests.yaml_models import model_of

RING = Path(__file__).with_name("ring.yaml").read_text()
WITHOUT_NEXT = (Op.NOT, Op.AND, Op.OR, Op.F, Op.G, Op.U, Op.R, Op.W, Op.ONCE, Op.SINCE)


def answers(model, queries, **options):
    return results_of("partial-order", model, queries, **options)


def values(model):
    """Of the model's own properties."""
    signed = [signed_query(model, each) for each in model.properties]
    results = answers(model, [query for query, _ in signed])
    return [result and result.value != negated for result, (_, negated) in zip(results, signed, strict=True)]


def reduced_size(model, query=None):
    query, context = query or FaultFreedom(), SearchContext(CompiledModel(model), Limits())
    open_store(context)
    search = PartialOrderSearch(context)
    search.begin(query, observers_of(model, query))
    assert search.advance(1 << 30) == EXHAUSTED
    return stored_count(context)


def like(rng, state, size):
    """That so many of the variables have their values in this state."""
    chosen = rng.sample(range(len(state)), min(size, len(state)))
    return ex.and_(*(ex.eq(ex.var(index), ex.const(state[index])) for index in chosen))


def varying_atom(rng, model, graph):
    varying = [index for index, column in enumerate(zip(*graph.states, strict=True)) if len(set(column)) > 1]
    if rng.random() < 0.25:
        return random_atom(rng, model, graph)
    index = rng.choice(varying)
    return rng.choice([ex.eq, ex.eq, ex.ne, ex.le])(ex.var(index), ex.const(rng.choice(graph.states)[index]))


def compare_goals(model, graph, seed):
    rng, oracle = random.Random(seed), ExplicitChecker(model, graph)
    ends = [state for state, moves in zip(graph.states, graph.moves, strict=True) if not moves]
    goals = [ex.and_(*(varying_atom(rng, model, graph) for _ in range(size))) for size in (1, 2, 2, 3, 3, 4)]
    goals += [like(rng, rng.choice(graph.states), size) for size in (3, 5, 8, 100)]
    goals += [ex.DEADLOCK, *(ex.and_(ex.DEADLOCK, like(rng, state, 100)) for state in ends[-3:])]
    goals += [ex.not_(ex.implies(ex.DEADLOCK, like(rng, state, 2))) for state in ends[:2]]
    goals = list(dict.fromkeys(goals))
    for goal, result in zip(goals, answers(model, list(map(Reachability, goals)), traced=True), strict=True):
        if result is None:
            assert not goal.plain and goal is not ex.DEADLOCK
            continue
        assert result.value == bool(oracle.holding(goal)), (seed, goal)
        if result.value and rng.random() < 0.2:
            assert oracle.visited(result.witness())[-1] in oracle.holding(goal)
    numbers = [ex.var(0), ex.sub(*map(ex.var, rng.sample(range(len(model.variables)), 2)))]
    for number, result in zip(numbers, answers(model, list(map(Bound, numbers))), strict=True):
        assert result.value == max(semantics.evaluate(number, state) for state in graph.states), seed


def compare_faults(model, graph):
    if graph:
        assert answers(model, [FaultFreedom()])[0].value
    else:
        with pytest.raises(ModelFault):
            answers(model, [FaultFreedom()])
    return graph is None


def compare_ltl(model, graph, seed, paths):
    rng = random.Random(f"{paths} {seed}")
    model = with_paths(rng, model, graph, paths)
    a, b = (varying_atom(rng, model, graph) for _ in range(2))
    formulas = [random_ltl(rng, [a, b], rng.randint(1, 4), WITHOUT_NEXT) for _ in range(2)]
    formulas += [Expr(Op.F, (a,)), Expr(Op.G, (ex.implies(a, Expr(Op.F, (b,))),))]
    formulas += [Expr(Op.F, (Expr(Op.G, (b,)),)), Expr(Op.U, (ex.not_(a), b))]
    formulas, verdicts = list(dict.fromkeys(formulas)), []
    for formula, result in zip(formulas, answers(model, list(map(Ltl, formulas)), traced=True), strict=True):
        if result is None:
            assert paths == "strong" or not observers_of(model, Ltl(formula))
            continue
        assert result.value is holds_on_every_path(model, graph, formula), (seed, formula)
        verdicts.append(result.value)
    return verdicts


@pytest.mark.parametrize("kind", ["plain", "priorities"])
def test_goals_deadlocks_and_bounds_are_preserved(kind):
    for seed in range(25):
        compare_goals(*program(kind, seed), seed)


def test_so_they_are_with_constraints():
    for seed in range(15):
        compare_goals(*sample("events", seed, 60), seed)


def test_so_they_are_with_weights_inhibitor_arcs_and_resets():
    for seed in range(15):
        model, graph = sample("extended", seed, 60)
        counters = tuple(place._replace(kind="integer", low=0) for place in model.variables)
        compare_goals(replace(model, variables=counters), graph, seed)


@pytest.mark.parametrize("kind", ["faults", "faults and priorities"])
def test_faults_are_preserved(kind):
    assert {compare_faults(*program(kind, seed)) for seed in range(30)} == {False, True}


@pytest.mark.parametrize("paths", ["maximal", "weak", "strong"])
def test_ltl_without_next_is_preserved(paths):
    verdicts = set()
    for seed in range(12):
        verdicts.update(compare_ltl(*program("priorities" if seed % 3 == 0 else "plain", seed), seed, paths))
    assert verdicts == ({True} if paths == "strong" else {False, True})


def test_most_random_programs_are_reduced():
    sizes = [
        (reduced_size(model), len(graph.states)) for model, graph in (program("plain", n) for n in range(25))
    ]
    assert sum(reduced < full for reduced, full in sizes) > 15
    assert 2 * sum(reduced for reduced, _ in sizes) < sum(full for _, full in sizes)


def test_a_ring_of_queues_needs_one_run():
    """It has N starts, and the message of node i is taken N - i times."""
    model = model_of(RING, N=12)
    assert values(model) == [True, True]
    assert reduced_size(model) == 1 + 12 + 12 * 13 // 2


def test_the_portfolio_decides_a_ring_that_is_far_too_large_to_generate():
    model = model_of(RING, N=24)
    verdicts = check_model(model, model.properties, Settings(), Limits())
    assert [(verdict.value, verdict.technique) for verdict in verdicts] == [(True, "partial-order")] * 2


def test_computed_indices_that_differ_are_independent():
    model = model_of("""
        variables:
          a[0..9]: {range: 0..3, init: 0}
          at[i in 0..9]: {range: 0..9, init: 9 - i}
        events:
          step[i in 0..9]: {when: "a[at[i]] < 3", do: {"a[at[i]]": "a[at[i]] + 1"}}
    """)
    assert reduced_size(model) == 1 + 10 * 3


def test_so_are_queues_that_computed_indices_select():
    model = model_of("""
        variables:
          q[0..5]: queue[2] of 0..1
          to[i in 0..5]: {range: 0..5, init: 5 - i}
        events:
          send[i in 0..5]: {when: "not full(q[to[i]])", do: {"q[to[i]]": "append(q[to[i]], 1)"}}
    """)
    assert reduced_size(model) == 1 + 6 * 2


def test_taking_from_a_queue_hides_no_overflow():
    model = model_of("""
        variables: {q: "queue[2] of 0..1", sent: {range: 0..3, init: 0}}
        events:
          take: {when: size(q) > 0, do: {q: tail(q)}}
          send: {when: sent < 3, do: {q: "append(q, 1)", sent: sent + 1}}
    """)
    compare_faults(model, None)


def test_appending_hides_no_head_of_an_empty_queue():
    model = model_of("""
        variables: {q: "queue[2] of 0..1", sent: false, taken: false}
        events:
          send: {when: not sent, do: {q: "append(q, 1)", sent: true}}
          take: {when: not taken, do: {q: tail(q), taken: true}}
    """)
    compare_faults(model, None)


def test_a_test_of_the_head_depends_on_taking_it():
    model = model_of("""
        variables: {q: "queue[2] of 0..1", step: {range: 0..3, init: 0}, seen: false}
        events:
          one: {when: step = 0 and not full(q), do: {q: "append(q, 1)", step: 1}}
          zero: {when: step = 1 and not full(q), do: {q: "append(q, 0)", step: 2}}
          take: {when: step = 2 and size(q) > 1, do: {q: tail(q), step: 3}}
          look: {when: step >= 2 and size(q) > 0 and head(q) = 1, do: {seen: true}}
        properties:
          - {reachable: seen}
    """)
    assert values(model) == [True]


IDLING = """
    variables: {x: false, y: {range: 0..2, init: 0}}
    events:
      idle: {do: {x: not x}}
      work: {when: y < 2, do: {y: y + 1}}
    properties:
      - {reachable: y = 2}
      - {ltl: G y < 2}
      - {ltl: F y = 2}
      - {ltl: X y = 0}
"""


def test_an_invariant_may_say_where_deadlocks_are_allowed():
    model = model_of("""
        variables: {"at[1..30]": {range: 0..2, init: 0}}
        events: {"step[i in 1..30]": {when: "at[i] < 2", do: {"at[i]": "at[i] + 1"}}}
        properties:
          - {invariant: "deadlock -> at[7] = 2"}
          - {invariant: "not (deadlock and at[7] = 2)"}
          - {invariant: "deadlock or at[7] < 2"}
    """)
    assert values(model) == [True, False, None]


@pytest.mark.parametrize(("least", "fails"), [(0, False), (1, True)])
def test_an_assertion_is_tested_in_each_order_that_matters(least, fails):
    model = model_of(f"""
        variables: {{"at[1..30]": {{range: 0..1, init: 0}}}}
        events:
          step[i in 1..29]: {{when: "at[i] = 0", do: {{"at[i]": 1}}}}
          last: {{when: "at[30] = 0", assert: "at[1] >= {least}", do: {{"at[30]": 1}}}}
    """)
    compare_faults(model, not fails)


def test_counts_are_left_to_other_techniques():
    assert answers(model_of(RING), METRICS) == [None] * len(METRICS)


def test_a_cycle_does_not_put_off_another_event_for_ever():
    model = model_of(IDLING)
    assert values(model) == [True, False, False, None]
    assert values(replace(model, event_fairness=(EventFairness((1,)),))) == [True, False, True, None]
