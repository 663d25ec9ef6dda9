"""Models, made-up results and misbehaving jobs for the tests of sweeps."""

import logging
import os
import resource
import signal
import subprocess
import sys
import time
from dataclasses import replace

import psutil

from satgen.experiments.cells import Cell, Sweep
from satgen.experiments.machine import this_machine
from satgen.limits import clock

# N tokens on two places: N + 1 states.
POOL = """\
name: pool
parameters: {N: 3}
places: {free: N, full: 0}
transitions:
  produce: {in: [free], out: [full]}
  consume: {in: [full], out: [free]}
"""

# Every one of its 10^12 states has to be visited, so it only ever stops at a limit.
ENDLESS = """\
name: endless
variables: {x: 0}
events:
  step: {when: x < 1000000000000, do: {x: x + 1}}
"""

CELL = Cell("pool", "pool.yaml", {"N": 3}, "count", "default", "mdd", None, True, 1, None, None, {})
STAMP = {"satgen": "1.0", "machine": this_machine(), "memory_allowed": 2**30}


def counted(states, seconds=1.0, **figures):
    return {"states": str(states), "seconds": seconds, "peak_bytes": 2**21} | figures


def sweep_of(*outcomes):
    """From pairs of changes to `CELL` and a result."""
    cells = [replace(CELL, key=str(key), **changes) for key, (changes, _) in enumerate(outcomes)]
    return Sweep(
        "made", cells, {str(key): STAMP | result for key, (_, result) in enumerate(outcomes) if result}
    )


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return value


def is_gone(process):
    try:
        process = psutil.Process(process) if isinstance(process, int) else process
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


seen = []


def remember(paths, limits):
    seen.append(os.getpid())
    return {"seen": len(seen), "texts": [path.read_text() for path in paths]}


def hang(paths, limits):
    """Deaf to its limits, like a kernel stuck in a loop, and with a child of its own."""
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(1000)"])
    logging.getLogger("satgen").info("%d %d %d", os.getppid(), os.getpid(), child.pid)
    signal.signal(signal.SIGALRM, signal.SIG_IGN)
    time.sleep(1000)


def swell(paths, limits):
    hoard = b"x" * 400 * 2**20
    time.sleep(1000)
    return {"size": len(hoard)}


def die(paths, limits):
    os.kill(os.getpid(), signal.SIGKILL)


def crash(paths, limits):
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.kill(os.getpid(), signal.SIGSEGV)


def leave(paths, limits):
    sys.exit(0)


def divide_cell(*arguments):
    return divide([], None)


def kill_the_server(paths, limits):
    os.kill(os.getppid(), signal.SIGKILL)
    time.sleep(1000)


def kill_the_worker(paths, limits):
    psutil.Process().parent().parent().kill()
    time.sleep(1000)


def divide(paths, limits):
    return {"value": 1 // len(paths)}


def compile_slowly(paths, limits):
    began, counted_before = time.perf_counter(), limits.elapsed
    with clock.stopped():
        logging.getLogger("satgen").info("compiling")
        time.sleep(1)
        logging.getLogger("satgen").info("compiled")
    time.sleep(0.2)
    limits.check()
    return {"seconds": limits.elapsed - counted_before, "wall": time.perf_counter() - began}
