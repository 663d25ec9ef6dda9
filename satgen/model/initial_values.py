"""The values that a variable may start with. Very many in a row are kept as a `range`, and never listed."""

from __future__ import annotations

from collections.abc import Sequence

MOST_LISTED = 1 << 16


def packed(values: Sequence[int]) -> Sequence[int]:
    """The distinct values, as `Variable.initial` holds them."""
    return values if isinstance(values, range) and len(values) > MOST_LISTED else tuple(dict.fromkeys(values))


def extremes(values: Sequence[int]) -> tuple[int, int]:
    """The least and the largest; zeros if there are none."""
    ends = (values[0], values[-1]) if isinstance(values, range) and values else values
    return min(ends, default=0), max(ends, default=0)
