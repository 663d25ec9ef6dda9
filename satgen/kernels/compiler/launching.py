"""Starts the compiler process, and reports its progress or its failure."""

from __future__ import annotations

import logging
import os
import subprocess
import sys
import time
from functools import cache

from satgen.errors import InternalError
from satgen.kernels.compiler import disk, versions
from satgen.platform import cache_folder

_SECONDS_BETWEEN_REPORTS = 3.0
_log = logging.getLogger("satgen")


def run_compiler(modules: list[str]) -> bytes:
    """Compiles all into the cache, and returns the object code of the first."""
    _announce()
    command = [sys.executable, "-P", "-m", f"{__package__}.building", str(os.getpid()), *modules]
    other_lines, reported = [], time.monotonic()
    with subprocess.Popen(
        command,
        env=_environment(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    ) as compiler:
        try:
            for line in compiler.stdout or ():
                match line.split():
                    case ["code", code]:
                        return bytes.fromhex(code)
                    case ["progress", done, total]:
                        if time.monotonic() > reported + _SECONDS_BETWEEN_REPORTS:
                            reported = time.monotonic()
                            _log.info("compiling kernels: %s of %s", done, total)
                    case _:
                        other_lines.append(line)
        finally:
            compiler.kill()
    versions.require_numba()
    raise InternalError(f"could not compile {modules[0]}:\n{''.join(other_lines)[-3000:]}")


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
