"""Subnets: the connected components of a net, and a normal form that recognises copies of one."""

from __future__ import annotations

from array import array
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import groupby

from satgen.kernels.nets.parts import find_components, refine_colours
from satgen.kernels.runtime.arrays import filled, words
from satgen.model.events import NetEvents
from satgen.model.model import Model
from satgen.model.net import MAX_VALUE, Net
from satgen.transforms.submatrix import gathered, numbering, submatrix

_LEAST_PLACES = 24  # smaller components are bundled, unless they hold many tokens
_MANY_TOKENS = 8
_REFINEMENT_ROUNDS = 3


def subnet_model(model: Model, tokens: Mapping[int, int], net: Net, names: Sequence[str]) -> Model:
    """The model of a net over some of another's places, with that one's hints for the variable order.

    `tokens` lists the places that stay, in their new order, with their initial tokens.
    """
    number = {place: index for index, place in enumerate(tokens)}

    def renumbered(groups: Iterable[Iterable[int]]) -> list[tuple[int, ...]]:
        return [tuple(number[place] for place in group if place in number) for group in groups]

    variables = zip(map(model.variables.__getitem__, tokens), zip(tokens.values()), strict=True)
    return Model(
        model.name,
        tuple(old if old.initial == initial else old._replace(initial=initial) for old, initial in variables),
        NetEvents(net, names),
        units=tuple(filter(None, renumbered(model.units))),
        colours=tuple(model.colours[place] for place in number) if model.colours else (),
        place_groups=dict(zip(model.place_groups, renumbered(model.place_groups.values()), strict=True)),
    )


def independent_parts(model: Model) -> list[tuple[list[int], Model]]:
    """Splits a plain net into nets that share no transition, each with its places in the whole."""
    net = model.net
    of_places, of_transitions = filled(net.place_count, code="i"), filled(net.transition_count, code="i")
    find_components(net.table, of_places, of_transitions)
    components: dict[int, list[int]] = {}
    for place, root in enumerate(of_places):
        components.setdefault(root, []).append(place)
    bundles = _bundled(model, components.values())
    if len(bundles) <= 1:
        return [(list(range(net.place_count)), model)]
    bundle_of, numbers = {-1: -1}, filled(net.place_count, code="i")
    for index, places in enumerate(bundles):
        for number, place in enumerate(places):
            bundle_of[place], numbers[place] = index, number
    owner = list(map(bundle_of.__getitem__, of_transitions)).__getitem__
    by_owner = groupby(sorted(range(net.transition_count), key=owner), owner)
    transitions = {index: list(own) for index, own in by_owner}
    parts = []
    for index, places in enumerate(bundles):
        own = transitions.get(index, [])
        tokens = {place: model.variables[place].initial[0] for place in places}
        names = list(map(model.event_names.__getitem__, own))
        parts.append((places, subnet_model(model, tokens, submatrix(net, own, numbers, len(places)), names)))
    return parts


def _bundled(model: Model, components: Iterable[list[int]]) -> list[list[int]]:
    """Joins the small components: they are easy in any variable order, so one search for one will do."""
    bundles, easy = [], []
    for places in components:
        tokens = sum(model.variables[place].initial[0] for place in places)
        if len(places) >= _LEAST_PLACES or (len(places) > 2 and tokens >= _MANY_TOKENS):
            bundles.append(places)
        else:
            easy += places
    return [*bundles, easy] if easy else bundles


def canonical_form(model: Model) -> tuple[Hashable, list[int]]:
    """A plain net written with its places in the order of colour refinement, and that order.

    Nets with equal forms are isomorphic. Isomorphic nets get equal forms if refinement tells their places
    apart, and often otherwise.
    """
    net, tokens = model.net, [variable.initial[0] for variable in model.variables]
    colours, of_transitions = words(min(count, MAX_VALUE) for count in tokens), filled(net.transition_count)
    for _ in range(_REFINEMENT_ROUNDS):
        coarser, colours = colours, filled(net.place_count)
        refine_colours(net.table, coarser, of_transitions, colours)
    order = sorted(range(net.place_count), key=colours.__getitem__)
    ranks = numbering(order, net.place_count)
    refine_colours(net.table, array("q", ranks), of_transitions, colours)  # now by places that all differ
    rows = sorted(range(net.transition_count), key=of_transitions.__getitem__)
    ordered = submatrix(net, rows, ranks, net.place_count)
    starts, transitions, arcs = ordered.by_place
    columns = starts, transitions, gathered(ordered.lows, arcs), gathered(ordered.deltas, arcs)
    return (tuple(map(tokens.__getitem__, order)), *map(bytes, columns)), order
