"""Long loops over a net that heed the limits, and so share their core."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import TypeVar

from satgen.limits import Limits

T = TypeVar("T")

_ITEMS_BETWEEN_CHECKS = 1024


def paced(items: Iterable[T], limits: Limits) -> Iterator[T]:
    """The items, with a check of the limits now and then. It reads a little ahead."""
    rest = iter(items)

    def next_batch() -> list[T]:
        limits.check()
        return list(islice(rest, _ITEMS_BETWEEN_CHECKS))

    return chain.from_iterable(iter(next_batch, []))
