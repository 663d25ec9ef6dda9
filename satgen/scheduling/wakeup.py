"""How one thread wakes another."""

from __future__ import annotations

import threading
from contextlib import suppress


class Wakeup:
    """Stands in for `threading.Event`, which stays locked for good if an alarm or Ctrl-C raises inside it.

    Each method is a single call on a plain lock, so no exception can come between two of its steps.
    """

    def __init__(self) -> None:
        self._silence = threading.Lock()
        self._silence.acquire()

    def ring(self) -> None:
        with suppress(RuntimeError):  # it has rung already
            self._silence.release()

    def wait(self, seconds: float = -1) -> None:
        """Returns once it has rung since the last wait, or after so many seconds. For one thread."""
        self._silence.acquire(timeout=seconds)
