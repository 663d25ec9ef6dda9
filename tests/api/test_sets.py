"""Sets of the API against Python's own, on every back end."""

import copy
import gc
import pickle
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import pytest

import satgen
from satgen.formats.expressions.printer import show_expression
from satgen.model.semantics import evaluate
from tests.random_models import random_condition, sample

ENGINES = [{}, {"algorithm": "bfs"}, {"backend": "bdd"}, {"backend": "tbd"}]
engines = pytest.mark.parametrize("options", ENGINES, ids=["mdd", "paper", "bdd", "tbd"])
LAMP = {
    "variables": {"on": False, "mode": {"values": ["dim", "bright"], "init": "dim"}, "x": 0},
    "events": {"flip": {"when": "x > -3", "do": {"on": "not on", "mode": "bright", "x": "x - 1"}}},
}


def rings(count):
    return satgen.build(
        {
            "places": {f"a[1..{count}]": 1, f"b[1..{count}]": 0},
            "transitions": {f"t[i in 1..{count}]": "a[i] -> b[i]", f"u[i in 1..{count}]": "b[i] -> a[i]"},
        }
    )


def plain(states):
    listed = [tuple(state.values()) for state in states]
    assert len(listed) == len(set(listed)) == states.count()
    return set(listed)


@engines
@pytest.mark.parametrize("kind", ["net", "extended", "events"])
def test_sets_agree_with_the_explicit_search(kind, options, collection, tmp_path):
    for seed in range(6):
        model, graph = sample(kind, seed)
        rng, space = random.Random(seed), satgen.Model(model).generate(**options)
        assert plain(space) == set(graph.states)
        assert plain(space.initial) == set(graph.states[: graph.initial])
        conditions = [random_condition(rng, len(model.variables)) for _ in range(2)]
        a, b = (space.where(show_expression(condition, model)) for condition in conditions)
        x, y = ({state for state in graph.states if evaluate(c, state)} for c in conditions)
        assert [plain(s) for s in (a, a & b, a | b, a - b, a ^ b)] == [x, x & y, x | y, x - y, x ^ y]
        assert (a == b, a <= b, a < b, a >= b, a > b, bool(a)) == (
            x == y,
            x <= y,
            x < y,
            x >= y,
            x > y,
            bool(x),
        )
        assert {state for state in graph.states if model.describe(state) in a} == x
        moves = [
            move
            for state, moves in zip(graph.states, graph.moves, strict=True)
            if state in x
            for move in moves
        ]
        assert plain(a.successors()) == {graph.states[to] for _, to in moves}
        assert plain(a.successors(model.events[0].name)) == {graph.states[to] for e, to in moves if e == 0}
        assert {tuple(state.values()) for state in a.sample(5 * bool(x), seed=seed)} <= x
        space.save(tmp_path / "set")
        restored = satgen.Model(model).restore(tmp_path / "set", **rng.choice(ENGINES))
        assert plain(restored) == set(graph.states)
        assert plain(restored.successors()) == {graph.states[to] for moves in graph.moves for _, to in moves}


@engines
def test_states_hold_values_as_the_model_writes_them(options):
    space = satgen.build(LAMP).generate(**options)
    assert list(space.where("x = -1")) == [{"on": True, "mode": "bright", "x": -1}]
    assert space.where({"mode": "dim"}) == space.initial
    assert {"on": False, "mode": "bright", "x": -2} in space
    assert {"on": False, "mode": "bright", "x": 10**30} not in space
    assert not space.where({"x": 10**30})


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ({"on": True, "x": 0}, "no value for mode"),
        ({"onn": True}, "did you mean 'on'"),
        ({"mode": "dark"}, "its values are dim, bright"),
        ({"x": 0.5}, "a whole number"),
        ({"x": "1"}, "a whole number"),
    ],
)
def test_a_wrong_state_is_an_error_and_not_absent(state, message):
    with pytest.raises(satgen.InputError, match=message):
        _ = state in satgen.build(LAMP).generate()


@engines
def test_samples_are_uniform_in_a_lopsided_diagram(options):
    data = {"variables": {"x": range(4), "y": range(4)}, "initial": "y <= x"}
    space = satgen.build(data).generate(order="declared", **options)
    draws = Counter(tuple(state.values()) for state in space.sample(5000, seed=1))
    assert len(draws) == 10
    assert sum((seen - 500) ** 2 / 500 for seen in draws.values()) < 27.9  # chi-squared, p = 0.001
    assert space.sample(20, seed=2) == satgen.build(data).generate(order="declared").sample(20, seed=2)
    assert space.sample(20, seed=2) != space.sample(20, seed=3)
    with pytest.raises(satgen.InputError, match="empty"):
        (space - space).sample()


@engines
def test_a_set_outlasts_its_model(options, collection):
    model = satgen.load("kanban", N=2)
    space = model.generate(**options)
    later, states = space - space.initial, iter(space)
    del model, space
    gc.collect()
    satgen.load("phils", N=4).generate(**options)
    assert (later.count(), later.successors().count(), sum(1 for _ in states)) == (4599, 4600, 4600)


@engines
def test_models_without_variables_or_initial_states(options, tmp_path):
    for data, states in (({"name": "bare"}, [{}]), ({"variables": {"x": [0, 2]}, "initial": "x = 1"}, [])):
        model = satgen.build(data)
        model.generate(**options).save(tmp_path / "set")
        space = model.restore(tmp_path / "set", **options)
        assert (list(space), len(space), space.sample(len(states))) == (states, len(states), states)


def test_sets_of_two_generations_do_not_mix():
    model = satgen.build(LAMP)
    a, b = model.generate(), model.generate()
    for mix in (a.__and__, a.__or__, a.__sub__, a.__eq__, a.__le__):
        with pytest.raises(satgen.InputError, match="different calls"):
            mix(b)
    assert a != 4
    assert copy.deepcopy(a) == copy.copy(a)
    with pytest.raises(TypeError, match="save"):
        pickle.dumps(a)


def test_a_count_of_many_digits_shows_and_its_states_are_at_hand():
    values = {"variables": {"x[1..4400]": range(10)}}
    space = satgen.build(values).generate(order="declared")
    count = space.count()
    assert str(count) == repr(count) == f"{count}" == f"{count:d}" == "1" + "0" * 4400
    assert f"{count:,}".endswith(",000") and f"{count:.1e}" == "1.0e+4400"
    assert "about 1.000000e+4400 states" in repr(space) and "e+4400" in space._repr_html_()
    assert all(state in space for state in [*space.sample(2, seed=0), *islice(space, 2)])
    with pytest.raises(OverflowError, match="count"):
        list(space)


def test_a_timeout_covers_one_call(monkeypatch):
    space = rings(200).generate(timeout=60)
    later = satgen.limits.clock() + 3600
    monkeypatch.setattr(satgen.limits, "clock", lambda: later)
    assert space.where("a[1] = 1").count() == 2**199
    monkeypatch.undo()
    with pytest.raises(satgen.TimeLimit):
        space.sample(10**9, timeout=0.05)
    assert space.successors() == space


@engines
def test_threads_share_sets(options, collection):
    space = rings(12).generate(**options)

    def size(index):
        return (space.where(f"a[{index % 12 + 1}] = 1") & space.successors()).count()

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(size, range(48))) == {2**11}


def test_where_reports_a_fault_only_among_its_own_states():
    space = satgen.build(LAMP).generate()
    with pytest.raises(satgen.ModelFault, match="division by zero"):
        space.where("6 / x < 0")
    assert (space - space.initial).where("6 / x < 0").count() == 3


@pytest.mark.parametrize(
    ("backend", "n", "states"),
    [("mdd", 50, 10_425_941_194_901_336), ("bdd", 20, 805_422_366_595), ("tbd", 6, 11_261_376)],
)
def test_a_set_is_still_right_after_a_kernel_was_stopped(backend, n, states):
    space = satgen.load("kanban", N=n).generate(backend=backend)
    home = "EF (" + " and ".join(f"kan[{cell}] = {n}" for cell in range(1, 5)) + ")"
    with pytest.raises(satgen.TimeLimit):
        space.where(home, timeout=1e-9)
    assert space.where(home).count() == states
