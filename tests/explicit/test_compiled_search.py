"""The search on compiled guards and updates, alone against the explicit oracle."""

import operator
import random
from itertools import product

import pytest

import satgen
from satgen.explicit import llvm_ir
from satgen.model import expressions as ex
from satgen.model import semantics
from satgen.model.faults import ReachedFault
from satgen.model.model import Event, Model, Update, Variable
from satgen.model.queries import METRICS, FaultFreedom, Reachability, StateCount
from tests.checking.explicit_ctl import ExplicitChecker, random_atom
from tests.explicit.alone import results_of
from tests.nets import explicit_figures
from tests.random_models import sample

NAME = "compiled-search"


def not_plain(kind, seeds):
    samples = (sample(kind, seed) for seed in range(seeds))
    return [(model, graph) for model, graph in samples if not model.is_plain_net]


def distances(graph):
    found = dict.fromkeys(range(graph.initial), 0)
    for state, moves in enumerate(graph.moves):
        for _, target in moves:
            found.setdefault(target, found[state] + 1)
    return found


@pytest.mark.parametrize("terms", [2000, 1], ids=["one function", "a function for each rule"])
@pytest.mark.parametrize("kind", ["extended", "events"])
def test_all_four_figures(kind, terms, monkeypatch):
    monkeypatch.setattr(llvm_ir, "_TERMS_IN_A_FUNCTION", terms)
    for model, graph in not_plain(kind, 30):
        expected = list(explicit_figures(graph, model))
        assert [result.value for result in results_of(NAME, model, METRICS)] == expected


@pytest.mark.parametrize("kind", ["extended", "events"])
def test_goals_have_shortest_traces(kind):
    answered = 0
    for seed, (model, graph) in enumerate(not_plain(kind, 20)):
        rng, oracle, far = random.Random(seed), ExplicitChecker(model, graph), distances(graph)
        goals = [ex.and_(*(random_atom(rng, model, graph) for _ in range(size))) for size in (1, 2, 3)]
        goals = list(dict.fromkeys([*goals, ex.DEADLOCK, ex.not_(ex.or_(*goals))]))
        results = results_of(NAME, model, list(map(Reachability, goals)), traced=True)
        for goal, result in zip(goals, results, strict=True):
            if result:
                answered += 1
                assert result.value == bool(oracle.holding(goal)), (seed, goal)
                if result.value:
                    assert len(result.witness().events) == min(far[state] for state in oracle.holding(goal))
    assert answered > 50


@pytest.mark.parametrize(("others", "most"), [((), 0), ((Variable("x", (-2,), "integer", -2, 2),), -2)])
def test_the_codes_of_an_enumeration_are_no_tokens(others, most):
    mode = Variable("mode", (5,), "enumeration", symbols=((5, "idle"), (6, "busy")))
    model = Model("modes", (mode, *others), (Event("start", updates=(Update(0, (ex.const(6),)),)),))
    assert [result.value for result in results_of(NAME, model, METRICS)] == [2, 2, most, most]


def test_a_fault_is_raised_exactly_where_the_oracle_meets_one():
    faults = 0
    for model, graph in not_plain("faulty", 60):
        if graph:
            assert results_of(NAME, model, [FaultFreedom()])[0].value
        else:
            faults += 1
            with pytest.raises((ReachedFault, satgen.ModelFault)):
                results_of(NAME, model, [StateCount()])
    assert faults > 2


@pytest.mark.parametrize(
    ("build", "meaning"),
    [(ex.div, operator.floordiv), (ex.mod, operator.mod), (ex.bit_xor, operator.xor), (ex.mul, operator.mul)],
)
def test_arithmetic_on_both_signs(build, meaning):
    operands = tuple(Variable(name, tuple(range(-7, 8)), "integer", -7, 7) for name in "ab")
    a, b = ex.var(0), ex.var(1)
    event = Event("apply", (), ex.ne(b, ex.const(0)), (Update(2, (build(a, b),)),))
    model = Model("arithmetic", (*operands, Variable("c", (99,), "integer", -99, 99)), (event,))
    pairs = [(x, y) for x, y in product(range(-7, 8), repeat=2) if y]
    states = [(x, y, meaning(x, y)) for x, y in pairs]
    goals = [ex.and_(*(ex.eq(ex.var(i), ex.const(n)) for i, n in enumerate(state))) for state in states]
    results = results_of(NAME, model, [StateCount(), *map(Reachability, goals)])
    assert [result.value for result in results] == [15 * 15 + len(pairs)] + [True] * len(pairs)


def test_arrays_are_read_through_tables_across_words():
    """A pointer follows a permutation that the cells hold, and adds up a constant for each."""
    size, weights = 23, [n * n % 5 for n in range(23)]
    cells = tuple(Variable(f"cell{i}", ((5 * i + 1) % size,), "integer", -100, 100) for i in range(size))
    at, total = ex.var(size), ex.var(size + 1)
    added = ex.mod(ex.add(total, ex.pick(at, *map(ex.const, weights))), ex.const(7))
    step = Event(
        "step", updates=(Update(size, (ex.pick(at, *map(ex.var, range(size))),)), Update(size + 1, (added,)))
    )
    others = (Variable("at", (0,), "integer", 0, size - 1), Variable("total", (0,), "integer", 0, 6))
    seen, state = set(), (0, 0)
    while state not in seen:
        seen.add(state)
        state = (5 * state[0] + 1) % size, (state[1] + weights[state[0]]) % 7
    assert results_of(NAME, Model("pointer", cells + others, (step,)), [StateCount()])[0].value == len(seen)


@pytest.mark.parametrize("step", [1, -1])
def test_a_variable_without_a_range_outgrows_its_field(step):
    x = ex.var(0)
    event = Event("move", (), ex.ne(x, ex.const(70_000 * step)), (Update(0, (ex.add(x, ex.const(step)),)),))
    model = Model("counter", (Variable("x", (0,), "integer"),), (event,))
    assert results_of(NAME, model, [StateCount()])[0].value == 70_001


def test_a_goal_without_a_value_in_a_reachable_state_is_an_error():
    x = ex.var(0)
    event = Event("down", (), ex.lt(ex.const(1), x), (Update(0, (ex.sub(x, ex.const(1)),)),))
    model = Model("countdown", (Variable("x", (5,), "integer", 0, 5),), (event,))

    def quotient_is_seven(divisor):
        return [Reachability(ex.eq(ex.div(ex.const(6), divisor), ex.const(7)))]

    assert results_of(NAME, model, quotient_is_seven(x))[0].value is False
    with pytest.raises(satgen.ModelFault, match="division by zero when x = 2"):
        results_of(NAME, model, quotient_is_seven(ex.sub(x, ex.const(2))))


def test_numbers_that_may_pass_a_word_are_left_to_others():
    x = ex.var(0)
    cube = ex.mul(x, ex.mul(x, x))  # 2^66 at the start, which is 0 in a machine word
    event = Event("clear", (), ex.ne(cube, ex.const(0)), (Update(0, (ex.const(0),)),))
    model = Model("cube", (Variable("x", (1 << 22,), "integer", 0, 1 << 22),), (event,))
    assert len(list(semantics.successors(model, (1 << 22,)))) == 1
    assert results_of(NAME, model, [StateCount()]) == [None]
