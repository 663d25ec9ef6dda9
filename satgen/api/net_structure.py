"""A net's arcs and incidence matrix, by name."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from satgen.errors import InputError
from satgen.limits import Limits
from satgen.model.expressions import Op
from satgen.model.model import Model
from satgen.model.net import Arc
from satgen.sizes import require_room

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


def arcs_of(model: Model) -> Iterator[tuple[str, str, str, int]]:
    """A reset arc is an update to a constant, which is what the transition puts back."""
    for event in model.events:
        resets = {i: new[0].value for i, new in event.updates if len(new) == 1 and new[0].op is Op.CONST}
        arcs = {index: Arc(index, 0, 0) for index in resets} | {arc.variable: arc for arc in event.arcs}
        for index, low, delta, high in sorted(arcs.values()):
            weights = {
                "input": low,
                "output": resets.get(index, low + delta),
                "inhibitor": 0 if high is None else high + 1,
                "reset": int(index in resets),
            }
            if model.variables[index].kind == "place":
                place = model.variables[index].name
                yield from ((place, event.name, kind, weight) for kind, weight in weights.items() if weight)


def incidence_of(model: Model) -> NDArray[np.int64]:
    import numpy as np

    for event in model.general_events.values():
        if event.updates:
            name = model.variables[event.updates[0].variable].name
            raise InputError(f"there is no incidence matrix: {event.name} resets or assigns {name}")
    require_room(len(model.variables) * len(model.events), "the incidence matrix", Limits())
    matrix = np.zeros((len(model.variables), len(model.events)), np.int64)
    net = model.net
    columns = np.repeat(np.arange(net.transition_count), np.diff(net.starts))
    matrix[np.asarray(net.places), columns] = net.deltas
    return matrix
