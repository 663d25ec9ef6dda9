"""The outcome of counting a state space."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

from satgen.model.digits import to_decimal

_COUNTS = ("states", "edges")


@dataclass(frozen=True, repr=False)
class Count:
    """The fields of `satgen count --json`; None marks a figure that was not asked for."""

    states: int
    seconds: float  # relations and fixpoint
    total_seconds: float  # also reading, reductions, the order race and counting
    peak_nodes: int
    final_nodes: int
    peak_bytes: int
    peak_rss: int
    order: tuple[tuple[str, ...], ...]  # names on each level, top first
    unions: int | None = None  # the paper's Or count, for its methods
    edges: int | None = None
    max_tokens_in_place: int | None = None
    max_tokens_per_marking: int | None = None

    def to_json(self) -> dict[str, Any]:
        """Every known figure but the order, with counts as decimal strings."""
        values = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "order"}
        return {
            name: to_decimal(value) if name in _COUNTS else value
            for name, value in values.items()
            if value is not None
        }

    def __repr__(self) -> str:
        return f"<Count: {to_decimal(self.states)} states in {self.seconds:.3g} s>"
