"""Macro steps for the trials of a race: firing sequences that stand in for a plain net's transitions."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from satgen.limits import Limits
from satgen.model.model import Levels, Model
from satgen.model.net import Net
from satgen.transforms.macro_steps import deferral, shortcuts, steps_of

MacroSteps = Callable[[Levels], Sequence[Net]]  # for an order, the steps of each stage of its saturation

_WORTH_DEFERRING = 0.08  # of the places


def with_shortcuts(model: Model) -> MacroSteps:
    steps = steps_of(model)
    return lambda levels: [Net.of(len(model.variables), [*steps, *shortcuts(steps, levels)])]


def with_deferral(model: Model, limits: Limits) -> MacroSteps | None:
    fused, deferred, places = deferral(model, limits)
    if places < _WORTH_DEFERRING * len(model.variables):
        return None
    return lambda _: (fused, deferred)
