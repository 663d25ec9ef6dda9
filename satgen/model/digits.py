"""Decimal text of counts of any size; `str` and `int` refuse past 4,300 digits."""

from decimal import Decimal


def to_decimal(number: int) -> str:
    return format(Decimal(number), "f")


def from_decimal(text: str) -> int:
    if not (text.isascii() and text.isdigit()):
        raise ValueError(f"{text[:40]!r} is not a count")
    return int(Decimal(text))
