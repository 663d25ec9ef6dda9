"""Runs one job at a time, each in a new process, and turns whatever befalls it into a result."""

from __future__ import annotations

import math
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any, NamedTuple

from satgen.errors import InternalError
from satgen.experiments.cells import File, Result
from satgen.experiments.fork_server import KILLED_BY_SIGNAL
from satgen.experiments.functions import FunctionFailed
from satgen.experiments.machine import Host
from satgen.formats.replacing import naming_failed_write
from satgen.limits import Limits, format_size
from satgen.platform import resident_bytes

# A cell stops by itself at its limits. It is killed only when it is this far past them.
_GRACE_SECONDS = 2.0
_GRACE_SHARE = 1.1
_SECONDS_BETWEEN_LOOKS = 0.05
_CRASHES = (signal.SIGSEGV, signal.SIGBUS, signal.SIGILL, signal.SIGFPE, signal.SIGABRT, signal.SIGTRAP)


class Job(NamedTuple):
    work: Callable[[list[Path], Limits], Result]  # is pickled, and gets a path for each of `files`
    files: tuple[File, ...] = ()
    timeout: float | None = None
    memory: int | None = None
    functions: str = ""  # names the caller's own code in it, which may end the process in any way
    imports: tuple[str, ...] = ()  # modules that the server imports before it forks


class Cancelled(Exception):
    """Nobody waits for the job's result any more."""


class _Server:
    """A running `fork_server`, and the folder where its cells find their files."""

    def __init__(self) -> None:
        self.scratch = Path(tempfile.mkdtemp(prefix="satgen-"))
        self.connection, far = Pipe()
        with far:
            self.process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    "satgen.experiments.fork_server",
                    str(far.fileno()),
                    self.scratch,
                ],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[far.fileno()],
                start_new_session=True,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
            )
        self.ready = False

    def receive(self, cancelled: Callable[[], bool]) -> tuple[Any, ...]:
        """The next message, or `("silence",)` after a moment; EOFError if the server is gone."""
        if cancelled():
            raise Cancelled
        connection: Connection = self.connection
        with suppress(OSError):
            if connection.poll(_SECONDS_BETWEEN_LOOKS):
                return tuple(connection.recv())
        if self.process.poll() is not None:
            raise EOFError
        return ("silence",)

    def end(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        self.connection.close()
        shutil.rmtree(self.scratch, ignore_errors=True)


class Isolation:
    """Keeps a fork server between jobs, and replaces it after any job that ends badly."""

    def __init__(self) -> None:
        self._server: _Server | None = None

    def run(
        self, job: Job, host: Host, notify: Callable[[str], None], cancelled: Callable[[], bool]
    ) -> Result:
        memory = job.memory or host.memory
        try:
            server = self._ready_server(cancelled)
            paths = [server.scratch / str(number) / file.name for number, file in enumerate(job.files)]
            for path, file in zip(paths, job.files, strict=True):
                with naming_failed_write(path):
                    path.parent.mkdir()
                    path.write_bytes(file.content)

            def named_as_given(text: str) -> str:
                for path, file in zip(paths, job.files, strict=True):
                    text = text.replace(str(path), file.shown)
                return text

            server.ready = False
            server.connection.send(job.imports)
            server.connection.send((job.work, paths, job.timeout, memory))
            result = _watch(server, job, memory, lambda text: notify(named_as_given(text)), cancelled)
            for path in paths:
                shutil.rmtree(path.parent, ignore_errors=True)
        finally:
            if self._server and not self._server.ready:
                self.close()
        if "message" in result:
            result["message"] = named_as_given(result["message"])
        return result | {"machine": host.machine, "memory_allowed": memory}

    def _ready_server(self, cancelled: Callable[[], bool]) -> _Server:
        for _attempt in range(2):
            if self._server is None or self._server.process.poll() is not None:
                self.close()
                self._server = _Server()
            with suppress(EOFError):
                while not self._server.ready:
                    self._server.ready = self._server.receive(cancelled) == ("ready",)
                return self._server
            self.close()
        raise InternalError("the process that runs the cells does not start")

    def close(self) -> None:
        if self._server:
            self._server.end()
        self._server = None


def _watch(
    server: _Server,
    job: Job,
    memory: int,
    notify: Callable[[str], None],
    cancelled: Callable[[], bool],
) -> Result:
    """Follows a cell until its process is gone, or must be killed."""
    deadline = math.inf
    result: Result | None = None
    cell = None
    while True:
        try:
            message = server.receive(cancelled)
        except EOFError:
            return result or _death(server.process.wait(), job)
        match message:
            case ("started", pid):
                cell, deadline = pid, time.monotonic() + (job.timeout or math.inf)
            case ("remaining", seconds):
                deadline = time.monotonic() + seconds
            case ("notice", text):
                notify(text)
            case ("result", outcome):
                result = outcome
            case ("ready",):
                server.ready = True
                return result or _death(0, job)
            case _ if result is None and time.monotonic() > deadline + _GRACE_SECONDS:
                return {"error": "timeout", "message": f"killed at the time limit of {job.timeout:g} s"}
            case _ if result is None and cell and resident_bytes(cell) > memory * _GRACE_SHARE:
                return {"error": "memory", "message": f"killed at the memory limit of {format_size(memory)}"}


def _death(code: int, job: Job) -> Result:
    """A signal from outside, such as the system's when memory is full, is no fault of satgen's."""
    number = -code if code < 0 else code - KILLED_BY_SIGNAL
    kind, cause = InternalError.kind, f"ended with code {code} and no result"
    with suppress(ValueError):
        cause = f"was killed by {signal.Signals(number).name}"
        kind = kind if number in _CRASHES else "killed"
    if job.functions and kind == InternalError.kind:
        kind, cause = FunctionFailed.kind, f"{cause}, with {job.functions} in it"
    return {"error": kind, "message": f"the cell's process {cause}"}
