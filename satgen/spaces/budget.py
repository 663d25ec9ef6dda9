"""Shares of work within one run, counted in the pauses that kernels make, so alike on every run."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from satgen.limits import Limits, Progress

T = TypeVar("T")


class _Spent(Exception):
    """Ends one attempt, and passes through those inside it."""


@contextmanager
def at_each_pause(limits: Limits, action: Callable[[], None]) -> Iterator[None]:
    """An exception that the action raises stops the kernel, and leaves its store sound."""
    outer = limits.on_progress

    def both(progress: Progress) -> None:
        if outer:
            outer(progress)
        action()

    limits.on_progress = both
    try:
        yield
    finally:
        limits.on_progress = outer


def attempt(limits: Limits, pauses: int, task: Callable[[], T]) -> tuple[T] | None:
    """The task's result in a tuple, or None if it needs more pauses. Caches keep much of its work."""
    spent = _Spent()

    def count() -> None:
        nonlocal pauses
        pauses -= 1
        if pauses < 0:
            raise spent

    try:
        with at_each_pause(limits, count):
            return (task(),)
    except _Spent as stop:
        if stop is not spent:
            raise
        stop.__traceback__ = None  # its frames hold diagrams
        return None
