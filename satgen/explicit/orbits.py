"""Symmetry reduction for the count of a plain net, whose markings are stored as lists of marked places."""

from __future__ import annotations

from collections.abc import Iterator

from satgen.errors import Undecided
from satgen.explicit.labelling import Labelling, OrbitTotals
from satgen.explicit.search_counts import SearchCounts
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.component import EVENT, VARIABLE, Assembly, array_of
from satgen.kernels.explicit.orbits import MOST_TOKENS, OrbitSearch, search_orbits
from satgen.kernels.nets.trie import trie_of
from satgen.kernels.runtime.arrays import filled, words
from satgen.kernels.runtime.store import Store
from satgen.limits import Limits
from satgen.model.model import Model
from satgen.structure.symmetry.groups import Group
from satgen.structure.symmetry.leaf_tables import LeafTables


def count_orbits(model: Model, group: Group, limits: Limits, memory: int) -> Iterator[SearchCounts]:
    """Yields after each slice of work. The last counts are those of the whole state space.

    The group must have been found for no formula, so that the rows of its graph are the transitions.
    """
    initial = [place.initial[0] for place in model.variables]
    if max(initial, default=0) > MOST_TOKENS:
        raise Undecided("a place has too many tokens")
    net, runtime = group.graph.rows.net.over(len(initial)), Store()
    runtime.open(limits, 0, memory)
    sizes = {VARIABLE: net.place_count, EVENT: net.transition_count}
    search = Assembly(sizes, (runtime, net.table, trie_of(net.table))).component(OrbitSearch)
    labelling, queue = Labelling(LeafTables(group, limits), limits), search.queue
    search.forms, search.sums = labelling.canonicaliser(runtime), labelling.sums()
    search.forms.marking, search.forms.marked = queue.marking, queue.marked
    search.copies, search.changed_by = I64.of(group.graph.rows.copies), I64.of(filled(labelling.elements + 1))
    array_of(queue.marking)[:] = words(initial)

    def counts() -> SearchCounts:
        totals, maxima = OrbitTotals.of([search.sums]), (queue.most_in_place, queue.most_in_marking)
        return SearchCounts(
            runtime.nodes, queue.expanded, totals.states, totals.edges, *maxima, runtime.bytes
        )

    runtime.begin(search_orbits.packed_address, [search.address])
    while not runtime.advance():
        yield counts()
    if not runtime.result:
        raise Undecided("a marking is too regular to be labelled, or has too many tokens")
    yield counts()
