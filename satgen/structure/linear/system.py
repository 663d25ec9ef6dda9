"""The former name of the state equation, until its last users have moved."""

from collections.abc import Callable

from satgen.model.model import Model
from satgen.structure.linear.equation import StateEquation


def System(model: Model, _: Callable[[], None] | None = None) -> StateEquation:
    return StateEquation(model)
