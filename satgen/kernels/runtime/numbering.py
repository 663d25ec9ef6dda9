"""Numbers keys of a few words from 0 up, in the order in which they are first met."""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel, rare
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.compiler.primitives import shift_right
from satgen.kernels.runtime.fiber import OUT_OF_MEMORY, leave
from satgen.kernels.runtime.memory import Heap, Vector, allocate, extend, new_vector, release
from satgen.kernels.runtime.nodes import LOW_HALF, hash_words, same_words

_FIRST_SLOTS = 1 << 10
_MOST_SLOTS = 1 << 31


class Numbering(Struct):
    """Each key has a record: the key, then words for the user that are zero at first."""

    key_size: int
    record_size: int
    count: int
    records: Vector
    slots: I64  # open addressing; a slot has a hash above 1 + a number
    mask: int


@kernel
def new_numbering(heap: Heap, key_size: int, record_size: int) -> Numbering:
    numbering = Numbering(allocate(heap, Numbering(0).SIZE))
    numbering.key_size, numbering.record_size, numbering.records = key_size, record_size, new_vector(heap)
    numbering.slots, numbering.mask = I64(allocate(heap, 8 * _FIRST_SLOTS)), _FIRST_SLOTS - 1
    return numbering


@kernel
def forget_all(heap: Heap, numbering: Numbering) -> None:
    release(heap, int(numbering.slots))
    numbering.slots, numbering.mask = I64(allocate(heap, 8 * _FIRST_SLOTS)), _FIRST_SLOTS - 1
    numbering.count = numbering.records.count = 0


@inline
def record_at(numbering: Numbering, number: int) -> I64:
    """It moves when a key is added."""
    return numbering.records.items + number * numbering.record_size


@kernel
def number_of(heap: Heap, numbering: Numbering, key: I64) -> int:
    size = numbering.key_size
    code = hash_words(size, key, size)
    index = code & numbering.mask
    heap.work += 10
    while numbering.slots[index]:
        if shift_right(numbering.slots[index], 32) == code:
            number = (numbering.slots[index] & LOW_HALF) - 1
            if same_words(record_at(numbering, number), key, size):
                return number
        index = (index + 1) & numbering.mask
    number = numbering.count
    extend(heap, numbering.records, numbering.record_size)
    record = record_at(numbering, number)
    for word in range(numbering.record_size):
        record[word] = key[word] if word < size else 0
    numbering.count = number + 1
    numbering.slots[index] = code << 32 | numbering.count
    heap.work += 10
    if 3 * numbering.count > 2 * numbering.mask:
        _grow(heap, numbering)
    return number


@rare
def _grow(heap: Heap, numbering: Numbering) -> None:
    mask = 2 * numbering.mask + 1
    if mask >= _MOST_SLOTS:
        leave(heap, OUT_OF_MEMORY)
    slots = I64(allocate(heap, 8 * (mask + 1)))
    for old in range(numbering.mask + 1):
        if numbering.slots[old]:
            index = shift_right(numbering.slots[old], 32) & mask
            while slots[index]:
                index = (index + 1) & mask
            slots[index] = numbering.slots[old]
    release(heap, int(numbering.slots))
    numbering.slots, numbering.mask = slots, mask
