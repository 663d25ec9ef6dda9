"""Breadth-first search over the markings of a plain net, each packed into a few words.

Successors wait in a batch while the processor fetches their slots of the unique table, since those are
seldom in its cache.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.compiler.primitives import prefetch, shift_right, trailing_zeros
from satgen.kernels.nets.trie import MarkingStore, list_enabled
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import append, new_vector
from satgen.kernels.runtime.nodes import DATA, LOW_HALF, cells_of, hash_words, intern, mix, pack

WORD_BITS = 62
BATCH = 32


class Markings(MarkingStore):
    # Each place has a field of bits within one word.
    words: int
    word_of: I64
    shift_of: I64
    mask_of: I64
    place_at: I32  # of each bit
    batch: I64
    codes: I64
    batch_size: int
    edges: int
    overflowed: I64  # for each place, whether a successor was left out because its field is too narrow
    overflows: int


@kernel
def _store_batch(store: Markings) -> None:
    for index in range(store.batch_size):
        slot = store.table[store.codes[index] & store.table_mask]
        if shift_right(slot, 32) == store.codes[index]:
            prefetch(int(store.arena + (slot & LOW_HALF)))
    for index in range(store.batch_size):
        known = store.nodes
        node = intern(store, 0, DATA, store.batch + index * store.words, store.words)
        if store.nodes > known:
            append(store, store.queue, node)
    spend(store, 2 * store.batch_size)
    store.batch_size = 0


@inline
def _fire(store: Markings, packed: I64, transition: int) -> None:
    first, end = store.effect_starts[transition], store.effect_starts[transition + 1]
    if first == end:
        return
    successor = store.batch + store.batch_size * store.words
    for word in range(store.words):
        successor[word] = packed[word]
    for effect in range(first, end):
        place, change = store.effects[2 * effect], store.effects[2 * effect + 1]
        if store.marking[place] + change > store.mask_of[place]:
            store.overflowed[place] = 1
            store.overflows += 1
            return
        successor[store.word_of[place]] += change << store.shift_of[place]
    code = hash_words(mix(pack(DATA, store.words)), successor, store.words)
    prefetch(int(store.table + (code & store.table_mask)))
    store.codes[store.batch_size] = code
    store.batch_size += 1
    if store.batch_size == BATCH:
        _store_batch(store)


@inline
def _unpack(store: Markings, packed: I64) -> int:
    """Fills `marking`, and returns how many places it has listed in `marked`."""
    count, tokens = 0, 0
    for word in range(store.words):
        rest = packed[word]
        while rest:
            place = store.place_at[word * WORD_BITS + trailing_zeros(rest)]
            held = (rest >> store.shift_of[place]) & store.mask_of[place]
            rest -= held << store.shift_of[place]
            store.marking[place] = held
            store.marked[count] = place
            count += 1
            tokens += held
            store.most_in_place = max(store.most_in_place, held)
    store.most_in_marking = max(store.most_in_marking, tokens)
    return count


@kernel
def _expand(store: Markings, packed: I64) -> None:
    count = _unpack(store, packed)
    enabled = list_enabled(store, count)
    store.edges += enabled
    for index in range(enabled):
        _fire(store, packed, store.enabled[index])
    for index in range(count):
        store.marking[store.marked[index]] = 0


@entry
def enumerate_markings(store: Markings) -> None:
    """From the marking that is first in the batch."""
    store.queue = new_vector(store)
    store.batch_size = 1
    _store_batch(store)
    while store.expanded < store.queue.count:
        _expand(store, cells_of(store, store.queue.items[store.expanded]))
        store.expanded += 1
        if store.expanded == store.queue.count:
            _store_batch(store)
