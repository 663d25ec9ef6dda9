"""A binary semaphore by which one thread wakes another, safe against asynchronous exceptions."""

from __future__ import annotations

import threading
from contextlib import suppress


class Wakeup:
    """Stands in for `threading.Event`, which stays locked for good if an alarm or Ctrl-C raises inside it.

    Each method is a single call on a plain lock, so no exception can come between two of its steps.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._lock.acquire()

    def signal(self) -> None:
        with suppress(RuntimeError):  # it is signalled already
            self._lock.release()

    def wait(self, seconds: float = -1) -> None:
        """Returns once it is signalled since the last wait, or after so many seconds. For one thread."""
        self._lock.acquire(timeout=seconds)
