"""Sizes in messages, and the refusal of an output that is too large."""

from __future__ import annotations

from decimal import Decimal

from satgen.errors import InputError, MemoryLimit
from satgen.limits import Limits, format_size
from satgen.platform import resident_bytes

_MOST_SPELT_OUT = 10**24


def roughly(size: int) -> str:
    return f"{size:,}" if size < _MOST_SPELT_OUT else f"about {Decimal(size):.2e}"


def require_at_most(most: int, size: int, things: str, option: str) -> None:
    """`things` ends a sentence such as "there are 12 states to export"."""
    if size > most:
        raise InputError(f"there are {roughly(size)} {things}, and the limit is {most:,}; {option} raises it")


def require_room(words: int, things: str, limits: Limits) -> None:
    """For arrays of so many 64-bit numbers in all."""
    if 8 * words + resident_bytes() > limits.memory:
        needed = f"{things} would take at least {roughly(8 * words)} bytes"
        raise MemoryLimit(f"{needed}, and so pass the memory limit of {format_size(limits.memory)}")
