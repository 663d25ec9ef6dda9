"""An internal error exits with 70, since 1 would say that a property fails."""

import subprocess
import sys

import pytest

from satgen.cli.main import COMMANDS
from tests.commands import invoke, json_of

READ = "satgen.formats.reading.format_of"
# For each command, its arguments and a function that it calls.
CALLS = {
    "count": ("kanban", READ),
    "check": ("kanban phils", READ),
    "measure": ("kanban", READ),
    "attractors": ("kanban", READ),
    "simulate": ("kanban", READ),
    "info": ("kanban", READ),
    "run": ("sweep.yaml", "satgen.experiments.config.read_config"),
    "report": ("results", "satgen.experiments.journal.find_sweeps"),
    "convert": ("kanban out.pnml", READ),
    "export": ("kanban out.csv", READ),
    "draw": ("kanban", READ),
    "compile": ("", "satgen.kernels.compiler.loading.compile_all"),
}


def raising(error):
    def crash(*_, **__):
        raise error

    return crash


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_exits_with_70(command, monkeypatch, tmp_path):
    arguments, function = CALLS[command]
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(function, raising(TypeError("oh")))
    outcome = invoke(command, *arguments.split())
    assert outcome.exit_code == 70
    assert outcome.stderr.startswith("satgen: TypeError at test_internal_errors.py:")
    if "--json" in invoke(command, "--help").stdout.split():
        assert json_of(command, *arguments.split(), code=70)["error"] == "internal"


@pytest.mark.parametrize("error", [AssertionError(), EOFError()])
@pytest.mark.parametrize("command", ["count", "check"])
def test_an_error_in_the_thread_of_a_technique(command, error, monkeypatch):
    monkeypatch.setattr("satgen.techniques.saturation.run", raising(error))
    assert type(error).__name__ in json_of(command, "kanban", "--technique", "saturation", code=70)["message"]


def test_a_lack_of_memory_is_a_limit_in_any_command(monkeypatch):
    monkeypatch.setattr(CALLS["report"][1], raising(MemoryError()))
    assert json_of("report", "results", code=3)["error"] == "memory"


def test_an_error_before_any_command_starts():
    program = "import sys; sys.modules['click'] = None; from satgen.__main__ import run; run()"
    run = subprocess.run([sys.executable, "-c", program, "check", "kanban"], capture_output=True, text=True)
    assert run.returncode == 70
    assert run.stderr.startswith("satgen: ModuleNotFoundError")
