import logging
from contextlib import closing
from types import SimpleNamespace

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
def run(pool, caplog):
    caplog.set_level(logging.INFO, "satgen")

    def run(job):
        """The job's result, once the job after it has run as if nothing had happened."""
        results = dict(pool.run([job, Job(samples.remember)]))
        assert results[1]["seen"] == 1
        return results[0]

    return run


@pytest.fixture
def set_clock(caplog, monkeypatch):
    """The sweep's clock shows the k-th of the given times once the cell has sent k notices."""
    return lambda *times: monkeypatch.setattr(
        isolation, "time", SimpleNamespace(monotonic=lambda: times[len(caplog.messages)])
    )


def test_a_cell_sees_its_files_and_nothing_of_earlier_cells(run):
    files = File("a.txt", "a", b"one", ""), File("a.txt", "b", b"two", "")
    result = run(Job(samples.remember, files))
    assert (result["seen"], result["texts"]) == (1, ["one", "two"])


def test_a_cell_that_ignores_its_timeout_is_killed_with_its_children(run, caplog, set_clock):
    set_clock(0, 700)
    assert run(Job(samples.hang, timeout=600))["error"] == "timeout"
    pids = list(map(int, caplog.messages[-1].split()))
    samples.wait_until(lambda: all(map(samples.is_gone, pids)))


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


@pytest.mark.parametrize("work", [samples.crash, samples.leave])
def test_a_process_that_dies_by_itself_is_an_internal_error(run, work):
    assert run(Job(work))["error"] == "internal"


def test_compiling_is_announced_and_counts_towards_no_limit(run, caplog, set_clock):
    set_clock(0, 500, 700)
    result = run(Job(samples.compile_slowly, timeout=600))
    assert result["seconds"] <= result["wall"] - 1
    assert "compiling" in caplog.messages
