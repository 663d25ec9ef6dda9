"""`satgen count` as a process: output, limits, interruption and start-up."""

import csv
import json
import os
import pty
import resource
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import satgen
from satgen.model.digits import to_decimal
from satgen.platform import cache_folder

COMMAND = [sys.executable, "-m", "satgen"]
ENDLESS = ["queen", "-p", "N=18"]


def run(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=240, **options
    )


def count(*arguments):
    result = run("count", *arguments, "--json")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def kanban_states(n):
    return ((n + 1) * (n + 2) * (n + 3)) ** 3 * (3 * n * n + 12 * n + 10) // 2160


@pytest.mark.parametrize("n", [2, 50, 200])
def test_kanban(n):
    figures = count("kanban", "-p", f"N={n}", "--no-reductions")
    assert figures["states"] == str(kanban_states(n))
    assert figures["peak_rss"] < 500 * 2**20
    assert 0 < figures["seconds"] <= figures["total_seconds"]
    assert 0 < figures["final_nodes"] <= figures["peak_nodes"] < figures["peak_bytes"]


def test_ten_thousand_philosophers_are_printed_whole():
    lucas, following = 2, 1
    for _ in range(30000):
        lucas, following = following, lucas + following
    assert run("count", "phils", "-p", "N=10000").stdout.split()[:2] == ["states", to_decimal(lucas)]


@pytest.mark.parametrize("instance", ["Kanban-PT-00005", "FMS-PT-00002"])
def test_contest_lines(shared, instance):
    with open(shared / "mcc" / "answers.csv") as file:
        row = next(row for row in csv.reader(file) if row[0] == instance)
    lines = run("count", shared / "mcc" / instance / "model.pnml.gz", "--mcc").stdout.splitlines()
    words = ["STATES", "TRANSITIONS", "MAX_TOKEN_IN_PLACE", "MAX_TOKEN_PER_MARKING"]
    assert [line.split()[:3] for line in lines] == [
        ["STATE_SPACE", *pair] for pair in zip(words, row[1:5], strict=True)
    ]


@pytest.mark.parametrize(
    ("limit", "kind"),
    [(["--timeout", "0.3"], "timeout"), (["--memory", "110M"], "memory"), (["--memory", "1M"], "memory")],
)
def test_a_limit_gives_no_count(limit, kind):
    result = run("count", *ENDLESS, *limit, "--json")
    assert result.returncode == 3
    assert json.loads(result.stdout).keys() == {"error", "message"}
    assert json.loads(result.stdout)["error"] == kind
    assert "limit" in result.stderr


def test_rationed_address_space():
    count("kanban")
    result = run(
        "count",
        "kanban",
        "-p",
        "N=50",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30,) * 2),
    )
    assert str(kanban_states(50)) in result.stdout


def test_progress_on_a_terminal_and_interruption():
    terminal, other_end = pty.openpty()
    with subprocess.Popen(
        [*COMMAND, "count", *ENDLESS, "--timeout", "20"],
        stdout=subprocess.PIPE,
        stderr=other_end,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(other_end)
        shown = b""
        while b"nodes" not in shown:
            shown += os.read(terminal, 1024)
        process.send_signal(signal.SIGINT)
        assert process.wait(10) == 130
        assert process.stdout.read() == b""
    os.close(terminal)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["kanban", "-p", "N"], "NAME=VALUE"),
        (["kanban", "--memory", "lots"], "not a memory size"),
        (["kanban", "--algorithm", "E", "--reduction", "EQFI"], "makes no sense"),
        (["kanban", "--backend", "zdd"], "unknown back end"),
        (["kanban", "--order", "absent.txt"], "absent.txt"),
        (["broken.yaml"], "broken.yaml:4"),
    ],
)
def test_bad_input(tmp_path, arguments, message):
    (tmp_path / "broken.yaml").write_text("places:\n  p: 1\ntransitions:\n  t: {in: [q]}\n")
    result = run("count", *arguments, "--json", cwd=tmp_path)
    assert (result.returncode, json.loads(result.stdout)["error"]) == (2, "input")
    assert message in result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize("arguments", [["--help"], ["count", "kanban"]])
def test_a_warm_start_imports_no_numba(arguments):
    result = run(*arguments, env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert result.returncode == 0
    assert "click" in imported
    assert "numba" not in imported


def test_two_first_runs_at_once_leave_the_install_alone(tmp_path):
    install, cache = tmp_path / "install", tmp_path / "cache"
    shutil.copytree(
        Path(satgen.__file__).parent, install / "satgen", ignore=shutil.ignore_patterns("__pycache__")
    )
    (tmp_path / "net.yaml").write_text("places: {p: 3, q: 0}\ntransitions:\n  t: {in: [p], out: [q]}\n")
    # The runs have to compile one module from its source, and find the machine code of none.
    shutil.copytree(cache_folder(), cache, ignore=shutil.ignore_patterns("*.o", "*.mdd.saturation[.-]*"))
    files = set(install.rglob("*"))
    environment = {
        **os.environ,
        "PYTHONPATH": str(install),
        "SATGEN_CACHE_DIR": str(cache),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    options = {"cwd": tmp_path, "env": environment}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    processes = [
        subprocess.Popen([*COMMAND, "count", "net.yaml", "--json"], **options, **pipes) for _ in range(2)
    ]
    outputs = [process.communicate() for process in processes]
    assert [json.loads(out)["states"] for out, _ in outputs] == ["4", "4"]
    assert any("compiling" in err for _, err in outputs)  # the other may only wait for it
    assert set(install.rglob("*")) == files
    assert not list(cache.glob("*mdd.events*.o"))
    assert run("count", "net.yaml", **options).stderr == ""

    next(cache.glob("*saturation-*.o")).write_bytes(b"damaged")
    assert run("count", "net.yaml", **options).stdout.split()[:2] == ["states", "4"]
