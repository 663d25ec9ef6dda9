"""Sparse integer vectors that are changed in place: hash maps that keep their keys in order of insertion."""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I32, I64, Struct
from satgen.kernels.compiler.primitives import shift_right
from satgen.kernels.runtime.memory import Heap, allocate, release
from satgen.kernels.runtime.nodes import mix


class SparseVector(Struct):
    """A key whose value has become 0 keeps its entry until the vector next grows."""

    keys: I32
    values: I64
    used: int  # entries
    size: int  # entries that are not 0
    largest: int  # no value has been larger in size
    capacity: int  # a power of two
    slots: I32  # twice as many; the number of an entry plus one, or 0


@kernel
def new_sparse_vector(heap: Heap, size: int) -> SparseVector:
    vector = SparseVector(allocate(heap, SparseVector(0).SIZE))
    _make_room(heap, vector, size)
    return vector


@kernel
def free_sparse_vector(heap: Heap, vector: SparseVector) -> None:
    release(heap, int(vector.values))
    release(heap, int(vector))


@inline
def _slot_of(vector: SparseVector, key: int) -> int:
    mask = 2 * vector.capacity - 1
    slot = shift_right(mix(key + 1), 32) & mask
    while vector.slots[slot] and vector.keys[vector.slots[slot] - 1] != key:
        slot = (slot + 1) & mask
    return slot


@kernel
def _make_room(heap: Heap, vector: SparseVector, size: int) -> None:
    keys, values, used = vector.keys, vector.values, vector.used
    vector.capacity = 2
    while vector.capacity < size:
        vector.capacity *= 2
    vector.values = I64(allocate(heap, 20 * vector.capacity))
    vector.keys = I32(int(vector.values) + 8 * vector.capacity)
    vector.slots = vector.keys + vector.capacity
    vector.used = vector.size = 0
    for index in range(used):
        if values[index]:
            add_at(heap, vector, keys[index], values[index])
    release(heap, int(values))


@kernel
def value_at(vector: SparseVector, key: int) -> int:
    found = vector.slots[_slot_of(vector, key)]
    return vector.values[found - 1] if found else 0


@kernel
def add_at(heap: Heap, vector: SparseVector, key: int, amount: int) -> int:
    """Adds to the value at a key, and returns what that was before."""
    slot = _slot_of(vector, key)
    if not vector.slots[slot]:
        if vector.used == vector.capacity:
            _make_room(heap, vector, 2 * vector.size + 1)
            slot = _slot_of(vector, key)
        vector.keys[vector.used] = key
        vector.used += 1
        vector.slots[slot] = vector.used
    index = vector.slots[slot] - 1
    before = vector.values[index]
    vector.values[index] = before + amount
    vector.size += int(before + amount != 0) - int(before != 0)
    vector.largest = max(vector.largest, abs(before + amount))
    return before


@kernel
def combination(heap: Heap, a: int, left: SparseVector, b: int, right: SparseVector) -> SparseVector:
    """A new vector `a * left + b * right`, with the keys of the longer one first."""
    if left.size < right.size:
        return combination(heap, b, right, a, left)
    result = new_sparse_vector(heap, left.size + right.size)
    _add_multiple(heap, result, a, left)
    _add_multiple(heap, result, b, right)
    return result


@kernel
def _add_multiple(heap: Heap, vector: SparseVector, factor: int, other: SparseVector) -> None:
    for index in range(other.used):
        if other.values[index]:
            add_at(heap, vector, other.keys[index], factor * other.values[index])


@kernel
def divide(vector: SparseVector, divisor: int) -> None:
    """By a common divisor of its values. It also makes `largest` exact."""
    vector.largest = 0
    for index in range(vector.used):
        if divisor != 1:
            vector.values[index] //= divisor
        vector.largest = max(vector.largest, abs(vector.values[index]))
