"""Deadlock, invariants, bounds and the global properties of nets, against the explicit graph."""

import random
from dataclasses import replace

import pytest

from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model.model import Event, Model, Property, Variable
from satgen.model.net import Arc
from satgen.solving.check import SEARCHES, check_model, check_space
from satgen.spaces.backends import open_space
from satgen.spaces.settings import Settings
from tests.checking.explicit_ctl import ExplicitChecker, random_atom
from tests.random_models import random_levels, random_number, sample

KINDS = ("net", "extended", "events")
GLOBAL = [Property(kind, kind) for kind in ("quasi_live", "live", "one_safe", "stable_marking", "reversible")]


def cases(seeds, backend="mdd"):
    for seed in seeds:
        rng = random.Random(seed)
        model, graph = sample(KINDS[seed % 3], seed, 60)
        if seed % 4 == 0:
            places, events = grouped(rng, model.variables), grouped(rng, model.events)
            model = replace(model, coloured=True, place_groups=places, event_groups=events)
        space = open_space(model, random_levels(rng, model), Settings(backend=backend), Limits())
        yield space, ExplicitChecker(model, graph), rng


def grouped(rng, members):
    chosen = [rng.randrange(3) for _ in members]
    return {f"g{group}": tuple(i for i, g in enumerate(chosen) if g == group) for group in range(3)}


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize(("backend", "count"), [("mdd", 60), ("bdd", 9), ("tbd", 9)])
def test_goals_have_shortest_traces(search, backend, count):
    for space, oracle, rng in cases(range(count), backend):
        a, b = (ex.and_(*(random_atom(rng, space.model, oracle.graph) for _ in "12")) for _ in "ab")
        asked = [
            Property("d", "deadlock"),
            Property("i", "invariant", ex.not_(a)),
            Property("r", "reachable", b),
        ]
        for goal, verdict in zip((ex.DEADLOCK, a, b), check_space(space, asked, search=search), strict=True):
            targets = oracle.holding(goal)
            assert verdict.value is (bool(targets) != (verdict.id == "i"))
            assert verdict.passed is (bool(targets) == (verdict.id == "r"))
            assert (verdict.trace and len(verdict.trace.events)) == oracle.distance(targets)
            assert not targets or oracle.visited(verdict.trace)[-1] in targets


@pytest.mark.parametrize(("backend", "count"), [("mdd", 60), ("bdd", 6)])
def test_bounds(backend, count, collection):
    for space, oracle, rng in cases(range(count), backend):
        size, events = len(space.model.variables), range(len(space.model.events))
        weighted = (ex.mul(ex.const(rng.randint(-2, 3)), ex.var(rng.randrange(size))) for _ in range(4))
        numbers = [random_number(rng, size), ex.add(*map(ex.enabled, events)), ex.add(*weighted, ex.const(2))]
        verdicts = check_space(space, [Property("b", "bound", number) for number in numbers])
        assert [v.value for v in verdicts] == [max(oracle.value(n, s) for s in oracle.all) for n in numbers]


@pytest.mark.parametrize(("backend", "count"), [("mdd", 200), ("bdd", 9), ("tbd", 9)])
def test_global_properties(backend, count):
    for space, oracle, _ in cases(range(count), backend):
        model, graph = space.model, oracle.graph
        places = model.place_groups or {v.name: (i,) for i, v in enumerate(model.variables)}
        transitions = model.event_groups or {e.name: (i,) for i, e in enumerate(model.events)}
        ahead = [oracle.reach(state, oracle.all) for state in sorted(oracle.all)]
        fired = [
            {event for state in states for event, _ in graph.moves[state]} for states in [*ahead, oracle.all]
        ]
        dead = [{name for name, group in transitions.items() if not events & set(group)} for events in fired]
        tokens = {name: {sum(s[i] for i in group) for s in graph.states} for name, group in places.items()}
        quasi_live, live, one_safe, stable, reversible = check_space(space, GLOBAL)
        assert (quasi_live.value, set(quasi_live.names)) == (not dead[-1], dead[-1])
        assert live.value is not any(dead)
        assert live.value or set() < set(live.names) <= dead[oracle.visited(live.trace)[-1]]
        assert one_safe.value is all(max(values) <= 1 for values in tokens.values())
        assert stable.names == tuple(name for name, values in tokens.items() if len(values) == 1)
        assert stable.value is bool(stable.names)
        assert reversible.value is all(states & oracle.initial for states in ahead)
        assert reversible.value or not ahead[oracle.visited(reversible.trace)[-1]] & oracle.initial


@pytest.mark.parametrize("last", [(), (Arc(0, 0, 0, 8),)], ids=["live", "not-live"])
def test_liveness_with_more_bottom_components_than_transitions(last):
    """Each initial marking is a component. The second transition is dead only in the last one."""
    events = (Event("a"), Event("b", last))
    model = Model("islands", (Variable("p", tuple(range(10))),), events)
    (verdict,) = check_model(model, [Property("live", "live")], Settings(), Limits())
    assert (verdict.value, verdict.names) == (not last, ("b",) if last else ())


def test_a_model_without_initial_states():
    model = Model("void", (Variable("p"),), (Event("t"),), initially=ex.FALSE)
    asked = [*GLOBAL, Property("d", "deadlock"), Property("c", "ctl", ex.Expr(ex.Op.EX, (ex.FALSE,)))]
    verdicts = check_model(model, asked, Settings(), Limits())
    assert [verdict.value for verdict in verdicts] == [False, False, True, True, True, False, True]
    assert not any(verdict.trace for verdict in verdicts)
