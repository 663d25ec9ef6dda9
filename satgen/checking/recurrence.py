"""Events that no cycle of states can contain, read off their arcs."""

from __future__ import annotations

from collections.abc import Sequence

from satgen.kernels.runtime.arrays import filled
from satgen.model.model import Model, cached_on_model
from satgen.model.net import Arc, Net
from satgen.structure.repetition import repeatable


def recurrent(model: Model, events: Sequence[int]) -> list[int]:
    """The events, less each that moves a variable in a direction that none of the rest takes back."""
    allowed = filled(len(model.events), code="B")
    for event in events:
        allowed[event] = 1
    return list(filter(repeatable(_directions(model), allowed, on_cycles=True).__getitem__, events))


@cached_on_model
def _directions(model: Model) -> Net:
    """The model's arcs, and for each update one that raises its variable and one that lowers it."""
    if model.arcs_only:
        return model.net
    rows = model.net.rows(0, len(model.events))
    for index, event in model.general_events.items():
        rows[index] += tuple(Arc(update.variable, 1, delta) for update in event.updates for delta in (1, -1))
    return Net.of(len(model.variables), rows)
