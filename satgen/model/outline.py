"""A coloured net that is not unfolded, in the form of a model, so that formulas can be read on it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from satgen.model.model import Event, Model, Variable

if TYPE_CHECKING:
    from satgen.model.coloured.net import ColouredNet


@dataclass(frozen=True, eq=False, repr=False)
class Outline(Model):
    """Names the places and transitions of `folded`. It has no tokens and no arcs of its own."""

    folded: ColouredNet = field(kw_only=True)
    is_outline = True


def outline_of(net: ColouredNet) -> Outline:
    places = tuple(Variable(place.name) for place in net.places)
    events = tuple(Event(each.name) for each in net.transitions)
    return Outline(
        net.name,
        places,
        events,
        properties=net.properties,
        parameters=net.parameters,
        source=net.source,
        folded=net,
    )
