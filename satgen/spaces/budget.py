"""A bounded attempt at a symbolic computation, counted in kernel pauses, so alike on every run."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from satgen.limits import Limits

T = TypeVar("T")


class _OutOfPauses(Exception):
    """Unwinds one attempt, and those inside it. The store stays sound."""


def attempt(
    limits: Limits, pauses: float, compute: Callable[[], T], needed: Callable[[], bool] = lambda: True
) -> tuple[T] | None:
    """The result in a tuple; None if it takes more pauses, or is no longer needed. Caches keep its work."""
    over, outer = _OutOfPauses(), limits.on_pause

    def count() -> None:
        nonlocal pauses
        if outer:
            outer()
        pauses -= 1
        if pauses < 0 or not needed():
            raise over

    limits.on_pause = count
    try:
        return (compute(),)
    except _OutOfPauses as stop:
        if stop is not over:
            raise
        stop.__traceback__ = None  # its frames hold diagrams
        return None
    finally:
        limits.on_pause = outer
