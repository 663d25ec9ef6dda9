"""Blocks of zeroed memory, counted against a limit and all freed with their heap."""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel, rare
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.compiler.primitives import advise, calloc, copy_bytes, free, map_pages, unmap_pages
from satgen.kernels.runtime.fiber import OUT_OF_MEMORY, Fiber, leave
from satgen.platform import HUGE_PAGE, MAP_FLAGS, USE_HUGE_PAGES

_HEADER = 64  # keeps a mapped block aligned to cache lines
_MAPPED_FROM = 1 << 18


class _Block(Struct):
    size: int
    previous: _Block
    following: _Block


class Heap(Fiber):
    bytes: int
    peak_bytes: int
    most_bytes: int
    blocks: _Block


class Vector(Struct):
    """Words that grow at the end. `items` moves as they do, so read it again after any call."""

    items: I64
    count: int
    capacity: int


@kernel
def charge(heap: Heap, size: int) -> None:
    if heap.bytes + size > heap.most_bytes:
        leave(heap, OUT_OF_MEMORY)
    heap.bytes += size
    heap.peak_bytes = max(heap.peak_bytes, heap.bytes)


@inline
def _mapped_size(size: int) -> int:
    """Linux starts a mapping at a huge page only if its size is a multiple of one."""
    return size if size < HUGE_PAGE else (size + HUGE_PAGE - 1) & -HUGE_PAGE


@rare
def allocate(heap: Heap, size: int) -> int:
    size += _HEADER
    charge(heap, size)
    address = map_pages(_mapped_size(size), MAP_FLAGS) if size >= _MAPPED_FROM else calloc(size)
    if address == 0 or address == -1:
        heap.bytes -= size
        leave(heap, OUT_OF_MEMORY)
    if size >= HUGE_PAGE and USE_HUGE_PAGES:
        advise(address, size & -HUGE_PAGE, USE_HUGE_PAGES)
    block = _Block(address)
    block.size = size
    block.following = heap.blocks
    if int(heap.blocks):
        heap.blocks.previous = block
    heap.blocks = block
    return address + _HEADER


@rare
def release(heap: Heap, address: int) -> None:
    if address == 0:
        return
    block = _Block(address - _HEADER)
    if int(block.following):
        block.following.previous = block.previous
    if int(block.previous):
        block.previous.following = block.following
    else:
        heap.blocks = block.following
    heap.bytes -= block.size
    if block.size >= _MAPPED_FROM:
        unmap_pages(int(block), _mapped_size(block.size))
    else:
        free(int(block))


@kernel
def release_all(heap: Heap) -> None:
    while int(heap.blocks):
        release(heap, int(heap.blocks) + _HEADER)


@rare
def reallocate(heap: Heap, address: int, size: int) -> int:
    """A larger block with the same content, and zeros after it. The old address may be 0."""
    larger = allocate(heap, size)
    if address:
        copy_bytes(larger, address, _Block(address - _HEADER).size - _HEADER)
        release(heap, address)
    return larger


@kernel
def new_vector(heap: Heap) -> Vector:
    return Vector(allocate(heap, Vector(0).SIZE))


@rare
def reserve(heap: Heap, vector: Vector, capacity: int) -> None:
    if capacity > vector.capacity:
        vector.items = I64(reallocate(heap, int(vector.items), 8 * capacity))
        vector.capacity = capacity


@inline
def extend(heap: Heap, vector: Vector, count: int) -> int:
    """Appends `count` words and returns the index of the first. Words never used before are zero."""
    first = vector.count
    if first + count > vector.capacity:
        reserve(heap, vector, 2 * (first + count) + 8)
    vector.count = first + count
    return first


@inline
def append(heap: Heap, vector: Vector, word: int) -> None:
    index = extend(heap, vector, 1)
    vector.items[index] = word
