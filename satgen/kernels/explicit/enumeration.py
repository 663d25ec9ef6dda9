"""Breadth-first enumeration of the markings of a plain net, each packed into a few words.

Successors wait in a batch while the processor prefetches their slots of the hash table, since those are
seldom in its cache.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.compiler.primitives import prefetch, shift_right, trailing_zeros
from satgen.kernels.explicit.component import VARIABLE, WORD, Component, fixed, given, per
from satgen.kernels.explicit.marking_queue import MarkingQueue, clear_marking, enqueue_if_new, find_enabled
from satgen.kernels.nets.arcs import ArcTable
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.nodes import DATA, LOW_HALF, cells_of, hash_words, mix, pack

WORD_BITS = 62
_BATCH = 32


class PackedSearch(Component):
    net: ArcTable
    queue: MarkingQueue
    # Each place has a field of bits within one word.
    words: int
    word_of: I64 = given()
    shift_of: I64 = given()
    mask_of: I64 = given()
    place_at: I32 = given()  # of each bit
    batch: I64 = per(WORD, _BATCH)
    hashes: I64 = fixed(_BATCH)
    batch_size: int
    edges: int
    overflowed: I64 = per(VARIABLE)  # whether a successor was left out because the field is too narrow
    overflows: int


@kernel
def _store_batch(search: PackedSearch) -> None:
    runtime = search.runtime
    for index in range(search.batch_size):
        slot = runtime.table[search.hashes[index] & runtime.table_mask]
        if shift_right(slot, 32) == search.hashes[index]:
            prefetch(int(runtime.arena + (slot & LOW_HALF)))
    for index in range(search.batch_size):
        enqueue_if_new(search.queue, search.batch + index * search.words, search.words)
    spend(runtime, 2 * search.batch_size)
    search.batch_size = 0


@inline
def _fire(search: PackedSearch, packed: I64, transition: int) -> None:
    net, runtime, marking, changes = search.net, search.runtime, search.queue.marking, 0
    word_of, shift_of, mask_of = search.word_of, search.shift_of, search.mask_of
    successor = search.batch + search.batch_size * search.words
    for word in range(search.words):
        successor[word] = packed[word]
    for arc in range(net.starts[transition], net.starts[transition + 1]):
        place, delta = net.places[arc], net.deltas[arc]
        if marking[place] + delta > mask_of[place]:
            search.overflowed[place] = 1
            search.overflows += 1
            return
        successor[word_of[place]] += delta << shift_of[place]
        changes |= delta
    if changes == 0:
        return
    code = hash_words(mix(pack(DATA, search.words)), successor, search.words)
    prefetch(int(runtime.table + (code & runtime.table_mask)))
    search.hashes[search.batch_size] = code
    search.batch_size += 1
    if search.batch_size == _BATCH:
        _store_batch(search)


@inline
def _unpack(search: PackedSearch, packed: I64) -> None:
    """Makes it the current marking."""
    queue, count, tokens = search.queue, 0, 0
    for word in range(search.words):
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
    queue, search.batch_size = search.queue, 1
    _store_batch(search)
    while queue.expanded < queue.nodes.count:
        _expand(search, cells_of(search.runtime, queue.nodes.items[queue.expanded]))
        queue.expanded += 1
        if queue.expanded == queue.nodes.count:
            _store_batch(search)
