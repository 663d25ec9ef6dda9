"""Starts the compiler process, and reports its progress or its failure."""

from __future__ import annotations

import atexit
import logging
import os
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from functools import cache

from satgen.errors import InternalError
from satgen.kernels.compiler import disk, versions
from satgen.platform import cache_folder

_SECONDS_BETWEEN_REPORTS = 3.0
_log = logging.getLogger("satgen")

Owner = tuple[object, ...]  # the process that started a compiler, and then the environment that it gave
_waiting: dict[Owner, subprocess.Popen[bytes]] = {}


def run_compiler(modules: list[str]) -> bytes:
    """Compiles all into the cache, and returns the object code of the first.

    numba takes a second to start, so the compiler waits a little for the next request of this process.
    """
    _announce()
    environment, other_lines = _environment(), list[str]()
    owner = os.getpid(), *environment.items()
    waiting = _waiting.pop(owner, None)
    code = waiting and _request(waiting, modules, [], owner)
    if code := code or _request(_start(environment), modules, other_lines, owner):
        return code
    versions.require_numba()
    raise InternalError(f"could not compile {modules[0]}:\n{''.join(other_lines)[-3000:]}")


def _start(environment: dict[str, str]) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-P", "-m", f"{__package__}.building", str(os.getpid())]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT)


def _request(
    compiler: subprocess.Popen[bytes], modules: list[str], other_lines: list[str], owner: Owner
) -> bytes | None:
    """None if the compiler has ended. One that gives the code is left waiting."""
    assert compiler.stdin and compiler.stdout
    reported = time.monotonic()
    with ExitStack() as ending:
        ending.callback(_end, compiler)
        with suppress(BrokenPipeError):
            os.write(compiler.stdin.fileno(), f"{' '.join(modules)}\n".encode())
        for line in (each.decode(errors="replace") for each in compiler.stdout):
            match line.split():
                case ["code", code]:
                    if _waiting.setdefault(owner, compiler) is compiler:
                        ending.pop_all()
                    return bytes.fromhex(code)
                case ["progress", done, total]:
                    if time.monotonic() > reported + _SECONDS_BETWEEN_REPORTS:
                        reported = time.monotonic()
                        _log.info("compiling kernels: %s of %s", done, total)
                case _:
                    other_lines.append(line)
    return None


def _end(compiler: subprocess.Popen[bytes]) -> None:
    with compiler:
        compiler.kill()


@atexit.register
def _end_waiting() -> None:
    for (process, *_), compiler in _waiting.items():
        if process == os.getpid():
            _end(compiler)


def _environment() -> dict[str, str]:
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    return inherited | {
        "NUMBA_OPT": "0",  # the linked whole is optimised instead
        "OPENBLAS_NUM_THREADS": "1",
        "SATGEN_CACHE_DIR": str(cache_folder() or ""),
        "SATGEN_INTERPRET": "",
        "PYTHONPATH": os.pathsep.join([str(disk.PACKAGE_PARENT), *filter(None, sys.path)]),
    }


@cache
def _announce() -> None:
    _log.info("compiling kernels for this machine; later runs reuse them")
