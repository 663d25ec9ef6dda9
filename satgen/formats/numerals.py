"""Numbers as people type them in a model or a config."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fractions import Fraction

IS_NUMBER = re.compile(r"[-+]?(\d[\d_]{0,40}(\.\d{0,40})?|\.\d{1,40})([eE][-+]?\d{1,2})?", re.ASCII).fullmatch


def whole_number(text: str) -> int | None:
    """The integer that `text` spells, also as `1_000`, `1e3` or `2.0`."""
    text = text.strip()
    if len(text) < 20 and text.isascii() and text.isdigit():
        return int(text)
    value = decimal(text)
    return value.numerator if value is not None and value.denominator == 1 else None


def decimal(text: str) -> Fraction | None:
    """The exact value of a number such as `0.1`, `.5` or `1e-6`."""
    if not IS_NUMBER(text):
        return None
    from fractions import Fraction

    return Fraction(text.replace("_", ""))


def rational(text: str) -> Fraction | None:
    """The exact value of a number, or of a quotient of two such as `1/3`."""
    above, slash, below = text.partition("/")
    numerator, denominator = decimal(above.strip()), decimal(below.strip()) if slash else 1
    return numerator / denominator if numerator is not None and denominator else None
