"""The steps that the trials of a race fire in place of a plain net's transitions."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from satgen.limits import Limits
from satgen.model.model import Levels, Model
from satgen.spaces.mdd.encoding import Chains, chains_of
from satgen.structure.macro_steps import deferral, shortcuts, steps_of

Staging = Callable[[Levels], Sequence[Chains]]  # the stages of a saturation in that order

_WORTH_DEFERRING = 0.08  # of the places


def with_shortcuts(model: Model) -> Staging:
    steps = steps_of(model)
    return lambda levels: [chains_of([*steps, *shortcuts(steps, levels)])]


def with_deferral(model: Model, limits: Limits) -> Staging | None:
    fused, deferred, places = deferral(model, limits)
    if places < _WORTH_DEFERRING * len(model.variables):
        return None
    stages = chains_of(fused), chains_of(deferred)
    return lambda _: stages
