"""The set-up that the searches share which count the markings of a plain net."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from satgen.kernels.explicit.component import EVENT, VARIABLE, Assembly, Dimension
from satgen.kernels.explicit.marking_queue import MarkingQueue
from satgen.kernels.nets.trie import trie_of
from satgen.kernels.runtime.store import Store
from satgen.limits import Limits
from satgen.model.net import Net


class Census(NamedTuple):
    """What such a search has seen so far."""

    stored: int  # markings, or representatives of orbits
    expanded: int  # those of them whose successors are stored
    states: int
    edges: int
    most_in_place: int
    most_in_marking: int
    bytes: int

    @staticmethod
    def of(queue: MarkingQueue, states: int, edges: int) -> Census:
        runtime, maxima = queue.runtime, (queue.most_in_place, queue.most_in_marking)
        return Census(runtime.nodes, queue.expanded, states, edges, *maxima, runtime.bytes)


class MarkingSearches:
    """Assembles searches on one net, which share its trie."""

    def __init__(self, net: Net, limits: Limits, memory: int) -> None:
        self._net, self._limits, self._memory = net, limits, memory
        self._trie = trie_of(net.table)

    def assembly(self, sizes: Mapping[Dimension, int]) -> Assembly:
        """One with an empty store. `sizes` are those of the dimensions that the net does not fix."""
        net, runtime = self._net, Store()
        runtime.open(self._limits, 0, self._memory)
        sizes = {VARIABLE: net.place_count, EVENT: net.transition_count, **sizes}
        return Assembly(sizes, (runtime, net.table, self._trie))
