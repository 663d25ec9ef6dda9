"""A fault in a reachable state, with the means to find the way to it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from satgen.errors import ModelFault
from satgen.model.model import Model
from satgen.model.paths import Path

MOST_STEPS_TO_A_FAULT = 100_000  # a longer trace is left out


class FaultPath(NamedTuple):
    """`path`, a path of `model`, leads from an initial state to one in which `fault` occurs."""

    fault: ModelFault
    model: Model
    path: Path


class ReachedFault(ModelFault):
    """A technique raises it as soon as it meets the fault, which ends the run.

    `find_path` is called afterwards. It does bounded work, and gives None if that is not enough.
    """

    def __init__(self, fault: ModelFault, find_path: Callable[[], FaultPath | None]) -> None:
        super().__init__(fault.cause, fault.where)
        self.find_path = find_path

    def __reduce__(self) -> tuple[Callable[..., ModelFault], tuple[Any, ...]]:
        return ModelFault, (self.cause, self.where)
