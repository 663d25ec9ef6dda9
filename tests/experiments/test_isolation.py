import logging
from contextlib import closing

import pytest

from satgen.experiments import isolation
from satgen.experiments.cells import File
from satgen.experiments.isolation import Job
from satgen.experiments.pool import LocalPool
from tests.experiments import samples


@pytest.fixture(scope="module")
def pool():
    with closing(LocalPool(1)) as pool:
        yield pool


@pytest.fixture
def run(pool, caplog, monkeypatch):
    caplog.set_level(logging.INFO, "satgen")
    monkeypatch.setattr(isolation, "_GRACE_SECONDS", 0.6)

    def run(job):
        """The job's result, once the job after it has run as if nothing had happened."""
        results = dict(pool.run([job, Job(samples.remember)]))
        assert results[1]["seen"] == 1
        return results[0]

    return run


def test_a_cell_sees_its_files_and_nothing_of_earlier_cells(run):
    files = File("a.txt", "a", b"one", ""), File("a.txt", "b", b"two", "")
    result = run(Job(samples.remember, files))
    assert (result["seen"], result["texts"]) == (1, ["one", "two"])


def test_a_cell_that_ignores_its_timeout_is_killed_with_its_children(run, caplog):
    assert run(Job(samples.hang, timeout=0.5))["error"] == "timeout"
    pids = list(map(int, caplog.messages[-1].split()))
    samples.wait_until(lambda: all(map(samples.is_gone, pids)), 5)


def test_a_cell_that_ignores_its_memory_limit_is_killed(run):
    result = run(Job(samples.swell, memory=250 * 2**20))
    assert (result["error"], result["message"]) == ("memory", "killed at the memory limit of 250 MB")


@pytest.mark.parametrize("work", [samples.die, samples.kill_the_server])
def test_a_killed_process_is_an_entry(run, work):
    result = run(Job(work))
    assert (result["error"], result["message"]) == ("killed", "the cell's process was killed by SIGKILL")


def test_a_crash_is_an_entry_without_a_path(run):
    result = run(Job(samples.divide))
    assert result["error"] == "internal"
    assert result["message"].startswith("ZeroDivisionError at samples.py:")


def test_compiling_is_announced_and_counts_towards_no_limit(run, caplog):
    assert run(Job(samples.compile_slowly, timeout=0.5))["seconds"] < 0.5
    assert "compiling" in caplog.messages
