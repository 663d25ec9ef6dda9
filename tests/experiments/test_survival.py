"""Sweeps that are killed, here and on a real Dask cluster."""

import json
import os
import random
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from importlib import import_module
from pathlib import Path

import psutil
import pytest

import satgen
from satgen.errors import InputError
from satgen.experiments.cluster import Cluster
from satgen.experiments.isolation import Job
from tests.api.test_functions import chaining
from tests.experiments import samples
from tests.experiments.samples import is_gone, wait_until

SIZES = 16
MANY = f"models: [{{model: pool.yaml, parameters: {{N: 1..{SIZES}}}}}]"
NEVER_ENDS = "models: [pool.yaml, endless.yaml]\nmemory: 2G"
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def started(*arguments, **options):
    with subprocess.Popen([sys.executable, "-m", *map(str, arguments)], text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def sweeping(desk, config, *options):
    desk.config.write_text(config)
    return started(
        "satgen",
        *desk.arguments("--json", *options),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # Background jobs of a shell ignore SIGINT, and pass that on.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def descendants(*processes):
    return [child for process in processes for child in psutil.Process(process.pid).children(recursive=True)]


def assert_all_end(processes):
    wait_until(lambda: all(map(is_gone, processes)))


def assert_whole_table(desk, sweep):
    output, errors = sweep.communicate(timeout=600)
    assert sweep.returncode == 0, errors
    cells = json.loads(output)["cells"]
    assert [cell["states"] for cell in cells] == [str(size + 1) for size in range(1, SIZES + 1)]
    assert sorted(stored["parameters"]["N"] for stored in desk.stored()) == list(range(1, SIZES + 1))
    return sum("resumed" in cell for cell in cells)


def kill_midway(desk, chance, victim):
    goal = min(SIZES, len(desk.stored()) + chance.randint(1, 4))
    wait_until(lambda: len(desk.stored()) >= goal)
    time.sleep(chance.uniform(0, 0.02))
    children = descendants(victim)
    victim.kill()
    victim.wait()
    assert_all_end(children)


def test_a_sweep_killed_at_random_moments_ends_with_the_same_table(desk):
    chance = random.Random(8)
    for jobs in ("1", "2", "1"):
        with sweeping(desk, MANY, "--jobs", jobs) as sweep:
            kill_midway(desk, chance, sweep)
    finished = len(desk.stored())
    with sweeping(desk, MANY) as sweep:
        assert assert_whole_table(desk, sweep) == finished >= 3


def running_cell(desk, *parents):
    """The fork server and the endless cell in it, suspended so that it cannot end by itself."""
    wait_until(desk.stored)
    found = wait_until(lambda: len(found := descendants(*parents)) >= 2 and found)
    servers = {child.pid for parent in parents for child in psutil.Process(parent.pid).children()}
    cells = [process for process in found if process.pid not in servers]
    for cell in cells:
        with suppress(psutil.NoSuchProcess):
            cell.suspend()
    return found


@pytest.mark.parametrize(("sign", "exit_code"), [(signal.SIGKILL, -signal.SIGKILL), (signal.SIGINT, 130)])
def test_a_long_cell_ends_with_its_sweep(desk, sign, exit_code):
    with sweeping(desk, NEVER_ENDS) as sweep:
        children = running_cell(desk, sweep)
        sweep.send_signal(sign)
        assert sweep.wait(300) == exit_code
        assert_all_end(children)
    assert [stored["states"] for stored in desk.stored()] == ["4"]


class LocalDask:
    """A scheduler and workers on loopback, started as the manual says, in a folder without models."""

    def __init__(self, folder, stack):
        self._folder, self._stack = folder, stack
        self._file = folder / "scheduler.json"
        self._start("scheduler", "--port", 0)
        wait_until(lambda: self._file.exists() and self._file.read_text().rstrip().endswith("}"))
        self.address = json.loads(self._file.read_text())["address"]

    def _start(self, *arguments, ahead=()):
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, (*ahead, *sys.path))),
            "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1",
            "DASK_TEMPORARY_DIRECTORY": str(self._folder),
        }
        command = started(
            *("dask", *arguments, *LOOPBACK, "--scheduler-file", self._file),
            cwd=self._folder,
            env=environment,
            stderr=subprocess.DEVNULL,
        )
        return self._stack.enter_context(command)

    def workers(self, number, ahead=()):
        return [self._start("worker", "--nthreads", 1, "--no-nanny", ahead=ahead) for _ in range(number)]


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    pytest.importorskip("distributed")
    with ExitStack() as stack:
        yield LocalDask(tmp_path_factory.mktemp("dask"), stack)


@pytest.fixture
def workers(dask):
    workers = dask.workers(2)
    with closing(Cluster(dask.address, None, print)) as cluster:
        wait_until(lambda: len(cluster.hosts()) == 2)
    yield workers
    for worker in workers:
        worker.kill()
        worker.wait()


def test_a_cluster_sweep_survives_a_killed_client_and_a_killed_worker(desk, dask, workers):
    chance = random.Random(8)
    with sweeping(desk, MANY, "--scheduler", dask.address) as sweep:
        kill_midway(desk, chance, sweep)
    finished = len(desk.stored())
    with sweeping(desk, MANY, "--scheduler", dask.address) as sweep:
        kill_midway(desk, chance, workers[0])
        assert assert_whole_table(desk, sweep) == finished
    wait_until(lambda: not descendants(workers[1]))


def test_a_callers_functions_run_on_workers_that_lack_their_files(desk, dask, workers, monkeypatch):
    desk.write("own_orders.py", "def backwards(model):\n    return model.variables[::-1]\n")
    monkeypatch.syspath_prepend(desk.folder)
    monkeypatch.chdir(desk.folder)
    results = satgen.sweep(
        {"models": "pool.yaml", "orders": "mine", "methods": ["good", "lazy"]},
        orders={"mine": import_module("own_orders").backwards},
        methods={"good": chaining, "lazy": lambda model, initial: initial},
        scheduler=dask.address,
    )
    assert [cell.get("states") or cell["error"] for cell in results] == [4, "function"]


def test_a_cell_on_a_worker_ends_with_its_sweep(desk, dask, workers):
    with sweeping(desk, NEVER_ENDS, "--scheduler", dask.address, "--jobs", "1") as sweep:
        children = running_cell(desk, *workers)
        sweep.kill()
        assert_all_end(children)
    assert [worker.poll() for worker in workers] == [None, None]


def test_a_cell_that_kills_every_worker_is_an_entry(dask, workers):
    heard = []
    with closing(Cluster(dask.address, 1, heard.append)) as cluster:
        results = cluster.run([Job(samples.kill_the_worker), Job(samples.compile_slowly)])
        assert next(results)[1]["error"] == "killed"
        workers += dask.workers(1)
        assert "seconds" in next(results)[1]
        wait_until(lambda: len(heard) == 2)
    assert heard == ["compiling", "compiled"]


def test_a_worker_that_joins_late_with_other_code_is_refused(dask, workers, tmp_path):
    copy = shutil.copytree(Path(satgen.__file__).parent, tmp_path / "satgen")
    with (copy / "limits.py").open("a") as source:
        source.write("# The version is the same.\n")
    with closing(Cluster(dask.address, None, print)) as cluster:
        assert len(cluster.hosts()) == 2
        workers += dask.workers(1, ahead=[tmp_path])
        with pytest.raises(InputError, match=r"a worker has satgen \S+ \(code \w+\), and the sweep has"):
            wait_until(lambda: not list(cluster.run([Job(samples.remember)])))


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("satgen.experiments.cluster._SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot reach a Dask scheduler at {address}"):
            Cluster(address, None, print)
