"""Sizes in messages, and the refusal of an output that is too large."""

from __future__ import annotations

from decimal import Decimal

from satgen.errors import InputError

_MOST_SPELT_OUT = 10**24


def roughly(size: int) -> str:
    return f"{size:,}" if size < _MOST_SPELT_OUT else f"about {Decimal(size):.2e}"


def require_at_most(most: int, size: int, things: str, option: str) -> None:
    """`things` ends a sentence such as "there are 12 states to export"."""
    if size > most:
        raise InputError(f"there are {roughly(size)} {things}, and the limit is {most:,}; {option} raises it")
