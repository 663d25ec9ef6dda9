"""A caller's own order and own algorithm in `generate`, `count` and `check`."""

import math
import time

import pytest

import satgen
from satgen.spaces.mdd.space import MddSpace
from satgen.spaces.settings import BACKENDS
from tests.experiments.samples import ENDLESS, POOL


def chaining(model, initial):
    states, before = initial, None
    while states != before:
        before = states
        for event in model.events:
            states |= states.successors(event)
    return states


def backwards(model):
    return reversed(model.variables)


def kanban_states(n):
    return math.comb(n + 3, 3) ** 2 * (3 * n**5 + 30 * n**4 + 115 * n**3 + 210 * n**2 + 182 * n + 60) // 60


@pytest.fixture
def pool():
    return satgen.load(POOL)


@pytest.mark.parametrize("backend", BACKENDS)
def test_an_algorithm_and_an_order_give_a_state_space_like_any_other(backend):
    model = satgen.load("kanban", N=2)
    space = model.generate(algorithm=chaining, order=backwards, backend=backend)
    assert space.count() == kanban_states(2) == model.count(algorithm=chaining, backend=backend)
    assert space.order == [[name] for name in reversed(model.variables)]
    assert space.peak_nodes >= space.node_count()
    assert space.initial.predecessors() <= space.where("EF not deadlock") == space


def test_count_and_check_take_functions():
    model, seen = satgen.load("phils", N=5), []

    def order(given):
        seen.append(given)
        return [given.variables[:2], *given.variables[2:]]

    assert model.count(order=order) == 1364
    assert model.check(deadlock=True, order=order)[0].value is True
    assert len(model.check(deadlock=True, order=order, algorithm=chaining)[0].trace.events) == 10
    assert seen == [model] * 3


def test_measure_takes_an_order_function():
    model = satgen.load("kanban", N=1)
    found = model.measure(order=backwards, distribution=True)
    assert found.space.order == [[name] for name in backwards(model)]


def test_nothing_is_generated_but_by_the_algorithm(pool, monkeypatch):
    monkeypatch.setattr(MddSpace, "closure", None)

    def algorithm(model, initial):
        assert list(initial) == [{"free": 3, "full": 0}]
        assert initial.where("enabled(produce) and not deadlock") == initial.where({"full": 0}) == initial
        assert len(initial.project("full")) == 1
        for needs_all in (initial.predecessors, initial.to_expression, lambda: initial.where("EF full = 3")):
            with pytest.raises(satgen.InputError, match="needs the reachable set"):
                needs_all()
        return chaining(model, initial)

    assert len(pool.generate(algorithm=algorithm, order="declared")) == 4


@pytest.mark.parametrize(
    ("algorithm", "cause"),
    [
        (lambda model, initial: None, "must return a StateSet, not None"),
        (lambda model, initial: 4, "must return a StateSet, not 4"),
        (lambda model, initial: model.generate(), "made from its initial set"),
        (lambda model, initial: initial | initial.successors(), "lacks 1 of its own successors.*'full': 2"),
        (lambda model, initial: initial - initial, "lacks 1 of the initial states"),
    ],
)
def test_a_result_that_is_not_the_reachable_set_is_refused(pool, algorithm, cause):
    for call in (pool.generate, pool.count, pool.check):
        with pytest.raises(satgen.InputError, match=cause):
            call(algorithm=algorithm)


@pytest.mark.parametrize(
    ("levels", "cause"),
    [
        (None, "must return a list of levels"),
        ("auto", "must return a list of levels"),
        ({"free", "full"}, "must return a list of levels"),
        ([0, 1], "takes a string or a list of strings"),
        (["free"], "leaves out full"),
        (["free", "full", "free"], "names free twice"),
    ],
)
def test_a_result_that_is_no_order_is_refused(pool, levels, cause):
    with pytest.raises(satgen.InputError, match=cause):
        pool.count(order=lambda model: levels)


def test_an_error_of_the_function_is_raised_as_it_is(pool):
    with pytest.raises(ZeroDivisionError):
        pool.generate(algorithm=lambda model, initial: 1 / 0)
    with pytest.raises(satgen.InputError, match="cannot go with a function"):
        pool.generate(algorithm=chaining, reduction="QFI")


def test_a_fault_in_a_state_that_the_algorithm_found_has_its_trace():
    model = satgen.load("variables: {x: {range: 0..2, initial: 0}}\nevents: {up: {do: {x: x + 1}}}")
    with pytest.raises(satgen.ModelFault) as caught:
        model.generate(algorithm=chaining)
    assert caught.value.trace.events == ["up", "up"]


def sleeping(model, initial):
    while True:
        time.sleep(0.01)


def asking_for_more_time(model, initial):
    while True:
        initial = initial.successors(timeout=1000)


@pytest.mark.parametrize("algorithm", [chaining, sleeping, asking_for_more_time])
def test_the_timeout_covers_the_algorithm(algorithm):
    with pytest.raises(satgen.TimeLimit):
        satgen.load(ENDLESS).generate(algorithm=algorithm, order="declared", timeout=0.1)
