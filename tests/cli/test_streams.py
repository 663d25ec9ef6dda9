"""Bad usage, and outputs that are closed, full or short of letters."""

import os
import subprocess
import sys
import time

import pytest

from tests.commands import json_of, written

SATGEN = [sys.executable, "-m", "satgen"]


@pytest.mark.parametrize("arguments", [["count"], ["count", "kanban", "--jobs", "0"], ["check", "--bogus"]])
def test_bad_usage_gives_json(arguments):
    assert json_of(*arguments, code=2)["error"] == "input"


def test_a_name_that_the_locale_cannot_spell(tmp_path):
    command = [*SATGEN, "check", written(tmp_path, "places: {λ: 1}")]
    done = subprocess.run(command, capture_output=True, env={**os.environ, "PYTHONIOENCODING": "latin-1"})
    assert (b"\\u03bb=1" in done.stdout, b"Traceback" in done.stderr) == (True, False)


def test_a_slow_reader_of_unbuffered_output_gets_all_of_it():
    command = [*SATGEN, "export", "kanban", "-p", "N=2", "-", "--format", "aut", "--timeout", "600"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, env={**os.environ, "PYTHONUNBUFFERED": "1"}
    ) as run:
        assert run.stdout.readline() == b"des (0,28120,4600)\n"
        time.sleep(0.6)  # the pipe fills, and the alarm that checks the limits interrupts the write
        assert len(run.stdout.readlines()) == 28_120


def test_a_closed_pipe_is_no_failing_property():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*SATGEN, "draw", "kanban"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize(("redirection", "code"), [(">/dev/full", 2), (">&-", 0), ("2>&-", 0)])
def test_full_and_closed_streams(redirection, code):
    if "full" in redirection and not os.path.exists("/dev/full"):
        pytest.skip("no device that is always full")
    command = ["sh", "-c", f'"$@" {redirection}', "sh", *SATGEN, "count", "kanban", "-p", "N=1"]
    done = subprocess.run(command, capture_output=True)
    assert (done.returncode, b"Traceback" in done.stderr) == (code, False)
