"""Time and memory limits, and the clock that they run on."""

from __future__ import annotations

import math
import re
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any, NamedTuple, Protocol, TypeVar

from satgen.errors import InputError, MemoryLimit, TimeLimit
from satgen.platform import machine_memory, resident_bytes

T = TypeVar("T")

_ITEMS_BETWEEN_CHECKS = 1024
_UNITS = "KMGT"
_SHARE_OF_MACHINE = 0.8
_SECONDS_BETWEEN_MEMORY_CHECKS = 0.05


class _Clock:
    """Wall time that stands still while kernels compile, so no figure or timeout includes that."""

    def __init__(self) -> None:
        self._lost = 0.0
        self._stopped_at: float | None = None

    def __call__(self) -> float:
        return (self._stopped_at or time.perf_counter()) - self._lost

    @contextmanager
    def stopped(self) -> Iterator[None]:
        self._stopped_at = began = time.perf_counter()
        try:
            yield
        finally:
            self._lost += time.perf_counter() - began
            self._stopped_at = None


clock = _Clock()


class Progress(NamedTuple):
    """What a running kernel reports a few times a second."""

    nodes: int
    bytes: int
    growth: str = ""  # the variable whose values have spread most, if any has


class SpaceObserver(Protocol):
    """Hears of each state space of a run as it begins, and just before it is freed."""

    def opened(self, space: Any) -> None: ...
    def closing(self, space: Any) -> None: ...


class Limits:
    """The allowance of one run. Its time starts when it is made.

    Kernels call `check` by themselves; a long loop in Python must do so too.
    """

    def __init__(
        self,
        timeout: float | None = None,
        memory: int | None = None,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.timeout = timeout
        self.memory = memory if memory is not None else int(machine_memory() * _SHARE_OF_MACHINE)
        self.on_progress = on_progress
        self.status = ""  # for a line of progress, in place of the nodes and their memory
        # Every kernel calls this last when it pauses. It may block, or raise.
        self.on_pause: Callable[[], None] | None = None
        self.observer: SpaceObserver | None = None
        # True once only the gathering of results is left. An alarm would then lose them, and must not ring.
        self.is_work_over = False
        self.restart()

    def restart(self) -> None:
        self.started = self._memory_checked = clock()

    @property
    def elapsed(self) -> float:
        return clock() - self.started

    @property
    def remaining(self) -> float:
        return math.inf if self.timeout is None else self.timeout - self.elapsed

    def check(self) -> None:
        now = clock()
        if self.timeout is not None and now - self.started > self.timeout:
            raise TimeLimit(f"stopped at the time limit of {self.timeout:g} s")
        if now - self._memory_checked > _SECONDS_BETWEEN_MEMORY_CHECKS:
            self._memory_checked = now
            if resident_bytes() > self.memory:
                raise self.out_of_memory()

    def out_of_memory(self) -> MemoryLimit:
        return MemoryLimit(f"stopped at the memory limit of {format_size(self.memory)}")


class Resources(NamedTuple):
    """What one search may use. `in_parallel(count, work)` calls `work` on from 1 to `count` cores."""

    limits: Limits
    memory: int
    jobs: int = 1
    in_parallel: Callable[[int, Callable[[], None]], None] = lambda _, work: work()


def parse_size(text: str) -> int:
    """Bytes in a size such as `4G`, `512 MB` or `1.5GiB`; units are powers of 1024."""
    match = re.fullmatch(r"(\d{1,20}(?:\.\d*)?|\.\d+)\s*(?:([KMGT])I?)?B?", text.strip().upper())
    size = int(float(match[1]) * 1024 ** (_UNITS.index(match[2]) + 1 if match[2] else 0)) if match else 0
    if size <= 0:
        raise InputError(f"{text!r} is not a memory size; write it like 512M or 4G")
    return size


def format_size(size: float) -> str:
    power = min(len(_UNITS), int(math.log(max(size, 1), 1024) + 1e-9))
    return f"{round(size / 1024**power, 1):g} {_UNITS[power - 1] if power else ''}B"


def paced(items: Iterable[T], limits: Limits) -> Iterator[T]:
    """The items, with a check of the limits now and then. It reads a little ahead."""
    rest = iter(items)

    def next_batch() -> list[T]:
        limits.check()
        return list(islice(rest, _ITEMS_BETWEEN_CHECKS))

    return chain.from_iterable(iter(next_batch, []))
