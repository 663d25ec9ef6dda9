"""The cone of influence keeps every verdict, as judged on explicit graphs."""

import random
from dataclasses import replace
from itertools import cycle, islice, pairwise

import pytest

from satgen.errors import ModelFault
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.model import Compassion, Event, Fairness, Model, Property, Update, Variable
from satgen.model.oracle import explore
from satgen.model.paths import path_through
from satgen.model.queries import Bound, Ctl, FaultFreedom, Ltl, Reachability, signed_query
from satgen.model.semantics import evaluate, fire, is_initial
from satgen.transforms.cone import cone_of_influence
from tests.checking.explicit_ctl import PATHS, ExplicitChecker, random_formula, with_paths
from tests.checking.explicit_ltl import holds_on_every_path
from tests.random_formulas import random_ltl
from tests.random_models import KINDS, random_condition, sample

A, B, C = map(ex.var, range(3))
BITS = tuple(Variable(name, (0,), "boolean") for name in "abc")
EITHER = (FALSE, TRUE)


def on_cone(model, query):
    """The reduced model and the query on it; the given ones if no variable can go."""
    cone = cone_of_influence(model, [query])
    return (cone.model, cone.queries[query]) if cone else (model, query)


def kept(model, formula, kind="ctl"):
    reduced, _ = on_cone(model, signed_query(model, Property("p", kind, formula)).query)
    return "".join(variable.name for variable in reduced.variables)


def tick(*updates, **fields):
    return Model("clocked", BITS, (Event("tick", updates=(Update(0, (ex.not_(A),)), *updates), **fields),))


def random_circuit(rng):
    """Synchronous, with constraints of which some can always be met and some may block."""
    size = 5
    variables = tuple(Variable(f"v{i}", rng.choice([(0,), (0, 1)]), "boolean") for i in range(size))
    updates, conjuncts = [], []
    for index in range(size):
        value = random_condition(rng, index + 1, 0)
        if index and rng.random() < 0.5:
            updates.append(Update(index, EITHER))
            source = random_condition(rng, rng.choice([index, index, size]), 0, ex.next_var)
            conjuncts.append(rng.choice([ex.eq, ex.eq, ex.lt, ex.le])(ex.next_var(index), source))
        else:
            updates.append(Update(index, rng.choice([(value,), (ex.not_(value), ex.var(index))])))
    initially = ex.eq(ex.var(size - 1), ex.var(rng.randrange(size))) if rng.random() < 0.5 else TRUE
    event = Event("tick", updates=tuple(updates), constraint=ex.and_(*conjuncts))
    return Model("circuit", variables, (event,), initially, infinite_paths=rng.random() < 0.5)


def models(kind):
    for seed in range(60):
        rng = random.Random(f"cone {kind} {seed}")
        model = random_circuit(rng) if kind == "circuit" else sample(kind, seed, 60)[0]
        try:
            graph = explore(model, 60)
        except ModelFault:
            graph = None
        if graph is None or graph.states:
            yield rng, model, graph


def assert_is_path_of(model, path, loop):
    states = list(path.states())
    assert is_initial(model, path.start)
    for move, (before, after) in zip(path.moves, pairwise(states), strict=True):
        assert after in fire(model, move.event, before)
    assert loop is None or states[loop] == states[-1]


def random_lasso(rng, model, graph):
    numbers, events = [0], []
    while graph.moves[numbers[-1]] and numbers[-1] not in numbers[:-1]:
        event, target = rng.choice(graph.moves[numbers[-1]])
        numbers.append(target)
        events.append(event)
    loop = numbers.index(numbers[-1]) if numbers[-1] in numbers[:-1] else None
    return path_through(model, [graph.states[number] for number in numbers], events), loop


@pytest.mark.parametrize("kind", [*KINDS, "circuit"])
def test_ctl_verdicts_and_faults_stay(kind):
    shrunk = 0
    for rng, model, graph in models(kind):
        if graph is None:
            with pytest.raises(ModelFault):
                explore(on_cone(model, FaultFreedom())[0])
            continue
        if rng.random() < 0.3:
            model = replace(model, fairness=(Fairness(ex.le(ex.var(1), FALSE), (0,)),))
        formula = random_formula(rng, model, graph, 2)
        reduced, asked = on_cone(model, Ctl(formula))
        if reduced is not model:
            shrunk += 1
            small = explore(reduced)
            verdict = ExplicitChecker(reduced, small).holds(asked.formula)
            assert verdict == ExplicitChecker(model, graph).holds(formula)
            lift = cone_of_influence(model, [Ctl(formula)]).lift
            assert_is_path_of(model, *lift(Ctl(formula), *random_lasso(rng, reduced, small)))
    assert shrunk >= 3


@pytest.mark.parametrize("kind", ["net", "extended", "events", "circuit"])
def test_reachable_values_stay(kind):
    for _, model, graph in models(kind):
        reduced, asked = on_cone(model, Bound(A))
        values = {evaluate(asked.number, state) for state in explore(reduced).states}
        assert values == {state[0] for state in graph.states}


def test_what_feeds_the_property_stays():
    model = tick(Update(1, (A,)), Update(2, (B,)))
    assert [kept(model, Expr(Op.AG, (leaf,))) for leaf in (A, B, C)] == ["a", "ab", "abc"]
    assert kept(replace(model, fairness=(Fairness(B),)), A) == "ab"
    assert kept(model, TRUE, "reversible") == "abc"


def test_what_may_block_or_fault_stays():
    assert kept(tick(guard=ex.not_(C)), A) == "ac"
    assert kept(tick(Update(1, (ex.add(B, TRUE),))), A) == "ab"
    assert kept(tick(Update(1, EITHER), constraint=ex.lt(B, ex.next_var(1))), A) == "ab"
    assert kept(tick(Update(1, EITHER), constraint=ex.eq(ex.next_var(1), ex.next_var(0))), A) == "a"


def test_other_events_count_only_where_steps_do():
    other = Event("other", guard=C, updates=(Update(1, (TRUE,)),))
    model = replace(tick(), events=(*tick().events, other))
    assert kept(model, A, "invariant") == "a"
    assert kept(model, Expr(Op.AX, (A,))) == "ac"
    assert kept(model, TRUE, "deadlock") == "c"


def test_an_emptied_event_is_left_out_of_a_lifted_path():
    never = Event("never", guard=C, updates=(Update(1, (TRUE,)),))
    model = replace(tick(), events=(*tick().events, never))
    cone = cone_of_influence(model, [Reachability(A)])
    path, _ = cone.lift(Reachability(A), path_through(cone.model, [(0,), (0,), (1,)], [1, 0]), None)
    assert list(path.states()) == [(0, 0, 0), (1, 0, 0)]


def test_a_loop_repeats_until_the_other_variables_do():
    model = tick(Update(1, (ex.ne(A, B),)))
    cone = cone_of_influence(model, [Ctl(A)])
    path, loop = cone.lift(Ctl(A), path_through(cone.model, [(0,), (1,), (0,)], [0, 0]), 0)
    assert list(path.states()) == [(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1, 0), (0, 0, 0)]
    assert ([move.event for move in path.moves], loop) == ([0] * 4, 0)


def test_ltl_and_each_kind_of_fairness_keep_their_verdicts():
    narrowed = 0
    for (rng, model, graph), paths in zip(islice(models("events"), 36), cycle(PATHS), strict=False):
        model = with_paths(rng, model, graph, paths)
        formula = random_ltl(rng, [random_condition(rng, 1, 0) for _ in range(2)], 3)
        reduced, asked = on_cone(model, Ltl(formula))
        expected = holds_on_every_path(model, graph, formula)
        assert holds_on_every_path(reduced, explore(reduced), asked.formula) is expected
        narrowed += reduced is not model
    assert narrowed


def test_what_compassion_reads_stays_and_nothing_else_keeps_an_old_number():
    model = replace(tick(), compassion=(Compassion(C, A),), final=((0, 0, 0),))
    reduced, _ = on_cone(model, Ltl(Expr(Op.G, (A,))))
    assert (reduced.compassion, reduced.final) == ((Compassion(B, A),), ())
    assert kept(model, TRUE, "sound") == "abc"
