"""Numbers of states that show whole, however long."""

from __future__ import annotations

import sys
from decimal import Decimal

from satgen.model.digits import to_decimal

_MOST_SPELT_OUT = 10**30


class Count(int):
    """An `int` that still prints past the 4,300 digits at which Python's own refuses."""

    __slots__ = ()

    def __repr__(self) -> str:
        return to_decimal(self)

    def __format__(self, form: str) -> str:
        try:
            return format(int(self), form)
        except (ValueError, OverflowError):
            return format(Decimal(self), form.removesuffix("d"))


def length(count: int, things: str) -> int:
    """For `len`, which cannot give a larger number than a word holds."""
    if count > sys.maxsize:
        raise OverflowError(f"the set has {brief(count)} {things}, too many for len() or a list; use count()")
    return int(count)


def brief(number: int) -> str:
    return f"{number:,}" if number < _MOST_SPELT_OUT else f"about {Decimal(number):.6e}"
