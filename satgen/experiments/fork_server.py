"""A warm, single-threaded process that forks once for each cell and never runs one itself.

It leads a process group that holds the cell and whatever the cell starts. When the connection to the
sweep closes, however the sweep ended, it kills that group.
"""

from __future__ import annotations

import gc
import logging
import math
import os
import pickle
import pkgutil
import shutil
import signal
import sys
import time
import warnings
from collections.abc import Callable
from importlib import import_module
from multiprocessing.connection import Connection, wait
from typing import NoReturn

from satgen.errors import InternalError, SatgenError
from satgen.experiments.cells import Result
from satgen.kernels.compiler.loading import preload
from satgen.limits import Limits, clock
from satgen.platform import alarm, volunteer_for_oom_killer

KILLED_BY_SIGNAL = 128  # the server's exit code is this plus the signal that ended its cell

_LOADED_KERNELS = 100  # the exit code of a cell whose clock stood still: the server lacks some kernel
_WARM_PACKAGES = (
    "satgen.formats",
    "satgen.structure",
    "satgen.transforms",
    "satgen.spaces",
    "satgen.traces",
    "satgen.answers",
    "satgen.explicit",
    "satgen.checking",
    "satgen.counting",
    "satgen.scheduling",
    "satgen.racing",
    "satgen.techniques",
    "satgen.solving",
)
_SECONDS_BETWEEN_PULSES = 0.2


def serve(sweep: Connection, scratch: str) -> NoReturn:
    try:
        _import_ahead()
        status = _LOADED_KERNELS
        while True:
            if status == _LOADED_KERNELS:
                preload()
                gc.freeze()
            sweep.send(("ready",))
            imports, order = sweep.recv(), sweep.recv_bytes()
            for name in imports:
                import_module(name)
            status = _run_forked(sweep, order, scratch)
            if status not in (0, _LOADED_KERNELS):
                os._exit(KILLED_BY_SIGNAL - status if status < 0 else status)
    except (EOFError, ConnectionError):
        _end_group(scratch)


def _import_ahead() -> None:
    """So that no cell's time holds an import."""
    for name in _WARM_PACKAGES:
        for module in pkgutil.walk_packages(import_module(name).__path__, f"{name}."):
            import_module(module.name)
    import_module("satgen.experiments.work")


def _end_group(scratch: str) -> NoReturn:
    shutil.rmtree(scratch, ignore_errors=True)
    os.killpg(0, signal.SIGKILL)
    os._exit(1)


def _run_forked(sweep: Connection, order: bytes, scratch: str) -> int:
    ended, alive = os.pipe()
    server = os.getpid()
    if (cell := os.fork()) == 0:
        try:
            lag = time.perf_counter() - clock()
            _be_cell(sweep, order, server, scratch)
            os._exit(_LOADED_KERNELS if time.perf_counter() - clock() > lag + 0.001 else 0)
        finally:
            os._exit(1)
    os.close(alive)
    try:
        sweep.send(("started", cell))
        while True:
            # The sweep sends nothing while a cell runs, so only its end can make the connection readable.
            ready = wait([sweep, ended], _SECONDS_BETWEEN_PULSES)
            if sweep in ready:
                raise EOFError
            reaped, status = os.waitpid(cell, 0 if ready else os.WNOHANG)
            if reaped:
                return os.waitstatus_to_exitcode(status)
    finally:
        os.close(ended)


class _Relay(logging.Handler):
    def __init__(self, sweep: Connection) -> None:
        super().__init__()
        self._sweep = sweep

    def emit(self, record: logging.LogRecord) -> None:
        self._sweep.send(("notice", record.getMessage()[:2000]))


def _be_cell(sweep: Connection, order: bytes, server: int, scratch: str) -> None:
    volunteer_for_oom_killer()  # which spares the sweep
    log = logging.getLogger("satgen")
    log.setLevel(logging.INFO)
    log.addHandler(_Relay(sweep))
    warnings.showwarning = lambda message, *_, **__: log.warning("warning: %s", message)
    work, paths, timeout, memory = pickle.loads(order)
    limits = Limits(timeout, memory)
    result: Result
    try:
        with alarm(_SECONDS_BETWEEN_PULSES, _pulse(sweep, limits, server, scratch)):
            result = work(paths, limits)
    except SatgenError as error:
        result = {"error": error.kind, "message": str(error)}
    except MemoryError:
        result = {"error": "memory", "message": str(limits.out_of_memory())}
    except Exception as error:
        result = {"error": InternalError.kind, "message": str(InternalError.of(error))}
    sweep.send(("result", result))


def _pulse(sweep: Connection, limits: Limits, server: int, scratch: str) -> Callable[[], None]:
    """Moves the sweep's deadline while the clock stands still, and ends a cell that lost its server."""
    deadline = time.monotonic() + limits.remaining

    def pulse() -> None:
        nonlocal deadline
        if os.getppid() != server:
            _end_group(scratch)
        moved = time.monotonic() + limits.remaining
        if math.isfinite(moved) and moved > deadline + _SECONDS_BETWEEN_PULSES / 2:
            deadline = moved
            sweep.send(("remaining", limits.remaining))

    return pulse


if __name__ == "__main__":
    os.set_inheritable(int(sys.argv[1]), False)
    serve(Connection(int(sys.argv[1])), sys.argv[2])
