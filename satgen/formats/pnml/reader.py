"""A PNML file in, a net out. Places and transitions are named by their `id`."""

from __future__ import annotations

from dataclasses import replace
from itertools import product

from satgen.errors import InputError, Location
from satgen.formats.net_draft import NetDraft
from satgen.formats.net_names import several_nets
from satgen.formats.pnml.document import Document, Net, Node
from satgen.formats.pnml.linking import Links, priority_of
from satgen.formats.pnml.pipe import apply_pipe_rules
from satgen.formats.pnml.renew import apply_renew_rules
from satgen.formats.pnml.scanning import scan
from satgen.formats.source import Source
from satgen.model.arc_lists import ArcKind, Link
from satgen.model.coloured.net import ColouredNet
from satgen.model.model import Model, Property


def read_pnml(source: Source, net_name: str | None = None) -> Model | ColouredNet:
    document = scan(source) if net_name is None else _scan_one(source, net_name)
    net = _only_net(document)
    name = net.name or net.id or source.stem
    _silence_the_nameless(net)
    if document.omissions.has_time and len(set(map(priority_of, net.transitions))) > 1:
        document.omissions.note_priorities_without_time(net.line)
        for transition in net.transitions:
            transition.priority = transition.timed = None
    apply_pipe_rules(net, source.name)
    if net.is_reference_net:
        apply_renew_rules(net)
    properties: tuple[Property, ...] = ()
    if document.queries:
        from satgen.formats.pnml.tapaal.queries import read_queries

        properties = read_queries(document, net)
    model: Model | ColouredNet
    if net.coloured:
        from satgen.formats.pnml.coloured.reader import coloured_net

        model = coloured_net(document, net, name, properties)
    else:
        model = _plain_net(document, net, name, properties)
    document.omissions.warn()
    return model


def _scan_one(source: Source, net_name: str) -> Document:
    from satgen.formats.pnml.net_choice import position_of_net

    if not source.can_reread:
        with source.open() as pipe:
            source = replace(source, data=pipe.read())
    return scan(source, position_of_net(source, net_name))


def _only_net(document: Document) -> Net:
    """Empty nets do not count, and the components of a TAPAAL file form one net."""
    nets = [net for net in document.nets if net.places or net.transitions or net.sources] or document.nets[:1]
    if document.is_tapaal:
        from satgen.formats.pnml.tapaal.components import composed

        return composed(document, nets)
    if len(nets) > 1:
        raise several_nets([(net.id, net.name) for net in nets], Location(document.source.name, nets[1].line))
    return nets[0]


def _silence_the_nameless(net: Net) -> None:
    """Among named transitions, WoPeD gives a silent one an empty name, and Yasper gives it none."""
    if any(transition.label for transition in net.transitions):
        nameless = ("", None) if "yasper" in net.type else ("",)
        for transition in net.transitions:
            transition.silent |= transition.label in nameless


def _plain_net(document: Document, net: Net, name: str, properties: tuple[Property, ...]) -> Model:
    """Empties the net's lists as it goes, to make room for the model."""
    links = Links(document, net)
    draft = NetDraft(document.source)
    for place in net.places:
        number = draft.place(place.id, place.line)
        draft.tokens[number] = place.tokens or 0
        draft.shown_places.add(number, place.id, place.label, place.position)
        if place.capacity is not None:
            draft.capacities[number] = place.capacity
    choices = {index: node for index, node in enumerate(net.transitions) if node.exclusive}
    branches: dict[int, list[Link]] = {index: [] for index in choices}
    numbers = [-1 if node.exclusive else _add_transition(draft, node.id, node) for node in net.transitions]
    del net.places[:], net.transitions[:]
    for transition, kind, place_number, weight in links.arcs():
        if transition in choices:
            branches[transition].append((kind, place_number, weight))
        else:
            draft.connect(numbers[transition], kind, place_number, weight)
    del net.sources[:], net.targets[:], net.weights[:], net.lines[:]
    groups = {node.id: _add_choice(draft, node, branches[index]) for index, node in choices.items()}
    draft.finals = [links.marking(final) for final in net.finals]
    units = [tuple(links.places[place] for place in unit if place in links.places) for unit in net.units]
    return draft.build(
        name,
        units=tuple(filter(None, units)),
        event_groups=groups,
        properties=properties,
        has_rates=document.has_rates,
    )


def _add_transition(draft: NetDraft, name: str, node: Node) -> int:
    number = draft.transition(name, node.line)
    draft.shown_events.add(number, name, node.label, node.position, node.silent)
    if priority := priority_of(node):
        draft.priorities[number] = priority
    return number


def _add_choice(draft: NetDraft, node: Node, links: list[Link]) -> tuple[int, ...]:
    """Yasper's XOR takes from one input and gives to one output, so it is a transition for each pair."""
    if any(kind > ArcKind.OUTPUT for kind, _, _ in links):
        cause = f"the XOR transition {node.id} may have only input and output arcs"
        raise InputError(cause, Location(draft.file, node.line))
    sides = [[link for link in links if link[0] is kind] for kind in (ArcKind.INPUT, ArcKind.OUTPUT)]
    members: list[int] = []
    for pair in product(*filter(None, sides)):
        name = f"{node.id}_{len(members) + 1}"
        while name in draft.transitions:
            name += "_"
        members.append(_add_transition(draft, name, node))
        for link in pair:
            draft.connect(members[-1], *link)
    return tuple(members)
