"""A PNML file in, a net out. Places and transitions are named by their `id`."""

from __future__ import annotations

from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING, Any

from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.formats.net_draft import NumberedDraft
from satgen.formats.net_names import several_nets
from satgen.formats.pnml.document import Document, Node, Nodes, PnmlNet
from satgen.formats.pnml.linking import Links, priority_of
from satgen.formats.pnml.pipe import apply_pipe_rules
from satgen.formats.pnml.renew import apply_renew_rules
from satgen.formats.pnml.scanning import scan
from satgen.formats.source import Source
from satgen.kernels.parsing.node_rows import TOKENS
from satgen.model.arc_lists import ArcKind, ArcList, Link
from satgen.model.coloured.net import ColouredNet
from satgen.model.model import Model, Property

if TYPE_CHECKING:
    from satgen.model.stochastic import Stochastic


def read_pnml(source: Source, net_name: str | None = None) -> Model | ColouredNet:
    document = scan(source) if net_name is None else _scan_one(source, net_name)
    net = _only_net(document)
    name = net.name or net.id or source.stem
    _silence_the_nameless(net)
    gives_rates = document.gives_rates(net)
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
        if gives_rates:
            model = model._replace(stochastic=_rates(document, net))
    else:
        draft, fields = _draft_of(document, net)
        stochastic = _rates(document, net) if gives_rates else None
        document.nets.clear()
        del net  # its tables make room for the model's
        model = draft.build(name, properties=properties, **fields)
        if stochastic:
            from satgen.model.timed_nets import with_stochastic

            model = with_stochastic(model, stochastic)
    document.omissions.warn()
    return model


def _rates(document: Document, net: PnmlNet) -> Stochastic:
    from satgen.formats.pnml.rates import read_rates

    return read_rates(document, net)


def _scan_one(source: Source, net_name: str) -> Document:
    from satgen.formats.pnml.net_choice import position_of_net

    if not source.can_reread:
        with source.open() as pipe:
            source = replace(source, data=pipe.read())
    return scan(source, position_of_net(source, net_name))


def _only_net(document: Document) -> PnmlNet:
    """Empty nets do not count, and the components of a TAPAAL file form one net."""
    nets = [net for net in document.nets if net.places or net.transitions or net.sources] or document.nets[:1]
    if document.is_tapaal:
        from satgen.formats.pnml.tapaal.components import composed

        return composed(document, nets)
    if len(nets) > 1:
        raise several_nets([(net.id, net.name) for net in nets], Location(document.source.name, nets[1].line))
    return nets[0]


def _silence_the_nameless(net: PnmlNet) -> None:
    """Among named transitions, WoPeD gives a silent one an empty name, and Yasper gives it none."""
    if any(labels := net.transitions.labels()):
        nameless = ("", None) if "yasper" in net.type else ("",)
        for index, label in enumerate(labels):
            if label in nameless:
                net.transitions[index].silent = True


def _draft_of(document: Document, net: PnmlNet) -> tuple[NumberedDraft, dict[str, Any]]:
    """A place/transition net, and further fields of its model."""
    links, draft = Links(document, net), NumberedDraft(document.source)
    places, transitions, draft.arcs = net.places, net.transitions, links.arcs()
    groups: dict[str, tuple[int, ...]] = {}
    if any(node.exclusive for node in transitions.objects.values()):
        transitions, draft.arcs, groups = _without_choices(net, draft.arcs, document.source)
        net.transitions = transitions
    draft.place_names, draft.place_lines, draft.shown_places = places.names(), places.lines(), places.shown()
    draft.tokens = [max(tokens, 0) for tokens in places.column(TOKENS)]
    for number, place in places.objects.items():
        draft.tokens[number] = place.tokens or 0
        if place.capacity is not None:
            draft.capacities[number] = place.capacity
    draft.transition_names, draft.transition_lines = transitions.names(), transitions.lines()
    draft.shown_events = transitions.shown()
    draft.priorities = {number: priority_of(node) for number, node in transitions.objects.items()}
    draft.finals = [links.marking(final) for final in net.finals]
    units = [tuple(links.places[place] for place in unit if place in links.places) for unit in net.units]
    return draft, {"units": tuple(filter(None, units)), "event_groups": groups}


def _without_choices(
    net: PnmlNet, arcs: ArcList, source: Source
) -> tuple[Nodes, ArcList, dict[str, tuple[int, ...]]]:
    """Yasper's XOR takes from one input and gives to one output, so it is a transition for each pair.

    Returns the transitions, with those pairs last; their arcs; and the members of each XOR.
    """
    listed: list[tuple[Node, list[Link]]] = [(node, []) for node in net.transitions]
    for transition, kind, place, weight in arcs:
        listed[transition][1].append((kind, place, weight))
    plain = [(node, links) for node, links in listed if not node.exclusive]
    taken, groups = {node.id for node, _ in plain}, {}
    for node, links in (entry for entry in listed if entry[0].exclusive):
        if any(kind > ArcKind.OUTPUT for kind, _, _ in links):
            cause = f"the XOR transition {node.id} may have only input and output arcs"
            raise InputError(cause, Location(source.name, node.line))
        sides = [[link for link in links if link[0] is kind] for kind in (ArcKind.INPUT, ArcKind.OUTPUT)]
        first = len(plain)
        for pair in product(*filter(None, sides)):
            name = f"{node.id}_{len(plain) - first + 1}"
            while name in taken:
                name += "_"
            taken.add(name)
            plain.append((replace(node, id=name), list(pair)))
            if len(plain) > ceilings.MAX_EVENTS:
                break  # the draft refuses the net
            source.check()
        groups[node.id] = tuple(range(first, len(plain)))
    nodes, arcs = Nodes(net.strings), ArcList()
    for transition, (node, links) in enumerate(plain):
        nodes.append(node)
        for link in links:
            arcs.add(transition, *link)
    return nodes, arcs, groups
