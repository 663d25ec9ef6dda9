"""The few errors that the library raises."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import NamedTuple

_MOST_FIRINGS_SHOWN = 100


class Location(NamedTuple):
    """A place in a user's file; lines and columns count from 1."""

    file: str
    line: int | None = None
    column: int | None = None

    def __str__(self) -> str:
        return ":".join(str(part) for part in self if part is not None)


class SatgenError(Exception):
    """Base of every error that satgen raises on purpose."""

    kind = "error"  # the `error` field of JSON output
    exit_code = 2


class InternalError(SatgenError):
    """satgen itself has failed, which says nothing about the model."""

    kind = "internal"
    exit_code = 70

    @staticmethod
    def of(error: BaseException) -> InternalError:
        """For an exception that nothing was meant to raise."""
        import traceback

        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{os.path.basename(frame.filename)}:{frame.lineno}"
        return InternalError(f"{type(error).__name__} at {place}: {error} (an internal error of satgen)")


class InputError(SatgenError):
    """A file, an option or a formula is wrong."""

    kind = "input"

    def __init__(self, cause: str, where: Location | None = None) -> None:
        super().__init__(cause, where)
        self.cause = cause
        self.where = where

    def __str__(self) -> str:
        return f"{self.where}: {self.cause}" if self.where else self.cause


class ModelFault(InputError):
    """In a reachable state an event divides by zero, indexes outside an array or leaves a range."""


class LimitReached(SatgenError):
    """The run stopped early and has no answer."""

    exit_code = 3


class TimeLimit(LimitReached):
    """The time allowed is over."""

    kind = "timeout"


class MemoryLimit(LimitReached):
    """The memory allowed is full, or a value no longer fits in a machine word."""

    kind = "memory"


class Undecided(LimitReached):
    """Every technique that was asked for has done what it can."""

    kind = "undecided"


class Unsupported(SatgenError):
    """A specification in a file that satgen cannot check."""

    kind = "unsupported"


class Unliftable(SatgenError):
    """A trace of a transformed model has no counterpart that is short enough to show."""


class Unbounded(LimitReached):
    """After the firings in `prefix`, those in `pump` can repeat for ever and fill `place`.

    These are ids. `shown` holds the same three as people call them, for the message.
    """

    kind = "unbounded"

    def __init__(
        self,
        place: str,
        prefix: tuple[str, ...],
        pump: tuple[str, ...],
        shown: tuple[str, Sequence[str], Sequence[str]] | None = None,
    ) -> None:
        super().__init__(place, prefix, pump)
        self.place = place
        self.prefix = prefix
        self.pump = pump
        self._shown = shown or (place, prefix, pump)

    def __str__(self) -> str:
        place, prefix, pump = self._shown
        after = f"after {_listed(prefix)}, " if prefix else ""
        return (
            f"the net is unbounded: place {place} grows without limit "
            f"({after}the sequence {_listed(pump)} can repeat for ever)"
        )


def _listed(firings: Sequence[str]) -> str:
    more = len(firings) - _MOST_FIRINGS_SHOWN
    return ", ".join(firings[:_MOST_FIRINGS_SHOWN]) + (f" and {more:,} more" if more > 0 else "")


class ModelWarning(UserWarning):
    """A file holds something that satgen leaves out, and that may change its meaning."""
