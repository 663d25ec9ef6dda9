"""What surrounds each call of the API: its limits, and turns at a space that is not thread-safe."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from satgen.api.options import seconds
from satgen.errors import InputError, LimitReached, MemoryLimit
from satgen.formats.nesting import room_to_nest
from satgen.limits import Limits

if TYPE_CHECKING:
    from satgen.spaces.space import Space


@contextmanager
def limited(limits: Limits) -> Iterator[None]:
    """A notebook keeps the last error, whose frames would keep every diagram that they had."""
    try:
        try:
            with room_to_nest():
                yield
        except MemoryError:
            raise limits.out_of_memory() from None
    except (LimitReached, InputError, KeyboardInterrupt) as error:
        traceback.clear_frames(error.__traceback__)
        raise


class Generation:
    """One space, shared by all the sets that come from it."""

    def __init__(self, space: Space[Any]) -> None:
        self.space = space
        # Freeing a set writes to the store, and any thread may drop one, so that waits for the next call.
        self.dropped: list[Any] = []
        self._lock = threading.RLock()

    @contextmanager
    def call(self, timeout: float | None = None) -> Iterator[Space[Any]]:
        timeout = seconds(timeout)
        with self._lock, limited(self.space.limits):
            while self.dropped:
                self.dropped.pop()
            self.space.limits.timeout = timeout
            self.space.limits.restart()
            try:
                yield self.space
            except MemoryLimit:
                self.space.tidy()
                raise
