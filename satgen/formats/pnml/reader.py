"""A PNML file in, a model out. Places and transitions are named by their `id`."""

from __future__ import annotations

from satgen.formats.net_draft import NetDraft
from satgen.formats.pnml.document import Document, Net
from satgen.formats.pnml.linking import Links, choose_net, priority_of
from satgen.formats.pnml.scanning import scan
from satgen.formats.pnml.token_classes import colour_token_classes
from satgen.formats.source import Source
from satgen.model.coloured.net import ColouredNet
from satgen.model.model import Levels, Model


def read_pnml(source: Source) -> Model | ColouredNet:
    document = scan(source)
    net = choose_net(document)
    name = net.name or net.id or source.stem
    colour_token_classes(net)
    if net.coloured:
        from satgen.formats.pnml.coloured.reader import coloured_net

        model: Model | ColouredNet = coloured_net(document, net, name)
    else:
        draft, units = _plain_draft(document, net)
        model = draft.build(name, units=units)
    document.omissions.warn()
    return model


def _plain_draft(document: Document, net: Net) -> tuple[NetDraft, Levels]:
    """Empties the net's lists as it goes, to make room for the model."""
    links = Links(document, net)
    draft = NetDraft(document.source)
    for place in net.places:
        number = draft.place(place.id, place.line)
        draft.tokens[number] = place.tokens or 0
        if place.capacity is not None:
            draft.capacities[number] = place.capacity
    for transition in net.transitions:
        number = draft.transition(transition.id, transition.line)
        if priority := priority_of(transition):
            draft.priorities[number] = priority
    del net.places[:], net.transitions[:]
    for arc in links.arcs():
        draft.connect(*arc)
    del net.sources[:], net.targets[:], net.weights[:], net.lines[:]
    units = [tuple(links.places[place] for place in unit if place in links.places) for unit in net.units]
    return draft, tuple(filter(None, units))
