"""What surrounds each call of the API: its limits, and turns at a space that is not thread-safe."""

from __future__ import annotations

import ctypes
import math
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

from satgen.api.options import seconds
from satgen.errors import InputError, LimitReached, MemoryLimit, TimeLimit
from satgen.limits import Limits, clock

if TYPE_CHECKING:
    from satgen.spaces.space import Space

_GRACE = 0.5  # seconds past the timeout, in which a call may end by itself
_SHORTEST_WAIT, _LONGEST_WAIT = 0.02, 3600.0


class _Overdue(TimeLimit):
    """Raised from another thread, which can give a class but no message."""

    def __str__(self) -> str:
        return super().__str__() or "stopped at the time limit"


@contextmanager
def limited(limits: Limits) -> Iterator[None]:
    """A notebook keeps the last error, whose frames would keep every diagram that they had."""
    try:
        try:
            with _stopped_if_overdue(limits):
                yield
        except MemoryError:
            raise limits.out_of_memory() from None
    except (LimitReached, InputError, KeyboardInterrupt) as error:
        traceback.clear_frames(error.__traceback__)
        raise


@contextmanager
def _stopped_if_overdue(limits: Limits) -> Iterator[None]:
    """For a phase that never checks its limits. A command has an alarm, but signals belong to the host."""
    if limits.timeout is None:
        yield
        return
    caller, ended, lock = threading.get_ident(), threading.Event(), threading.Lock()

    def watch() -> None:
        while not ended.wait(min(max(limits.remaining + _GRACE, _SHORTEST_WAIT), _LONGEST_WAIT)):
            with lock:
                if limits.remaining + _GRACE < 0 and not ended.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(caller), ctypes.py_object(_Overdue)
                    )
                    return

    watcher = threading.Thread(target=watch, name="satgen-timeout", daemon=True)
    watcher.start()
    try:
        yield
    finally:
        with lock:
            ended.set()
        watcher.join()


class Generation:
    """One space, shared by all the sets that come from it."""

    def __init__(self, space: Space[Any]) -> None:
        self.space, self.peak_nodes = space, space.usage().peak_nodes
        # Freeing a set writes to the store, and any thread may drop one, so that waits for the next call.
        self.dropped: list[Any] = []
        self._lock = threading.RLock()
        self._outer: Limits | None = None

    @contextmanager
    def within(self, outer: Limits) -> Iterator[None]:
        """The calls in the block are part of another call, and none goes past that one's time limit."""
        self._outer = outer
        try:
            yield
        finally:
            self._outer = None
            self.space.limits.timeout, self.space.limits.started = outer.timeout, outer.started

    @contextmanager
    def call(self, timeout: float | None = None) -> Iterator[Space[Any]]:
        """The wait for another thread's call counts towards the timeout."""
        timeout, began, limits = seconds(timeout), clock(), self.space.limits
        if not self._lock.acquire(timeout=-1 if timeout is None else min(timeout, threading.TIMEOUT_MAX)):
            raise TimeLimit(
                f"stopped at the time limit of {timeout:g} s, waiting for another call on the sets"
            )
        try:
            outer = self._outer if self._outer and self._outer.remaining <= (timeout or math.inf) else None
            limits.timeout, limits.started = (outer.timeout, outer.started) if outer else (timeout, began)
            if outer:
                outer.check()
            with nullcontext() if outer else limited(limits):
                while self.dropped:
                    self.dropped.pop()
                yield self.space
        except MemoryLimit:
            self.space.tidy()
            raise
        finally:
            self._lock.release()
