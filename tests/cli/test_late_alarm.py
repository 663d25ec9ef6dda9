"""The command's alarm, rung by hand at the moments when the work is over and the time is up."""

import contextlib
import gc
import signal
import sys

import pytest

from satgen.cli.main import main
from satgen.limits import Limits
from satgen.scheduling.problem import Problem
from satgen.solving.check import _Check
from tests.commands import json_of

KANBAN = ("kanban", "-p", "N=1", "--timeout", 3600)


@pytest.fixture
def ring_late(monkeypatch):
    made, restart = [], Limits.restart
    monkeypatch.setattr(Limits, "restart", lambda limits: (made.append(limits), restart(limits)))

    def ring():
        made[0].started -= 7200
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.raise_signal(signal.SIGALRM)

    return ring


def test_count_keeps_its_figures(ring_late, monkeypatch):
    clear = Problem.clear
    monkeypatch.setattr(Problem, "clear", lambda problem: (clear(problem), ring_late()))
    figures = json_of("count", *KANBAN, "--all")
    assert (int(figures["states"]), int(figures["edges"])) == (160, 616)


def test_check_keeps_its_verdicts(ring_late, monkeypatch):
    work = _Check.work
    monkeypatch.setattr(_Check, "work", lambda *arguments: (work(*arguments), ring_late())[0])
    assert "error" not in json_of("check", *KANBAN, "--deadlock")


def test_an_alarm_between_two_context_managers_is_a_timeout_like_any_other(ring_late, capsys):
    def on_call(frame, event, _):
        is_exit = event == "call" and frame.f_code is contextlib._GeneratorContextManager.__exit__.__code__
        if is_exit and frame.f_locals["self"].gen.__name__ == "supervised":
            sys.setprofile(None)
            ring_late()

    sys.setprofile(on_call)
    try:
        with pytest.raises(SystemExit) as ended:
            main(["info", *map(str, KANBAN), "--json"])
    finally:
        sys.setprofile(None)
    code = ended.value.code
    del ended
    gc.collect()  # closes the managers that were never left
    assert code == 3 and '"error": "timeout"' in capsys.readouterr().out
