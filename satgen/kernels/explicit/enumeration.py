"""Breadth-first enumeration of the markings of a plain net, each packed into a few words."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.compiler.primitives import trailing_zeros
from satgen.kernels.explicit.component import VARIABLE, Component, given, per
from satgen.kernels.explicit.marking_queue import MarkingQueue, clear_marking, find_enabled
from satgen.kernels.explicit.state_queue import WORD_BITS, Batch, has_unexpanded, next_in, node_at, submit
from satgen.kernels.nets.arcs import ArcTable
from satgen.kernels.runtime.nodes import cells_of


class PackedSearch(Component):
    net: ArcTable
    queue: MarkingQueue
    batch: Batch
    # Each place has a field of bits within one word.
    word_of: I64 = given()
    shift_of: I64 = given()
    mask_of: I64 = given()
    place_at: I32 = given()  # of each bit
    edges: int
    overflowed: I64 = per(VARIABLE)  # whether a successor was left out because the field is too narrow
    overflows: int


@inline
def _fire(search: PackedSearch, packed: I64, transition: int) -> None:
    net, marking, changes = search.net, search.queue.marking, 0
    word_of, shift_of, mask_of = search.word_of, search.shift_of, search.mask_of
    successor = next_in(search.batch)
    for word in range(search.batch.words):
        successor[word] = packed[word]
    for arc in range(net.starts[transition], net.starts[transition + 1]):
        place, delta = net.places[arc], net.deltas[arc]
        if marking[place] + delta > mask_of[place]:
            search.overflowed[place] = 1
            search.overflows += 1
            return
        successor[word_of[place]] += delta << shift_of[place]
        changes |= delta
    if changes:
        submit(search.batch, search.queue)


@inline
def _unpack(search: PackedSearch, packed: I64) -> None:
    """Makes it the current marking."""
    queue, count, tokens = search.queue, 0, 0
    for word in range(search.batch.words):
        rest = packed[word]
        while rest:
            place = search.place_at[word * WORD_BITS + trailing_zeros(rest)]
            held = (rest >> search.shift_of[place]) & search.mask_of[place]
            rest -= held << search.shift_of[place]
            queue.marking[place], queue.marked[count] = held, place
            count += 1
            tokens += held
            queue.most_in_place = max(queue.most_in_place, held)
    queue.marked_count, queue.most_in_marking = count, max(queue.most_in_marking, tokens)


@kernel
def _expand(search: PackedSearch, packed: I64) -> None:
    _unpack(search, packed)
    enabled = find_enabled(search.queue)
    search.edges += enabled
    for index in range(enabled):
        _fire(search, packed, search.queue.enabled[index])
    clear_marking(search.queue)


@entry
def enumerate_markings(search: PackedSearch) -> None:
    """From the marking that is first in the batch."""
    queue = search.queue
    submit(search.batch, queue)
    while has_unexpanded(search.batch, queue):
        _expand(search, cells_of(search.runtime, node_at(queue, queue.expanded)))
        queue.expanded += 1
