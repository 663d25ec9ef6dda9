"""A call keeps to its timeout, and leaves the process as it found it."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import satgen
from satgen.formats.nesting import room_to_nest


def test_calls_that_overlap_restore_the_recursion_limit():
    before, first, second = sys.getrecursionlimit(), room_to_nest(), room_to_nest()
    first.__enter__()
    raised = sys.getrecursionlimit()
    second.__enter__()
    first.__exit__(None, None, None)
    assert sys.getrecursionlimit() == raised > before
    second.__exit__(None, None, None)
    assert sys.getrecursionlimit() == before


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
            "solving.techniques.saturation.measure",
            lambda model, _: model.count(timeout=0.1, technique="saturation"),
        ),
        ("formats.questions.parse_formula", lambda model, _: model.check(ctl="EF deadlock", timeout=0.1)),
        ("solving.overview.semiflows_of", lambda model, _: model.info(order="declared", timeout=0.1)),
        ("checking.ctl.existential", lambda _, space: space.where("deadlock", timeout=0.1)),
    ],
)
def test_the_timeout_stops_a_phase_that_never_looks_at_it(monkeypatch, phase, call):
    model, is_over = satgen.load("phils", N=2), threading.Event()
    space = model.generate()

    def outlasts_the_call(*_, **__):
        while not is_over.is_set():
            pass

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
