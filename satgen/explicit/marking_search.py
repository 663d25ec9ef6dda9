"""The common set-up of the two searches that count a plain net's markings: plain, and up to symmetry."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from satgen.kernels.explicit.component import EVENT, VARIABLE, Assembly, Dimension
from satgen.kernels.explicit.marking_queue import MarkingQueue
from satgen.kernels.nets.trie import trie_of
from satgen.kernels.runtime.store import Store
from satgen.limits import Limits
from satgen.model.net import Net


class SearchCounts(NamedTuple):
    """The metrics of the part of the state space that a search has seen so far."""

    stored: int  # markings, or representatives of orbits
    expanded: int  # those of them whose successors are stored
    states: int
    edges: int
    most_in_place: int
    most_in_marking: int
    bytes: int

    @staticmethod
    def of(queue: MarkingQueue, states: int, edges: int) -> SearchCounts:
        runtime, maxima = queue.runtime, (queue.most_in_place, queue.most_in_marking)
        return SearchCounts(runtime.nodes, queue.expanded, states, edges, *maxima, runtime.bytes)


class MarkingSearches:
    """Allocates searches on one net. They share a trie of preconditions, to find enabled transitions."""

    def __init__(self, net: Net, limits: Limits, memory: int) -> None:
        self._net, self._limits, self._memory = net, limits, memory
        self._trie = trie_of(net.table)

    def assembly(self, sizes: Mapping[Dimension, int]) -> Assembly:
        """The components of a new search. `sizes` are the array lengths that the net does not determine."""
        net, runtime = self._net, Store()
        runtime.open(self._limits, 0, self._memory)
        sizes = {VARIABLE: net.place_count, EVENT: net.transition_count, **sizes}
        return Assembly(sizes, (runtime, net.table, self._trie))
