"""A fault together with the way to it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from satgen.errors import ModelFault
from satgen.model.model import Model
from satgen.model.paths import Path


class ReachedFault(ModelFault):
    """`path`, a path of `model`, leads from an initial state to one in which the fault occurs."""

    def __init__(self, fault: ModelFault, model: Model, path: Path) -> None:
        super().__init__(fault.cause, fault.where)
        self.model, self.path = model, path

    def __reduce__(self) -> tuple[Callable[..., ModelFault], tuple[Any, ...]]:
        return ModelFault, (self.cause, self.where)
