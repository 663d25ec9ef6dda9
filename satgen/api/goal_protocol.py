"""What `check` needs of a `StateSet` that is its goal."""

from __future__ import annotations

from typing import Any, Protocol, runtime_checkable

from satgen.model.model import Model


@runtime_checkable
class GoalSet(Protocol):
    _model: Model
    _generation: Any
    _states: Any

    def count(self, *, timeout: float | None = None) -> int: ...
    def to_expression(self, *, timeout: float | None = None) -> str: ...
    def _alike(self, states: Any) -> GoalSet: ...
