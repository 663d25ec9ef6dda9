"""The kind of machine that a result was measured on, never its name; and the satgen that is on it."""

from __future__ import annotations

import hashlib
import os
import platform
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from satgen import __version__
from satgen.platform import processor_name

Machine = dict[str, Any]


class Host(NamedTuple):
    """A place where cells run."""

    machine: Machine
    memory: int  # for each cell whose config sets no limit


@cache
def this_machine() -> Machine:
    processor = processor_name()
    return {
        "processor": " ".join(processor.split()) if processor else platform.machine(),
        "cores": os.cpu_count(),
        "memory_gb": round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30),
        "system": f"{platform.system()} {platform.machine()}",
        "python": ".".join(platform.python_version_tuple()[:2]),
    }


def installed_code() -> str:
    """The version, and a digest of the source files as they are now: a new fork server runs those."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for file in sorted(package.rglob("*.py")):
        digest.update(file.relative_to(package).as_posix().encode() + b"\0" + file.read_bytes())
    return f"{__version__} (code {digest.hexdigest()[:12]})"


def describe_machine(machine: Machine) -> str:
    return "{processor}, {cores} cores, {memory_gb} GB, {system}, Python {python}".format_map(machine)
