"""Lifts a firing sequence through the fusion of a cycle of moves, by inserting the moves that it needs."""

from __future__ import annotations

from collections.abc import Sequence

from satgen.transforms.reduction.bags import Bag
from satgen.transforms.reduction.editable_net import EditableNet

LOOP = -1  # in a list of firings, marks where the loop of a lasso starts


class TokenRouter:
    """Follows the tokens of the fused places, and brings them where a transition needs them."""

    def __init__(self, net: EditableNet, groups: Sequence[Sequence[int]]) -> None:
        """Moves must connect each group strongly in `net`, where it is not yet fused."""
        group_of = {place: number for number, places in enumerate(groups) for place in places}
        self._start = {place: net.tokens[place] for place in group_of}
        self._takes: dict[int, Bag] = {}
        self._gives: dict[int, Bag] = {}
        self._arriving: dict[int, dict[int, int]] = {place: {} for place in group_of}  # a move by source
        for place, number in group_of.items():
            for transition, taken in net.postset[place].items():
                self._takes.setdefault(transition, {})[place] = taken
                if (ends := net.move(transition)) and group_of.get(ends[1]) == number:
                    self._arriving[ends[1]][place] = transition
            for transition, given in net.preset[place].items():
                self._gives.setdefault(transition, {})[place] = given

    def with_moves(self, firings: list[int]) -> list[int]:
        """A loop ends with the tokens back where they were at its start."""
        tokens, routed, at_loop = dict(self._start), [], {}
        for transition in firings:
            if transition == LOOP:
                at_loop = dict(tokens)
            takes = self._takes.get(transition, {})
            routed += self._gather(tokens, takes)
            for place, taken in takes.items():
                tokens[place] -= taken
            for place, given in self._gives.get(transition, {}).items():
                tokens[place] += given
            routed.append(transition)
        return routed + self._gather(tokens, at_loop)

    def _gather(self, tokens: Bag, needed: Bag) -> list[int]:
        moves = []
        for place, count in needed.items():
            while tokens[place] < count:
                moves += self._fetch(place, tokens, needed)
        return moves

    def _fetch(self, target: int, tokens: Bag, needed: Bag) -> list[int]:
        """The moves that bring the nearest spare token, by a breadth-first search backwards."""
        routes: dict[int, list[int]] = {target: []}
        queue = [target]
        for place in queue:
            if tokens[place] > needed.get(place, 0):
                tokens[place] -= 1
                tokens[target] += 1
                return routes[place]
            for source, transition in self._arriving[place].items():
                if source not in routes:
                    routes[source] = [transition, *routes[place]]
                    queue.append(source)
        raise AssertionError("a fault in satgen: a fused place lacks a token")
