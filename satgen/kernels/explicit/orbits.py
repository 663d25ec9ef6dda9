"""Symmetry reduction: a breadth-first search that visits one marking of each orbit (Ip and Dill, 1996).

A stored marking lists its marked places, each with its tokens.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.canonical_forms import NO_TWIN, Canonicaliser, image_of, label
from satgen.kernels.explicit.component import VARIABLE, Component, given, per
from satgen.kernels.explicit.marking_queue import (
    MarkingQueue,
    clear_marking,
    enqueue_if_new,
    find_enabled,
    note_marked,
)
from satgen.kernels.explicit.orbit_sums import OrbitSums, add_orbit
from satgen.kernels.nets.arcs import ArcTable
from satgen.kernels.runtime.nodes import cells_of, high_of, low_of, pack, size_of
from satgen.kernels.runtime.sorting import sort_cells

MOST_TOKENS = 2**31 - 1


class OrbitSearch(Component):
    net: ArcTable
    queue: MarkingQueue
    forms: Canonicaliser  # reads the queue's marking in place
    sums: OrbitSums
    copies: I64 = given()  # how many equal transitions each stands for
    encoded: I64 = per(VARIABLE)
    changed_by: I64 = (
        given()
    )  # for each element, the number of the last firing that changed one of its places
    firings: int


@kernel
def _store_orbit(search: OrbitSearch) -> None:
    """Stores the representative of the current marking."""
    queue = search.queue
    search.forms.marked_count = queue.marked_count
    label(search.forms)
    for index in range(queue.marked_count):
        place = queue.marked[index]
        search.encoded[index] = pack(queue.marking[place], image_of(search.forms, place))
    sort_cells(search.encoded, queue.marked_count)
    enqueue_if_new(queue, search.encoded, queue.marked_count)


@inline
def _is_redundant(search: OrbitSearch, transition: int) -> bool:
    """Whether it changes nothing, or changes an element but not its earlier twin, which would do as well."""
    net, forms, changes = search.net, search.forms, False
    search.firings += 1
    for is_first_pass in (True, False):
        for arc in range(net.starts[transition], net.starts[transition + 1]):
            if net.deltas[arc] == 0:
                continue
            place, changes = net.places[arc], True
            for axis in range(place * forms.arity, (place + 1) * forms.arity):
                element = forms.axes[axis].element
                if is_first_pass:
                    search.changed_by[element] = search.firings
                elif (
                    forms.twin[element] != NO_TWIN
                    and search.changed_by[forms.twin[element]] != search.firings
                ):
                    return True
    return not changes


@kernel
def _fire(search: OrbitSearch, node: int, transition: int) -> bool:
    """Stores the orbit to which the transition leads. False if a place overflows."""
    net, queue, marking, cells = (
        search.net,
        search.queue,
        search.queue.marking,
        cells_of(search.runtime, node),
    )
    queue.marked_count = 0
    for arc in range(net.starts[transition], net.starts[transition + 1]):
        place = net.places[arc]
        if not marking[place] and net.deltas[arc]:
            note_marked(queue, place)
        marking[place] += net.deltas[arc]
        if marking[place] > MOST_TOKENS:
            return False
    for index in range(size_of(search.runtime, node)):
        if marking[low_of(cells[index])]:
            note_marked(queue, low_of(cells[index]))
    _store_orbit(search)
    for arc in range(net.starts[transition], net.starts[transition + 1]):
        marking[net.places[arc]] -= net.deltas[arc]
    return True


@kernel
def _expand(search: OrbitSearch, node: int) -> bool:
    """False if a place overflows, or the orbit's size is not known."""
    queue, tokens = search.queue, 0
    cells, size = cells_of(search.runtime, node), size_of(search.runtime, node)
    for index in range(size):
        queue.marking[low_of(cells[index])] = high_of(cells[index])
        note_marked(queue, low_of(cells[index]))
        queue.most_in_place = max(queue.most_in_place, high_of(cells[index]))
        tokens += high_of(cells[index])
    queue.most_in_marking, search.forms.marked_count = max(queue.most_in_marking, tokens), size
    distinct, count = find_enabled(queue), 0
    for index in range(distinct):
        count += search.copies[queue.enabled[index]]
    add_orbit(search.sums, search.forms, count)
    if search.sums.is_inexact:
        return False
    for index in range(distinct):
        transition = queue.enabled[index]
        if not _is_redundant(search, transition) and not _fire(search, node, transition):
            return False
    for index in range(size):
        queue.marking[low_of(cells[index])] = 0
    queue.marked_count = 0
    return True


@entry
def search_orbits(search: OrbitSearch) -> bool:
    """From the current marking. False if it had to give up."""
    queue = search.queue
    for place in range(search.net.place_count):
        if queue.marking[place]:
            note_marked(queue, place)
    _store_orbit(search)
    clear_marking(queue)
    while queue.expanded < queue.nodes.count:
        if not _expand(search, queue.nodes.items[queue.expanded]):
            return False
        queue.expanded += 1
    return True
