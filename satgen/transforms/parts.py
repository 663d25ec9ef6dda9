"""Nets made of some of another's places."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping

from satgen.model.model import Event, Model, Variable
from satgen.model.net import Arc

_LEAST_PLACES = 24  # smaller components are bundled, unless they hold many tokens
_MANY_TOKENS = 8
_ROLE_ROUNDS = 3


def part_of(
    model: Model, number: Mapping[int, int], variables: Iterable[Variable], events: Iterable[Event]
) -> Model:
    """Carries the hints for the order over; `number` gives the new index of each place that stays."""

    def renumbered(groups: Iterable[Iterable[int]]) -> list[tuple[int, ...]]:
        return [tuple(number[place] for place in group if place in number) for group in groups]

    return Model(
        model.name,
        tuple(variables),
        tuple(events),
        units=tuple(filter(None, renumbered(model.units))),
        colours=tuple(model.colours[place] for place in number) if model.colours else (),
        place_groups=dict(zip(model.place_groups, renumbered(model.place_groups.values()), strict=True)),
    )


def independent_parts(model: Model) -> list[tuple[list[int], Model]]:
    """Splits a plain net into nets that share no transition, each with its places in the whole."""
    leader = list(range(len(model.variables)))

    def find(place: int) -> int:
        while leader[place] != place:
            leader[place] = leader[leader[place]]
            place = leader[place]
        return place

    for event in model.events:
        root = find(event.arcs[0].variable) if event.arcs else 0
        for arc in event.arcs[1:]:
            leader[find(arc.variable)] = root
    components: dict[int, list[int]] = {}
    for place in range(len(leader)):
        components.setdefault(find(place), []).append(place)
    bundles = _bundled(model, components.values())
    if len(bundles) <= 1:
        return [(list(range(len(leader))), model)]
    bundle_of = {place: index for index, places in enumerate(bundles) for place in places}
    events: list[list[Event]] = [[] for _ in bundles]
    for event in model.events:
        if event.arcs:
            events[bundle_of[event.arcs[0].variable]].append(event)
    return [(places, _restricted(model, places, own)) for places, own in zip(bundles, events, strict=True)]


def canonical_form(model: Model) -> tuple[Hashable, list[int]]:
    """A net written with its places in a certain order, and that order. Copies mostly get the same form."""
    line = _by_role(model)
    number = {place: rank for rank, place in enumerate(line)}
    tokens = tuple(model.variables[place].initial for place in line)
    transitions = frozenset(
        frozenset([(number[place], low, delta) for place, low, delta, _ in event.arcs])
        for event in model.events
    )
    return (tokens, transitions), line


def _by_role(model: Model) -> list[int]:
    """The places in an order that follows from their tokens and arcs, as far as those tell them apart."""
    roles = [variable.initial[0] for variable in model.variables]
    for _ in range(_ROLE_ROUNDS):
        seen: list[list[int]] = [[] for _ in roles]
        for event in model.events:
            around = hash(tuple(sorted((roles[place], low, delta) for place, low, delta, _ in event.arcs)))
            for place, low, delta, _ in event.arcs:
                seen[place].append(hash((around, low, delta)))
        roles = [hash((role, *sorted(others))) for role, others in zip(roles, seen, strict=True)]
    return sorted(range(len(roles)), key=roles.__getitem__)


def _bundled(model: Model, components: Iterable[list[int]]) -> list[list[int]]:
    """Small components are easy in any order, and a race for each would cost more than it saves."""
    bundles, easy = [], []
    for places in components:
        tokens = sum(model.variables[place].initial[0] for place in places)
        if len(places) >= _LEAST_PLACES or (len(places) > 2 and tokens >= _MANY_TOKENS):
            bundles.append(places)
        else:
            easy += places
    return [*bundles, easy] if easy else bundles


def _restricted(model: Model, places: list[int], events: list[Event]) -> Model:
    number = {place: index for index, place in enumerate(places)}
    renumbered = (
        Event(event.name, tuple(Arc(number[place], low, delta) for place, low, delta, _ in event.arcs))
        for event in events
    )
    return part_of(model, number, (model.variables[place] for place in places), renumbered)
