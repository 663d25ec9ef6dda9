"""Breadth-first search that visits one marking of each orbit of a net's symmetries (Ip and Dill, 1996).

A stored marking lists its marked places, each with its tokens.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.canonical_forms import NO_TWIN, SymmetricStore, certify, image_of, label
from satgen.kernels.nets.trie import list_enabled
from satgen.kernels.runtime.memory import append, new_vector
from satgen.kernels.runtime.nodes import DATA, cells_of, high_of, intern, low_of, pack, size_of
from satgen.kernels.runtime.sorting import sort_cells

MOST_TOKENS = 2**31 - 1
FAILED = -1


class Orbits(SymmetricStore):
    copies: I64  # how many equal transitions each stands for
    key: I64
    touched: I64  # for each element, the last firing that changed one of its places
    firings: int


@kernel
def _store_orbit(store: Orbits) -> None:
    """Of the marking at hand."""
    label(store)
    for index in range(store.marked_count):
        place = store.marked[index]
        store.key[index] = pack(store.marking[place], image_of(store, place))
    sort_cells(store.key, store.marked_count)
    known = store.nodes
    node = intern(store, 0, DATA, store.key, store.marked_count)
    if store.nodes > known:
        append(store, store.queue, node)


@inline
def _mirrors_another(store: Orbits, first: int, end: int) -> bool:
    """Whether these effects change an element but not its earlier twin, which would do as well."""
    store.firings += 1
    for is_marking in (True, False):
        for effect in range(first, end):
            place = store.effects[2 * effect]
            for axis in range(store.axis_starts[place], store.axis_starts[place + 1]):
                element = store.axes[2 * axis]
                if is_marking:
                    store.touched[element] = store.firings
                elif store.twin[element] != NO_TWIN and store.touched[store.twin[element]] != store.firings:
                    return True
    return False


@inline
def _note(store: Orbits, place: int) -> None:
    store.marked[store.marked_count] = place
    store.marked_count += 1


@kernel
def _fire(store: Orbits, node: int, first: int, end: int) -> bool:
    """Stores the orbit to which these effects lead. False if a place overflows."""
    marking, cells = store.marking, cells_of(store, node)
    store.marked_count = 0
    for effect in range(first, end):
        place = store.effects[2 * effect]
        if not marking[place]:
            _note(store, place)
        marking[place] += store.effects[2 * effect + 1]
        if marking[place] > MOST_TOKENS:
            return False
    for index in range(size_of(store, node)):
        if marking[low_of(cells[index])]:
            _note(store, low_of(cells[index]))
    _store_orbit(store)
    for effect in range(first, end):
        marking[store.effects[2 * effect]] -= store.effects[2 * effect + 1]
    return True


@inline
def _clear(store: Orbits) -> None:
    for index in range(store.marked_count):
        store.marking[store.marked[index]] = 0
    store.marked_count = 0


@entry
def start_orbits(store: Orbits, places: int) -> None:
    """From the marking at hand."""
    store.queue = new_vector(store)
    for place in range(places):
        if store.marking[place]:
            _note(store, place)
    _store_orbit(store)
    _clear(store)


@entry
def expand_orbit(store: Orbits) -> int:
    """Takes the next orbit from the queue, and returns how many transitions it enables, or FAILED."""
    node, tokens = store.queue.items[store.expanded], 0
    cells = cells_of(store, node)
    for index in range(size_of(store, node)):
        store.marking[low_of(cells[index])] = high_of(cells[index])
        _note(store, low_of(cells[index]))
        store.most_in_place = max(store.most_in_place, high_of(cells[index]))
        tokens += high_of(cells[index])
    store.most_in_marking = max(store.most_in_marking, tokens)
    if not certify(store):
        return FAILED
    count = 0
    for index in range(list_enabled(store, store.marked_count)):
        transition = store.enabled[index]
        count += store.copies[transition]
        first, end = store.effect_starts[transition], store.effect_starts[transition + 1]
        if first < end and not _mirrors_another(store, first, end) and not _fire(store, node, first, end):
            return FAILED
    for index in range(size_of(store, node)):
        store.marking[low_of(cells[index])] = 0
    store.marked_count = 0
    store.expanded += 1
    return count
