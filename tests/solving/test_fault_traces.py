"""A fault in a reachable state comes with a shortest trace to it."""

import pickle
import threading
from contextlib import nullcontext

import pytest

import satgen
from satgen import errors
from satgen.cli import supervision
from satgen.limits import clock
from satgen.model.faults import ReachedFault
from satgen.scheduling.scheduler import Scheduler
from satgen.solving.faults import TracedFault
from satgen.spaces import space
from tests.commands import invoke, json_of, written
from tests.solving.test_fault_freedom import DEEP_ASSERT

MODEL = """
variables: {x: {range: [0, 4], init: 0}, aside: 0}
events:
  up: {do: {x: x + 1, aside: 1 - aside}}
  leap: {when: x = 0, do: {x: 3}}
"""
GUARDED = MODEL.replace("up: {", "up: {when: x < 4, ")


@pytest.mark.parametrize(
    "command",
    [
        ["count"],
        ["count", "--backend", "bdd"],
        ["check", "--invariant", "x >= 0"],
        ["check", "--invariant", "x >= 0", "--search", "frontier"],
        ["check", "--ltl", "G F x = 0"],
    ],
)
def test_an_event_that_leaves_a_range(tmp_path, command):
    error = json_of(command[0], written(tmp_path, MODEL), *command[1:], code=2)
    assert "sets x to 5" in error["message"]
    assert error["trace"] == ["leap", "up"]
    assert error["steps"] == [{"x": 0, "aside": 0}, {"x": 3}, {"x": 4, "aside": 1}]


@pytest.mark.parametrize("question", [["--invariant", "6 / (3 - x) != 0"], ["--ltl", "G 6 / (3 - x) != 0"]])
def test_a_formula_that_divides_by_zero(tmp_path, question):
    run = invoke("check", written(tmp_path, GUARDED), *question)
    assert run.exit_code == 2
    assert "division by zero when x = 3, at the end of this trace:" in run.stderr
    assert run.stderr.splitlines()[-1].split() == ["1", "leap", "x=3"]


def deep(size):
    return satgen.load(DEEP_ASSERT, N=size)


def test_the_way_to_a_deep_fault_takes_linear_work(monkeypatch):
    monkeypatch.setattr(space, "_PAUSES_FOR_A_FAULT", 50)  # quadratic work would take 400
    with pytest.raises(satgen.ModelFault) as caught:
        deep(10_000).count(technique="saturation")
    assert len(caught.value.trace.events) == 10_000


def test_a_fault_that_lies_too_deep_comes_without_its_trace(tmp_path):
    error = json_of("count", written(tmp_path, DEEP_ASSERT), "-p", "N=120000", code=2)
    assert "an assertion fails" in error["message"] and "trace" not in error


@pytest.mark.parametrize("command", ["count", "check"])
def test_a_limit_that_strikes_after_the_fault_costs_only_its_trace(tmp_path, monkeypatch, command):
    first_fault, stop_all, now = space.Space.first_fault, Scheduler._stop_all, type(clock).__call__
    is_stopping = threading.Event()

    def late(*arguments):
        fault = first_fault(*arguments)
        monkeypatch.setattr(type(clock), "__call__", lambda self: now(self) + 3600)
        assert is_stopping.wait(60)
        return fault

    def stop(scheduler, patient):
        is_stopping.set()
        for _, thread in scheduler._running.values():
            thread.join()
        stop_all(scheduler, patient)

    monkeypatch.setattr(Scheduler, "_stop_all", stop)
    monkeypatch.setattr(space.Space, "first_fault", late)
    monkeypatch.setattr(supervision, "alarm", lambda *_: nullcontext())
    error = json_of(command, written(tmp_path, MODEL), "--technique", "saturation", "--timeout", 600, code=2)
    assert "sets x to 5" in error["message"] and "trace" not in error


def test_a_pickled_fault_keeps_its_trace():
    with pytest.raises(satgen.ModelFault) as counting:
        satgen.load(MODEL).count()
    with pytest.raises(satgen.ModelFault) as selecting:
        satgen.load(GUARDED).generate().where("6 / (3 - x) != 0")
    for fault, events in ((counting.value, ["leap", "up"]), (selecting.value, ["leap"])):
        again = pickle.loads(pickle.dumps(fault))
        assert isinstance(again, satgen.ModelFault)
        assert (str(again), again.where, again.trace.events) == (str(fault), fault.where, events)


def test_every_error_is_pickled_whole():
    def family(kind):
        return [kind, *(member for child in kind.__subclasses__() for member in family(child))]

    examples = [errors.Unbounded("p", ("a",), ("b",), ("P", ["A"], ["B"]))]
    for kind in family(errors.SatgenError):
        if kind.__init__ is errors.InputError.__init__:
            examples.append(kind("a cause", errors.Location("m.yaml", 2, 3)))
        elif kind not in (errors.Unbounded, ReachedFault, TracedFault):
            examples.append(kind("a cause"))
    for error in examples:
        again = pickle.loads(pickle.dumps(error))
        assert (type(again), str(again), vars(again)) == (type(error), str(error), vars(error))
