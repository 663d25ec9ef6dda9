"""`--mcc`: answers in the lines of the Model Checking Contest. An open question has no line."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import click

from satgen.errors import Unbounded

if TYPE_CHECKING:
    from satgen.answers.verdict import Verdict
    from satgen.counting.count import Count, PartialCount

_INFINITE = "+inf"
_FIGURES = {
    "states": "STATES",
    "edges": "TRANSITIONS",
    "max_tokens_in_place": "MAX_TOKEN_IN_PLACE",
    "max_tokens_per_marking": "MAX_TOKEN_PER_MARKING",
}
_PROPERTIES = {
    "deadlock": "ReachabilityDeadlock",
    "live": "Liveness",
    "quasi_live": "QuasiLiveness",
    "one_safe": "OneSafe",
    "stable_marking": "StableMarking",
}


def state_space_lines(count: Count | PartialCount) -> list[str]:
    if isinstance(getattr(count, "error", None), Unbounded):
        return [_line("STATE_SPACE", word, _INFINITE, "pump") for word in _FIGURES.values()]
    values = count.to_json()
    # A figure of a loaded set has no technique, but it too is read from a diagram.
    found_by = {key: name for key, name in count.techniques.items() if name not in ("saturation", "")}
    return [
        _line("STATE_SPACE", word, values[key], found_by.get(key, "decision-diagrams"))
        for key, word in _FIGURES.items()
        if key in values
    ]


def print_formula_line(verdict: Verdict) -> None:
    name = _PROPERTIES.get(verdict.id, "_".join(verdict.id.split()))
    value = str(verdict.value).upper() if isinstance(verdict.value, bool) else verdict.value
    click.echo(_line("FORMULA", name, _INFINITE if value == math.inf else value, verdict.technique or ""))


def _line(keyword: str, name: str, value: object, technique: str) -> str:
    return f"{keyword} {name} {value} TECHNIQUES {technique.upper().replace('-', '_')}"
