"""Single rows and columns of a net's incidence matrix, and the neighbours of a place or a transition."""

from __future__ import annotations

from itertools import compress

from satgen.model.model import Model
from satgen.model.net import Net

Terms = tuple[tuple[int, int], ...]  # a sparse vector: pairs of an index and a number other than zero


def effect_of(net: Net, transition: int) -> Terms:
    """The places that the transition changes, each with its change."""
    arcs = slice(net.starts[transition], net.starts[transition + 1])
    deltas = net.deltas[arcs]
    return tuple(compress(zip(net.places[arcs], deltas, strict=True), deltas))


def precondition_of(net: Net, transition: int) -> Terms:
    """The places in which the transition needs tokens, each with their number."""
    arcs = slice(net.starts[transition], net.starts[transition + 1])
    lows = net.lows[arcs]
    return tuple(compress(zip(net.places[arcs], lows, strict=True), lows))


def row_of(net: Net, place: int) -> Terms:
    """The transitions that change the place, in rising order, each with its change."""
    starts, transitions, arcs = net.by_place
    entries = slice(starts[place], starts[place + 1])
    deltas = list(map(net.deltas.__getitem__, arcs[entries]))
    return tuple(compress(zip(transitions[entries], deltas, strict=True), deltas))


def producers_of(net: Net, place: int) -> list[int]:
    """The transitions that leave the place with more tokens."""
    return [transition for transition, delta in row_of(net, place) if delta > 0]


def consumers_of(net: Net, place: int) -> list[int]:
    """The transitions that leave the place with fewer tokens."""
    return [transition for transition, delta in row_of(net, place) if delta < 0]


def arc_driven_places(model: Model) -> list[int]:
    """The places that no update assigns, so that their rows tell all that happens to them."""
    assigned = {update.variable for event in model.general_events.values() for update in event.updates}
    places = (index for index, variable in enumerate(model.variables) if variable.kind == "place")
    return [place for place in places if place not in assigned]
