"""Numbers as people type them in a model or a config."""

from __future__ import annotations

import re

IS_NUMBER = re.compile(r"[-+]?(\d[\d_]{0,40}(\.\d{0,40})?|\.\d{1,40})([eE][-+]?\d{1,2})?", re.ASCII).fullmatch


def whole_number(text: str) -> int | None:
    """The integer that `text` spells, also as `1_000`, `1e3` or `2.0`."""
    text = text.strip()
    if len(text) < 20 and text.isascii() and text.isdigit():
        return int(text)
    if not IS_NUMBER(text):
        return None
    from decimal import Decimal

    numerator, denominator = Decimal(text.replace("_", "")).as_integer_ratio()
    return numerator if denominator == 1 else None
