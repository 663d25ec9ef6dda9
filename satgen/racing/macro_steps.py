"""Chooses macro steps for saturation: firing sequences that it fires as if they were single transitions.

They reach the same markings as the net does. `transforms/macro_steps.py` computes them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from satgen.limits import Limits
from satgen.model.model import Levels, Model
from satgen.model.net import Net
from satgen.transforms.macro_steps import deferral, shortcuts, steps_of

MacroSteps = Callable[[Levels], Sequence[Net]]  # for an order, the steps of each stage of its saturation

_WORTH_DEFERRING = 0.08  # the least fraction of the places that it must remove


def with_shortcuts(model: Model) -> MacroSteps:
    """One saturation, with the transitions and some sequences that skip their top place in the order."""
    steps = steps_of(model)
    return lambda levels: [Net.of(len(model.variables), [*steps, *shortcuts(steps, levels)])]


def with_deferral(model: Model, limits: Limits) -> MacroSteps | None:
    """Two saturations: with the pre-agglomerated net, and then with the producers that it delays.

    None if the agglomeration removes too few places to pay.
    """
    fused, deferred, places = deferral(model, limits)
    if places < _WORTH_DEFERRING * len(model.variables):
        return None
    return lambda _: (fused, deferred)
