"""Rules that prove, by a short search, that a sequence of firings has a given effect.

More tokens never disable a firing. So what can be done from a few tokens can be done from every
marking that holds them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from satgen.structure.semiflows import find_semiflows
from satgen.transforms.reduction.counting.net import Net, covers
from satgen.transforms.reduction.workspace import Bag, difference

_MARKINGS_IN_ALL = 20_000
_MOST_MARKINGS = 200  # in one search
_MOST_CASES = 12


class _Explorer:
    def __init__(self, net: Net) -> None:
        self._net = net
        self._effects = {transition: net.effect(transition) for transition in net.pre}
        self.allowance = _MARKINGS_IN_ALL

    def effects(self, start: Bag, most: int, without: int = -1) -> Iterator[Bag]:
        """The effects of some firing sequences from the marking, shortest first."""
        self._net.limits.check()
        net = self._net
        queue, seen = [start], {frozenset(start.items())}
        for marking in queue:
            postset = {t for place in marking for t in net.postset[place] if t != without}
            self.allowance -= 1 + sum(len(net.postset[place]) for place in marking) // 6
            for transition in sorted(t for t in postset if covers(marking, net.pre[t])):
                after = difference(marking, self._effects[transition], -1)
                self.allowance -= len(after) // 16
                if (key := frozenset(after.items())) not in seen:
                    seen.add(key)
                    queue.append(after)
                    yield difference(after, start)
            if len(queue) > most or self.allowance < 0:
                return


def drop_composed(net: Net) -> None:
    """Drops a transition whose effect others achieve together, from no more tokens than it needs."""
    explorer = _Explorer(net)
    most = max(4, min(_MOST_MARKINGS, _MARKINGS_IN_ALL // max(1, len(net.pre))))
    for transition in sorted(net.pre, key=lambda t: -len(net.pre[t]) - len(net.post[t])):
        if explorer.allowance < 0:
            return
        if net.effect(transition) in explorer.effects(net.pre[transition], most, transition):
            net.drop_transition(transition, "redundant transitions")


def agglomerate_by_sequences(net: Net) -> None:
    """Agglomerates two places if in every reachable marking a token can get from either to the other.

    The way may borrow a resource. A semiflow with tokens always has one somewhere, so it is
    enough to find a way for each place where that token may be.
    """
    rows = {place: net.row(place) for place in net.tokens}
    cases: list[Sequence[int]] = [
        list(flow)
        for flow in find_semiflows(rows, net.limits)
        if len(flow) <= _MOST_CASES and any(net.tokens[place] for place in flow)
    ]
    explorer = _Explorer(net)
    reach = {place: _destinations(net, explorer, place, cases) for place in net.tokens}
    for place, destinations in reach.items():
        if place in net.tokens:
            both_ways = [other for other in destinations if other in net.tokens and place in reach[other]]
            if both_ways:
                net.agglomerate([place, *both_ways], "looped places")


def _destinations(net: Net, explorer: _Explorer, source: int, cases: list[Sequence[int]]) -> set[int]:
    known: dict[int, set[int]] = {}

    def given(helper: int) -> set[int]:
        if helper not in known:
            effects = explorer.effects({source: 1, helper: 1}, _MOST_MARKINGS)
            moves = (effect for effect in effects if len(effect) == 2 and effect.get(source) == -1)
            known[helper] = {place for move in moves for place, count in move.items() if count == 1}
        return known[helper]

    destinations = set(given(source))
    partners = {place for transition in net.postset[source] for place in net.pre[transition]} - {source}
    for places in cases:
        if source not in places and not partners.isdisjoint(places):
            destinations |= set.intersection(*map(given, places))
    return destinations
