"""The budget that bounds what an SMV file may expand to."""

from __future__ import annotations

from collections.abc import Callable

from satgen.errors import InputError, Location
from satgen.formats.ceilings import MAX_SMV_TERMS

_TERMS_PER_CHECK = 256


class Budget:
    """Counts the declarations, operands and values made so far, and calls `check` now and then."""

    def __init__(self, check: Callable[[], None]) -> None:
        self._check = check
        self._left = MAX_SMV_TERMS

    def spend(self, amount: int, where: Location) -> None:
        self._left -= amount
        if self._left < 0:
            cause = f"the model expands to more than the limit of {MAX_SMV_TERMS:,} terms and values"
            raise InputError(cause, where)
        if (MAX_SMV_TERMS - self._left) % _TERMS_PER_CHECK < amount:
            self._check()
