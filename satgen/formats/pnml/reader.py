"""A PNML file in, a model out. Places and transitions are named by their `id`."""

from __future__ import annotations

from pathlib import Path

from satgen.formats.net_draft import NetDraft, stem_of
from satgen.formats.pnml.document import Document, Net
from satgen.formats.pnml.linking import Links, choose_net, priority_of
from satgen.formats.pnml.scanning import scan
from satgen.formats.pnml.token_classes import colour_token_classes
from satgen.model.model import Model


def read_pnml(path: Path) -> Model:
    document = scan(path)
    net = choose_net(document)
    name = net.name or net.id or stem_of(path)
    colour_token_classes(net)
    if net.coloured:
        from satgen.formats.pnml.coloured.unfolding import unfold

        model = unfold(document, net, name)
    else:
        model = _plain_model(document, net, name)
    document.omissions.warn()
    return model


def _plain_model(document: Document, net: Net, name: str) -> Model:
    links = Links(document, net)
    draft = NetDraft(document.file)
    for place in net.places:
        number = draft.place(place.id, place.line)
        draft.tokens[number] = place.tokens or 0
        if place.capacity is not None:
            draft.capacities[number] = place.capacity
    for transition in net.transitions:
        number = draft.transition(transition.id, transition.line)
        if priority := priority_of(transition):
            draft.priorities[number] = priority
    for arc in links.arcs():
        draft.connect(*arc)
    units = [tuple(links.places[place] for place in unit if place in links.places) for unit in net.units]
    for spent in (net.places, net.transitions, net.sources, net.targets, net.weights):
        spent.clear()  # makes room for the model
    return draft.build(name, units=tuple(filter(None, units)))
