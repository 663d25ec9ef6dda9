"""A model's names as text that is safe in a terminal, a table or a spreadsheet."""

from __future__ import annotations

import re


def printable(text: str) -> str:
    """Without line breaks and control characters, which could rewrite a terminal or a document."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def csv_text(text: str) -> str:
    """A spreadsheet runs a value that starts like a formula, unless an apostrophe comes first."""
    text = printable(text)
    return f"'{text}" if re.match(r"\s*[=+@-]", text) and not re.fullmatch(r"-\d+", text) else text


def spelt(value: object) -> str:
    """A variable's value, as it is written in a model."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{field}: {spelt(part)}" for field, part in value.items()) + "}"
    if isinstance(value, list):
        from satgen.model.shown import ShownSet

        parts = ", ".join(map(spelt, value))
        return f"{{{parts}}}" if isinstance(value, ShownSet) else f"[{parts}]"
    return str(value).lower() if isinstance(value, bool) else str(value)
