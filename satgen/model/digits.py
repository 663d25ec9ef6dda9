"""Decimal text of counts of any size; `str` refuses past 4,300 digits."""

from decimal import Decimal


def to_decimal(number: int) -> str:
    return format(Decimal(number), "f")
