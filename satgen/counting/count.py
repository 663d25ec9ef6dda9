"""The result of counting a state space: its four metrics, what they cost, and their form in JSON."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields
from typing import Any, Protocol

from satgen.errors import LimitReached
from satgen.model.digits import to_decimal
from satgen.model.queries import EdgeCount, MaxTokensInPlace, MaxTokensPerMarking, Metric, StateCount

_COUNTS = ("states", "edges")


class Metrics(Protocol):
    """Computes the four metrics of the contest's StateSpace examination. None stands for an unknown one."""

    @property
    def states(self) -> int: ...
    def edges(self) -> int | None: ...
    def most_in_place(self) -> int | None: ...
    def most_in_marking(self) -> int | None: ...


def figures(metrics: Metrics, is_open: Callable[[Metric], bool]) -> Iterator[tuple[Metric, int]]:
    """Computes each metric that is still asked for: the states first, and the costly edges last."""
    for query, compute in (
        (StateCount(), lambda: metrics.states),
        (MaxTokensInPlace(), metrics.most_in_place),
        (MaxTokensPerMarking(), metrics.most_in_marking),
        (EdgeCount(), metrics.edges),
    ):
        if is_open(query) and (value := compute()) is not None:
            yield query, value


@dataclass(frozen=True, repr=False)
class Count:
    """The fields of `satgen count --json`; None marks a figure that was not asked for."""

    states: int
    seconds: float
    total_seconds: float  # also reading, reductions, the order race and counting
    peak_nodes: int
    final_nodes: int
    peak_bytes: int
    peak_rss: int
    order: tuple[tuple[str, ...], ...]
    unions: int | None = None
    work: int | None = None
    edges: int | None = None
    max_tokens_in_place: int | None = None
    max_tokens_per_marking: int | None = None
    technique: str | None = None  # what counted the states
    techniques: dict[str, str] = field(default_factory=dict)  # what found each figure
    order_origin: str | None = None  # the heuristic whose order won the race; one for each part of a net

    def to_json(self) -> dict[str, Any]:
        hidden = ("order", "techniques") if self.work is None else ("techniques",)
        names = (each.name for each in fields(self) if each.name not in hidden)
        return as_json({name: getattr(self, name) for name in names})

    def __repr__(self) -> str:
        return f"<Count: {to_decimal(self.states)} states in {self.seconds:.3g} s>"


@dataclass(frozen=True)
class PartialCount:
    """The figures that were proven before a limit came."""

    error: LimitReached
    figures: dict[str, int]
    techniques: dict[str, str] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        return as_json(self.figures)


def as_json(figures: dict[str, Any]) -> dict[str, Any]:
    """Counts become decimal strings."""
    known = {name: value for name, value in figures.items() if value is not None}
    return {name: to_decimal(value) if name in _COUNTS else value for name, value in known.items()}
