"""Cells, the files that they read, and a sweep as far as it has come."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from satgen.errors import Location
from satgen.experiments.functions import Function

Result = dict[str, Any]  # a cell's metrics, or its `error` and `message`, as JSON holds them

# The errors that fail a sweep; any other is only an entry.
FAULTS = ("input", "function", "internal", "error")

_ONLY_STORED = ("format", "kind", "id", "key", "order", "columns")


@dataclass(frozen=True)
class Cell:
    """One measurement as it is stored: no absolute path, and nothing of the machine."""

    model: str  # empty until the model is read, unless the config names it
    source: str
    parameters: dict[str, int | str]
    task: str
    method: str
    backend: str
    ordering: str | None  # `auto`, `declared`, a heuristic, a file, a function, or None for the default
    reductions: bool
    repeat: int
    timeout: float | None
    memory: int | None
    expected: dict[str, str]
    model_hash: str | None = None  # also None if reading the model reaches a limit
    key: str = ""  # equal for cells that measure the same thing
    repeat_under: float | None = None  # seconds; a slower first run is not repeated
    columns: list[str] = field(default_factory=list)  # the fields that its table shows; none for the usual
    functions: dict[str, str] = field(default_factory=dict)  # fingerprints of a caller's `order` and `method`
    # Of a measure: `query` as pairs of name and text, the file of `properties`, `property` and `precision`.
    questions: dict[str, Any] = field(default_factory=dict)

    @property
    def asked(self) -> str:
        """Equal for cells with the same `questions`."""
        return json.dumps(self.questions, sort_keys=True)

    @property
    def measurement(self) -> tuple[object, ...]:
        """Equal for the repeats of one cell."""
        return self.instance, self.task, self.method, self.backend, self.ordering, self.reductions, self.asked

    @property
    def assignments(self) -> str:
        return ", ".join(f"{name}={value}" for name, value in self.parameters.items())

    @property
    def instance(self) -> str:
        return f"{self.model or self.source} {self.assignments}".rstrip()

    @property
    def way(self) -> str:
        """The settings in words, leaving out the usual ones."""
        words = [self.method]
        if self.backend != "mdd":
            words.append(f"on {self.backend}")
        if self.ordering:
            words.append(f"in order {self.ordering}")
        return " ".join(words)


class File(NamedTuple):
    """A file as it was when the sweep began. Cells get copies, so they need no shared disk."""

    name: str  # its last part, which tells the format
    shown: str  # how messages and results name it
    content: bytes
    digest: str


class Request(NamedTuple):
    """A cell, with what it takes to run it."""

    cell: Cell
    files: tuple[File, ...]  # the model, then the order if it is a file, then any property file
    where: Location
    functions: Mapping[str, Function] = {}  # a caller's `order` and `method`


def _is_too_slow_to_repeat(cell: Cell, result: Result) -> bool:
    if cell.repeat > 1 or cell.repeat_under is None or not result:
        return False
    return "error" in result or result["total_seconds"] >= cell.repeat_under


@dataclass
class Sweep:
    name: str
    cells: list[Cell]
    results: dict[str, Result] = field(default_factory=dict)  # by key
    resumed: frozenset[str] = frozenset()

    def outcomes(self) -> list[tuple[Cell, Result]]:
        """Each cell with its result, which is empty if it has not run. Needless repeats are left out."""
        outcomes = [(cell, self.results.get(cell.key, {})) for cell in self.cells]
        slow = {cell.measurement for cell, result in outcomes if _is_too_slow_to_repeat(cell, result)}
        return [(cell, result) for cell, result in outcomes if result or cell.measurement not in slow]

    def to_json(self) -> list[dict[str, Any]]:
        return [
            {name: value for name, value in (result | vars(cell)).items() if name not in _ONLY_STORED}
            | ({"resumed": True} if cell.key in self.resumed else {})
            for cell, result in self.outcomes()
        ]
