"""What `measure` found: for each question an interval that holds the true value, or a truth value."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any

from satgen.errors import LimitReached, SatgenError
from satgen.formats.cell_text import printable
from satgen.model.digits import to_decimal

_MOST_DIGITS = 12
_DIGITS_OF_A_WIDE_INTERVAL = 3


@dataclass(frozen=True)
class Measurement:
    """`error` says why the interval is wider than was asked, or why a condition has no `truth`."""

    id: str
    lower: float | None = None
    upper: float | None = None
    truth: bool | None = None
    error: SatgenError | None = None

    @property
    def value(self) -> float | bool | None:
        """The truth value, or else the middle of the interval if that is known."""
        if self.truth is not None or self.lower is None or self.upper is None:
            return self.truth
        if self.lower == self.upper:
            return self.lower
        return self.lower / 2 + self.upper / 2 if math.isfinite(self.upper - self.lower) else None

    @property
    def answer(self) -> str:
        """The value in words. Of a number it has only the digits that are proven."""
        if self.truth is not None:
            return "holds" if self.truth else "fails"
        why = f" ({self.error.kind})" if self.error else ""
        if self.lower is None or self.upper is None:
            return "unknown" + why
        digits = None if self.error else proven_digits(self.lower, self.upper)
        return digits or self.interval + why

    @property
    def interval(self) -> str:
        if self.lower is None or self.upper is None:
            return self.answer
        return f"between {' and '.join(rounded_outwards(self.lower, self.upper))}"

    def to_json(self) -> dict[str, Any]:
        numbers = {"value": self.value, "lower": self.lower, "upper": self.upper}
        fields: dict[str, Any] = {"id": self.id}
        fields |= {key: str(n) if n in (math.inf, -math.inf) else n for key, n in numbers.items()}
        return fields | ({"error": self.error.kind, "message": str(self.error)} if self.error else {})

    def __str__(self) -> str:
        return f"{printable(self.id)}: {self.answer}"


@dataclass(frozen=True)
class MeasureReport:
    """`states` are those of the chain, and `vanishing` the markings that were eliminated; None if unknown."""

    measurements: Sequence[Measurement]
    states: int | None = None
    vanishing: int | None = None
    distribution: Any = None  # in the long run: an array over the reachable states, if it was asked for
    residual: float | None = None  # the sum of the absolute entries of the distribution times the generator
    stopped: LimitReached | None = None  # what ended the run early
    is_interrupted: bool = False  # by Ctrl-C, which the caller should pass on once it has shown the report

    @property
    def failed(self) -> bool:
        return any(each.truth is False for each in self.measurements)

    @property
    def error(self) -> SatgenError | None:
        """The reason with the largest exit code why an answer is missing."""
        errors = filter(None, (each.error for each in self.measurements))
        return max(errors, key=lambda error: error.exit_code, default=None)

    @property
    def size_lines(self) -> list[str]:
        if self.states is None:
            return []
        lines = [f"states: {to_decimal(self.states)}"]
        return lines + ([f"vanishing: {to_decimal(self.vanishing)}"] if self.vanishing else [])

    def to_json(self) -> dict[str, Any]:
        sizes = {"states": self.states, "vanishing": self.vanishing}
        known = {key: to_decimal(size) for key, size in sizes.items() if size is not None}
        return known | {"results": [each.to_json() for each in self.measurements]}

    def __str__(self) -> str:
        return "\n".join([*map(str, self.measurements), *self.size_lines])


def proven_digits(lower: float, upper: float) -> str | None:
    """The longest decimal to which every number in the interval rounds; None if there is none."""
    if lower == upper:
        return f"{lower:.{_MOST_DIGITS}g}"
    for digits in range(_MOST_DIGITS, 0, -1):
        if (text := f"{lower:#.{digits}g}") == f"{upper:#.{digits}g}":
            return text.replace(".e", "e").removesuffix(".")
    return None


def rounded_outwards(lower: float, upper: float) -> tuple[str, str]:
    """The ends of an interval, with a few digits past those that they share."""
    scale, width = max(abs(lower), abs(upper)), upper - lower
    shared = int(math.log10(scale / width)) if 0 < width < scale < math.inf else 0

    def end(value: float, rounding: str) -> str:
        if not math.isfinite(value):
            return str(value)
        return f"{Context(shared + _DIGITS_OF_A_WIDE_INTERVAL, rounding).plus(Decimal(value)):g}"

    return end(lower, ROUND_FLOOR), end(upper, ROUND_CEILING)
