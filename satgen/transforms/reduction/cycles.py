"""Fuses unobserved places between which a token can move freely. That keeps only reachability."""

from __future__ import annotations

from satgen.graphs import strong_components
from satgen.transforms.reduction.net import Logic, Net
from satgen.transforms.reduction.workspace import Bag

Moves = dict[int, dict[int, int]]  # for each place, the transition that takes a token to each neighbour


def fuse_free_cycles(net: Net, logic: Logic) -> None:
    if logic > Logic.REACHABILITY:
        return
    moves = _free_moves(net)
    places = list(moves)
    index = {place: number for number, place in enumerate(places)}
    found = strong_components([[index[target] for target in moves[place]] for place in places])
    components = [[places[number] for number in members] for members in found if len(members) > 1]
    if not components:
        return
    net.then_lift(_Router(net, moves, components).with_moves)
    for kept, *others in components:
        for place in others:
            net.fuse(kept, place)


def _free_moves(net: Net) -> Moves:
    moves: Moves = {}
    for transition, takes in net.pre.items():
        if len(takes) == 1 == len(net.post[transition]) and transition not in net.ceilings:
            ((source, taken),), ((target, given),) = takes.items(), net.post[transition].items()
            if taken == given == 1 and source not in net.observed and target not in net.observed:
                moves.setdefault(source, {})[target] = transition
                moves.setdefault(target, {})
    return moves


class _Router:
    """Follows the tokens of fused places, and brings them where a transition needs them."""

    def __init__(self, net: Net, moves: Moves, components: list[list[int]]) -> None:
        component_of = {place: number for number, places in enumerate(components) for place in places}
        self._start = {place: net.tokens[place] for place in component_of}
        self._takes: dict[int, Bag] = {}
        self._gives: dict[int, Bag] = {}
        self._arriving: Moves = {place: {} for place in component_of}  # from each neighbour
        for place, number in component_of.items():
            for transition in net.postset[place]:
                self._takes.setdefault(transition, {})[place] = net.pre[transition][place]
            for transition in net.preset[place]:
                self._gives.setdefault(transition, {})[place] = net.post[transition][place]
            for target, transition in moves[place].items():
                if component_of.get(target) == number:
                    self._arriving[target][place] = transition

    def with_moves(self, firings: list[int]) -> list[int]:
        tokens, routed = dict(self._start), []
        for transition in firings:
            takes = self._takes.get(transition, {})
            for place, needed in takes.items():
                while tokens[place] < needed:
                    routed += self._fetch(place, tokens, takes)
            for place, taken in takes.items():
                tokens[place] -= taken
            for place, given in self._gives.get(transition, {}).items():
                tokens[place] += given
            routed.append(transition)
        return routed

    def _fetch(self, target: int, tokens: Bag, needed: Bag) -> list[int]:
        """The moves that bring the nearest spare token."""
        ways: dict[int, list[int]] = {target: []}
        queue = [target]
        for place in queue:
            if tokens[place] > needed.get(place, 0):
                tokens[place] -= 1
                tokens[target] += 1
                return ways[place]
            for source, transition in self._arriving[place].items():
                if source not in ways:
                    ways[source] = [transition, *ways[place]]
                    queue.append(source)
        raise AssertionError("a fault in satgen: a fused place lacks a token")
