"""Reduction rules that prove, by a short breadth-first search, that a firing sequence has a given effect.

More tokens never disable a firing. So what can be done from a few tokens can be done from every
marking that holds them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from satgen.structure.semiflows import find_semiflows
from satgen.transforms.reduction.bags import Bag, covers, difference
from satgen.transforms.reduction.record import Reason
from satgen.transforms.reduction.workspace import AnyWorkspace

_MARKINGS_IN_ALL = 20_000
_MOST_MARKINGS = 200  # in one search
_MOST_CASES = 12
_SMALL_NET = 400  # places
_MANY_TOKENS = 8


def has_few_places_and_many_tokens(net: AnyWorkspace) -> bool:
    """There each fusion of places saves a dimension of the state space, and searching is cheap."""
    return len(net.tokens) <= _SMALL_NET and max(net.tokens.values(), default=0) >= _MANY_TOKENS


class _BreadthFirstSearch:
    def __init__(self, net: AnyWorkspace) -> None:
        self._net = net
        self._effects = {transition: net.effect(transition) for transition in net.transitions()}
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


def drop_composed(net: AnyWorkspace) -> None:
    """Drops a transition whose effect others achieve together, from no more tokens than it needs."""
    search = _BreadthFirstSearch(net)
    most = max(4, min(_MOST_MARKINGS, _MARKINGS_IN_ALL // max(1, net.transition_count)))
    for transition in sorted(net.transitions(), key=lambda t: -len(net.pre[t]) - len(net.post[t])):
        if search.allowance < 0:
            return
        if net.effect(transition) in search.effects(net.pre[transition], most, transition):
            net.drop_transition(transition, Reason.REDUNDANT)


def fuse_by_sequences(net: AnyWorkspace) -> None:
    """Fuses two places if in every reachable marking a token can get from either to the other.

    The sequence may borrow a resource. A semiflow with tokens always has one somewhere, so it is
    enough to find a sequence for each place where that token may be.
    """
    if not has_few_places_and_many_tokens(net):
        return
    rows = {place: net.incidence_row(place) for place in net.tokens}
    cases: list[Sequence[int]] = [
        list(flow)
        for flow in find_semiflows(rows, net.limits)
        if len(flow) <= _MOST_CASES and any(net.tokens[place] for place in flow)
    ]
    search = _BreadthFirstSearch(net)
    reach = {place: _destinations(net, search, place, cases) for place in net.tokens}
    for place, destinations in reach.items():
        if place in net.tokens:
            mutual = [other for other in destinations if other in net.tokens and place in reach[other]]
            if mutual:
                net.fuse([[place, *mutual]], Reason.LOOPED)


def _destinations(
    net: AnyWorkspace, search: _BreadthFirstSearch, source: int, cases: list[Sequence[int]]
) -> set[int]:
    """The places to which a token of `source` can always get, leaving all else as it was."""
    known: dict[int, set[int]] = {}

    def given(lender: int) -> set[int]:
        if lender not in known:
            effects = search.effects({source: 1, lender: 1}, _MOST_MARKINGS)
            moves = (effect for effect in effects if len(effect) == 2 and effect.get(source) == -1)
            known[lender] = {place for move in moves for place, count in move.items() if count == 1}
        return known[lender]

    destinations = set(given(source))
    partners = {place for transition in net.postset[source] for place in net.pre[transition]} - {source}
    for places in cases:
        if source not in places and not partners.isdisjoint(places):
            destinations |= set.intersection(*map(given, places))
    return destinations
