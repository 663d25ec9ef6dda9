"""The lossy operation cache, shared by every operation of a store.

A key is two nodes (0 where unused; negative if complemented) and a tag: `tag(operation, operand)`,
where the operand is any number up to MOST_OPERAND that is not a node. A collection drops each entry whose
nodes or result died, so a result that is no node is at worst computed again.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, rare
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.compiler.primitives import prefetch, shift_right
from satgen.kernels.runtime.cache_operations import OPERATION_BITS
from satgen.kernels.runtime.collector import has_bit, set_bit
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import allocate, release
from satgen.kernels.runtime.nodes import LOW_HALF, high_of, mix, pace, pack
from satgen.kernels.runtime.store import CHEAP_CACHE_SIZE, Store

MISSING = -(1 << 31)
MOST_OPERAND = (1 << (32 - OPERATION_BITS)) - 1
_WORK_PER_RESULT = 8
_SAMPLE = 1024
_USUAL_COST = 16  # work for a result, where nodes have a few edges
_SAMPLING_PERIOD = 128  # pairs of entries; of these, as many are watched as a result is dear
_FILTER_BITS = 21
_FEWEST_SAMPLED, _MOST_SAMPLED = 64, 256
_SAMPLED_PER_REPEAT = 32  # with more repeats than that, a larger cache pays for its longer waits


@inline
def tag(operation: int, operand: int) -> int:
    return (operand << OPERATION_BITS) | operation


@inline
def _position(key: int, label: int, mask: int) -> int:
    """Of a pair of entries on one cache line, the newer first."""
    return 2 * (shift_right(mix(key ^ (label << 17) ^ (label << 45)), 32) & mask & ~1)


@inline
def cache_slot(store: Store, label: int, a: int, b: int) -> I64:
    return store.cache + _position(pack(a, b), label & LOW_HALF, store.cache_mask)


@inline
def cache_prefetch(store: Store, label: int, a: int, b: int) -> None:
    """Starts to fetch an entry. Waiting for memory is most of an operation's time, and waits can overlap."""
    prefetch(int(cache_slot(store, label, a, b)))


@inline
def cache_lookup(store: Store, label: int, a: int, b: int) -> int:
    """The cached result, or MISSING."""
    slot = cache_slot(store, label, a, b)
    if slot[0] == pack(a, b) and slot[1] & LOW_HALF == label & LOW_HALF:
        store.cache_hits += 1
        return high_of(slot[1])
    if slot[2] == pack(a, b) and slot[3] & LOW_HALF == label & LOW_HALF:
        store.cache_hits += 1
        return high_of(slot[3])
    return MISSING


@inline
def _put(slot: I64, key: int, rest: int) -> None:
    slot[2], slot[3] = slot[0], slot[1]
    slot[0], slot[1] = key, rest


@inline
def cache_insert(store: Store, label: int, a: int, b: int, result: int) -> int:
    """Returns the result, which must fit 32 bits. May pause."""
    slot = cache_slot(store, label, a, b)
    _put(slot, pack(a, b), pack(result, label))
    store.cache_misses += 1
    if (int(slot) - int(store.cache)) >> 5 & (_SAMPLING_PERIOD - 1) < store.sampled_pairs:
        _note_sampled(store, pack(a, b), label)
    store.cache_room -= 1
    if store.cache_room < 0:
        _grow(store)
    spend(store, _WORK_PER_RESULT)
    return result


@rare
def _note_sampled(store: Store, key: int, label: int) -> None:
    """A Bloom filter of some keys tells how often a result is computed again because it was evicted."""
    if int(store.sampled_keys) == 0:
        store.sampled_keys = I64(allocate(store, (1 << _FILTER_BITS) // 8))
    if store.sampled >= _MOST_SAMPLED:
        store.sampled, store.repeated = store.sampled // 2, store.repeated // 2
    bit = shift_right(mix(mix(key) ^ label), 64 - _FILTER_BITS)
    store.sampled += 1
    store.repeated += int(has_bit(store.sampled_keys, bit))
    set_bit(store.sampled_keys, bit)


@rare
def _grow(store: Store) -> None:
    """Doubles once it is well filled and loses results that are needed again, up to a third of the memory.

    Three keys that share a pair evict each other for ever, however empty the rest is. So the dearer
    the results are, as in wide nodes, the closer the cache is watched and the emptier it is kept.
    """
    size = store.cache_mask + 1
    dearness = min(max(1, store.work // (_USUAL_COST * store.cache_misses)), _SAMPLING_PERIOD)
    store.cache_room = size // (8 * dearness)
    store.sampled_pairs = dearness if 2 * size >= CHEAP_CACHE_SIZE else 0
    if 32 * size > min(store.most_bytes // 3, (store.most_bytes - store.bytes) // 2):
        return
    loses_little = _SAMPLED_PER_REPEAT * store.repeated <= max(store.sampled, _FEWEST_SAMPLED)
    if size >= CHEAP_CACHE_SIZE and loses_little:
        return
    filled = 0
    for index in range(_SAMPLE):
        filled += store.cache[2 * index + 1] != 0
    if 2 * dearness * filled < _SAMPLE:
        return
    cache = I64(allocate(store, 32 * size))
    for index in range(size):
        pace(store, index)
        key, rest = store.cache[2 * (index ^ 1)], store.cache[2 * (index ^ 1) + 1]
        if rest:
            _put(cache + _position(key, rest & LOW_HALF, 2 * size - 1), key, rest)
    release(store, int(store.cache))
    store.cache, store.cache_mask = cache, 2 * size - 1
    store.sampled = store.repeated = 0
