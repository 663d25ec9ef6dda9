"""Flat arrays for kernels, made with the `array` module so that a small run never imports numpy."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain

from satgen.errors import MemoryLimit
from satgen.kernels.compiler.pointers import I64


def words(numbers: Iterable[int]) -> array[int]:
    """The numbers as 64-bit words."""
    try:
        return array("q", numbers)
    except OverflowError:
        raise MemoryLimit("a value is past 2^62, the largest that satgen holds") from None


def filled(count: int, value: int = 0, code: str = "q") -> array[int]:
    """So many copies of a value; `code` is the `array` module's."""
    return array(code, (value,)) * count


def ragged(rows: Sequence[Sequence[int]]) -> tuple[array[int], array[int]]:
    """Rows in compressed sparse form: where each starts, and all their numbers."""
    return words(list(accumulate(map(len, rows), initial=0))), words(list(chain.from_iterable(rows)))


def copied(start: I64, count: int) -> array[int]:
    """A copy of the words that a kernel holds."""
    return array("q", bytes((start.element * count).from_address(start.address)) if count else b"")
