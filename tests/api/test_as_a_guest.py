"""A call keeps to its timeout, and leaves the process as it found it."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import satgen


def test_a_formula_nested_to_the_limit_is_checked_under_the_usual_recursion_limit(monkeypatch):
    monkeypatch.delattr(sys, "setrecursionlimit")
    model = satgen.build({"places": {"p": 1, "q": 0}, "transitions": {"t": "p -> q", "u": "q -> p"}})
    even, odd = model.check(ctl=["AX " * 190 + "p = 1", "AX " * 191 + "p = 1"], jobs=2)
    assert (even.value, odd.value) == (True, False)


def test_calls_from_threads_leave_nothing_behind():
    def work(size):
        space = satgen.load("phils", N=size).generate(timeout=600)
        return len(space.where("deadlock")), space.check(ctl="EF deadlock")[0].value

    limit, threads = sys.getrecursionlimit(), set(threading.enumerate())
    with ThreadPoolExecutor(6) as pool:
        assert set(pool.map(work, range(2, 20))) == {(2, True)}
    assert sys.getrecursionlimit() == limit and set(threading.enumerate()) <= threads


@pytest.mark.parametrize(
    ("phase", "call"),
    [
        (
            "symbolic.answering.measure",
            lambda model, _: model.count(timeout=0.1, technique="saturation"),
        ),
        ("formats.questions.parse_formula", lambda model, _: model.check(ctl="EF deadlock", timeout=0.1)),
        ("solving.overview.semiflows_of", lambda model, _: model.info(order="declared", timeout=0.1)),
        ("loading.as_model", lambda *_: satgen.load("phils", timeout=0.1)),
        ("formats.yaml.reader.read_types", lambda *_: satgen.build({"places": {"p": 1}}, timeout=0.1)),
        ("checking.ctl.existential", lambda _, space: space.where("deadlock", timeout=0.1)),
    ],
)
def test_the_timeout_stops_a_phase_that_never_looks_at_it(monkeypatch, phase, call):
    model, is_over = satgen.load("phils", N=2), threading.Event()
    space = model.generate()

    def outlasts_the_call(*_, **__):
        while not is_over.is_set():
            pass

    monkeypatch.setattr("satgen.api.calls._GRACE", 0.05)
    monkeypatch.setattr(f"satgen.{phase}", outlasts_the_call)
    try:
        with pytest.raises(satgen.TimeLimit, match="time limit"):
            call(model, space)
    finally:
        is_over.set()
    monkeypatch.undo()
    assert len(space.where("deadlock")) == 2


def test_the_wait_for_another_thread_counts():
    space = satgen.load("phils", N=2).generate()
    with space._generation.call(), ThreadPoolExecutor(1) as pool:
        assert isinstance(pool.submit(space.count, timeout=0.05).exception(), satgen.TimeLimit)


_PROJECT = """<project><gspn name="net"><nodes><template name="timeout" last-binding="9"/>
    <place name="p" marking="timeout + 1"/></nodes><edges/></gspn></project>"""


@pytest.mark.parametrize("text", ["parameters: {timeout: 9}\nplaces: {p: timeout + 1}", _PROJECT])
@pytest.mark.parametrize("value", [0, 3, "3"])
def test_a_parameter_called_timeout_is_no_limit(monkeypatch, text, value):
    def an_hour_late(model, check):
        check.__self__.started -= 3600
        check()
        return model

    monkeypatch.setattr("satgen.loading.as_model", an_hour_late)
    assert list(satgen.load(text, timeout=value).generate()) == [{"p": int(value) + 1}]
    with pytest.raises(satgen.TimeLimit):
        satgen.load("places: {p: 1}\n", timeout=600)


def test_the_timeout_of_load_is_no_parameter_elsewhere():
    assert satgen.load("phils", N=2, timeout=600).parameters == {"N": 2}
    assert satgen.load("net n\npl p (1)\n", timeout=600.5).variables == ("p",)
    for wrong in (0, -1, "soon"):
        with pytest.raises(satgen.InputError, match="the timeout must be a number of seconds"):
            satgen.load("phils", timeout=wrong)
