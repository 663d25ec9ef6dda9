"""Rules that only remove places and transitions. A firing sequence of the result is one of the original."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable

from satgen.model.net import Arc
from satgen.transforms.reduction.net import Logic, Net

_MOST_RIVALS = 16  # transitions of equal effect that each one is compared with


def relevant_part(
    observed: Iterable[int],
    changers: Callable[[int], Iterable[tuple[int, int]]],
    arcs: Callable[[int], Iterable[Arc]],
) -> tuple[set[int], set[int]]:
    """The places and transitions that bear on the reachable values of the observed places.

    `changers` gives each transition that changes a place, and by how much. Taking tokens from a place
    that is not observed enables nothing, so there only those that add count.
    """
    exact, places, transitions = set(observed), set(observed), set()
    waiting = list(places)
    while waiting:
        place = waiting.pop()
        for transition, delta in changers(place):
            if transition in transitions or (delta < 0 and place not in exact):
                continue
            transitions.add(transition)
            for needed, low, _, high in arcs(transition):
                if high is not None and needed not in exact:
                    exact.add(needed)
                elif not low or needed in places:
                    continue
                places.add(needed)
                waiting.append(needed)
    return places, transitions


def drop_irrelevant(net: Net, logic: Logic) -> None:
    if logic > Logic.REACHABILITY:
        return

    def changers(place: int) -> Iterable[tuple[int, int]]:
        for transition in net.preset[place] | net.postset[place]:
            if delta := net.post[transition].get(place, 0) - net.pre[transition].get(place, 0):
                yield transition, delta

    def arcs(transition: int) -> Iterable[Arc]:
        return (Arc(place, low, 0) for place, low in net.pre[transition].items())

    places, transitions = relevant_part(net.observed.intersection(net.tokens), changers, arcs)
    for transition in set(net.pre) - transitions:
        net.drop_transition(transition)
    for place in set(net.tokens) - places:
        net.drop_place(place)


def drop_dead(net: Net, _: Logic) -> None:
    for transition in net.dead_transitions():
        net.drop_transition(transition)
    floors = {place: _floor(net, place) for place in set().union(*net.ceilings.values())}
    for transition, ceilings in list(net.ceilings.items()):
        if any(floors[place] > ceiling for place, ceiling in ceilings.items()):
            net.drop_transition(transition)


def _floor(net: Net, place: int) -> int:
    """The place never holds less: it starts with as much, and whatever drains it leaves as much."""
    left = ((net.post[t].get(place, 0), net.pre[t][place]) for t in net.postset[place])
    return min([net.tokens[place], *(gives for gives, takes in left if gives < takes)])


def drop_idle_places(net: Net, _: Logic) -> None:
    """Drops the places that never change, and those unobserved that never lack a token."""
    inhibitors = {place for ceilings in net.ceilings.values() for place in ceilings}
    for place, tokens in list(net.tokens.items()):
        consumers = net.postset[place]
        if place in inhibitors or any(
            not net.pre[t][place] <= min(tokens, net.post[t].get(place, 0)) for t in consumers
        ):
            continue
        if all(net.post[t][place] == net.pre[t].get(place) for t in net.preset[place]):
            net.constants[place] = tokens
        elif place in net.observed:
            continue
        net.drop_place(place)


def drop_duplicate_places(net: Net, _: Logic) -> None:
    """Of two places with the same arcs, the one with more tokens disables nothing."""
    alike: dict[tuple[frozenset[tuple[int, int]], ...], list[int]] = {}
    for place in net.tokens:
        taken = frozenset((t, net.pre[t][place]) for t in net.postset[place])
        given = frozenset((t, net.post[t][place]) for t in net.preset[place])
        alike.setdefault((taken, given), []).append(place)
    for places in alike.values():
        kept = min(places, key=lambda place: (net.tokens[place], place not in net.observed))
        for place in places:
            if place != kept and place not in net.observed:
                net.drop_place(place)


def drop_dominated(net: Net, _: Logic) -> None:
    """Of two transitions with one effect, the one that needs more adds no step."""
    alike: dict[frozenset[tuple[int, int]], list[int]] = {}
    for transition in net.pre:
        if transition not in net.ceilings:
            alike.setdefault(frozenset(net.effect(transition).items()), []).append(transition)
    for transitions in alike.values():
        kept: list[int] = []
        for transition in sorted(transitions, key=lambda t: sum(net.pre[t].values())):
            if _needs_more(net, transition, kept[:_MOST_RIVALS]):
                net.drop_transition(transition)
            else:
                kept.append(transition)


def _needs_more(net: Net, transition: int, rivals: Collection[int]) -> bool:
    takes = net.pre[transition]
    return any(all(takes.get(place, 0) >= low for place, low in net.pre[rival].items()) for rival in rivals)
