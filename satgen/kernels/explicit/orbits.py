"""Symmetry reduction: a breadth-first search that visits one marking of each orbit (Ip and Dill, 1996).

A stored marking lists its marked places, each with its tokens.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.canonical_forms import NO_TWIN, Canonicaliser, certify, image_of, label
from satgen.kernels.explicit.component import ELEMENT, VARIABLE, Component, given, per
from satgen.kernels.explicit.marking_queue import (
    MarkingQueue,
    clear_marking,
    enqueue_if_new,
    find_enabled,
    note_marked,
)
from satgen.kernels.nets.arcs import ArcTable
from satgen.kernels.runtime.nodes import cells_of, high_of, low_of, pack, size_of
from satgen.kernels.runtime.sorting import sort_cells

MOST_TOKENS = 2**31 - 1
FAILED = -1


class OrbitSearch(Component):
    net: ArcTable
    queue: MarkingQueue
    forms: Canonicaliser
    copies: I64 = given()  # how many equal transitions each stands for
    encoded: I64 = per(VARIABLE)
    changed_by: I64 = per(ELEMENT)  # the number of the last firing that changed one of its places
    firings: int


@kernel
def _store_orbit(search: OrbitSearch) -> None:
    """Stores the representative of the current marking."""
    queue = search.queue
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
            for axis in range(forms.axis_starts[place], forms.axis_starts[place + 1]):
                element = forms.axes[2 * axis]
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


@entry
def start_orbits(search: OrbitSearch) -> None:
    """From the current marking."""
    for place in range(search.net.place_count):
        if search.queue.marking[place]:
            note_marked(search.queue, place)
    _store_orbit(search)
    clear_marking(search.queue)


@entry
def expand_orbit(search: OrbitSearch) -> int:
    """Takes the next orbit from the queue, and returns how many transitions it enables, or FAILED."""
    queue, tokens = search.queue, 0
    node = queue.nodes.items[queue.expanded]
    cells, size = cells_of(search.runtime, node), size_of(search.runtime, node)
    for index in range(size):
        queue.marking[low_of(cells[index])] = high_of(cells[index])
        note_marked(queue, low_of(cells[index]))
        queue.most_in_place = max(queue.most_in_place, high_of(cells[index]))
        tokens += high_of(cells[index])
    queue.most_in_marking = max(queue.most_in_marking, tokens)
    if not certify(search.forms):
        return FAILED
    count = 0
    for index in range(find_enabled(queue)):
        transition = queue.enabled[index]
        count += search.copies[transition]
        if not _is_redundant(search, transition) and not _fire(search, node, transition):
            return FAILED
    for index in range(size):
        queue.marking[low_of(cells[index])] = 0
    queue.marked_count = 0
    queue.expanded += 1
    return count
