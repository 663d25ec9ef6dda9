"""Each command's help has an example, which works."""

import re
import shlex

import pytest

from satgen.cli.main import COMMANDS
from tests.commands import invoke


def examples_of(command):
    text = invoke(command, "--help").output
    return [shlex.split(line) for line in re.findall(rf"(?m)^ +satgen ({command}\b.*)", text)]


def test_each_command_has_an_example():
    assert [command for command in COMMANDS if not examples_of(command)] == []


@pytest.mark.parametrize("command", [name for name in COMMANDS if name not in ("report", "compile")])
def test_the_examples_run(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sweep.yaml").write_text("models: [kanban]\nmethods: [default]\n")
    (tmp_path / "cell-cycle.bnet").write_text("a, !b\nb, a\n")
    for arguments in examples_of(command) + (examples_of("report") if command == "run" else []):
        finds_deadlock = arguments[:2] == ["check", "phils"]
        assert invoke(*arguments).exit_code == finds_deadlock, arguments
