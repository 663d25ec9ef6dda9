"""The kind of machine that a result was measured on; never its name."""

from __future__ import annotations

import os
import platform
from functools import cache
from typing import Any, NamedTuple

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


def describe_machine(machine: Machine) -> str:
    return "{processor}, {cores} cores, {memory_gb} GB, {system}, Python {python}".format_map(machine)
