"""Records that last as long as their store and never move, found again by their content."""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel, rare
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.runtime.memory import allocate, release
from satgen.kernels.runtime.nodes import hash_words, same_words
from satgen.kernels.runtime.store import Store, claim

_MOST_FIRST_MASK = (1 << 19) - 1
_FIRST_CHUNK = 1 << 10
_LARGEST_CHUNK = 1 << 19


class RecordStore(Store):
    chunk: I64
    chunk_left: int
    chunk_size: int
    records: I64  # open addressing; a slot is an address, with 15 bits of hash below it
    record_mask: int
    record_count: int


@kernel
def take_words(store: RecordStore, count: int) -> I64:
    """Zeroed, and never given back."""
    if count > store.chunk_left:
        size = min(max(2 * store.chunk_size, _FIRST_CHUNK), _LARGEST_CHUNK)
        if 4 * count > size:
            return I64(allocate(store, 8 * count))
        store.chunk = I64(allocate(store, 8 * size))
        store.chunk_size = store.chunk_left = size
    words = store.chunk
    store.chunk = words + count
    store.chunk_left -= count
    return words


@kernel
def record_of(store: RecordStore, key: I64, count: int) -> I64:
    """A word for the caller, 0 at first; then the key's length; then a lasting copy of the key."""
    if 2 * store.record_count >= store.record_mask:
        _grow(store)
    code = hash_words(count, key, count)
    store.work += count
    index = code & store.record_mask
    while store.records[index]:
        if store.records[index] & 0x7FFF == code >> 17:
            record = I64(store.records[index] >> 15)
            if record[1] == count and same_words(record + 2, key, count):
                return record
        index = (index + 1) & store.record_mask
    record = take_words(store, count + 2)
    record[1] = count
    for word in range(count):
        record[word + 2] = key[word]
    store.records[index] = (int(record) << 15) | (code >> 17)
    store.record_count += 1
    return record


@inline
def record_of_four(store: RecordStore, a: int, b: int, c: int, d: int) -> I64:
    key = claim(store, 4)
    key[0], key[1], key[2], key[3] = a, b, c, d
    store.top -= 4
    return record_of(store, key, 4)


@rare
def _grow(store: RecordStore) -> None:
    mask = 4 * store.record_mask + 3 if store.record_mask else min(store.table_mask // 2, _MOST_FIRST_MASK)
    records = I64(allocate(store, 8 * (mask + 1)))
    for old in range(store.record_mask + 1 if store.record_mask else 0):
        if store.records[old]:
            record = I64(store.records[old] >> 15)
            index = hash_words(record[1], record + 2, record[1]) & mask
            while records[index]:
                index = (index + 1) & mask
            records[index] = store.records[old]
    release(store, int(store.records))
    store.records, store.record_mask = records, mask
