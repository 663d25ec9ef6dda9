"""The home of a family of diagrams: arena, unique table, operation cache, scratch stack and roots."""

from __future__ import annotations

import ctypes
import mmap
from sys import is_finalizing
from typing import ClassVar

from satgen.kernels.compiler import bounds
from satgen.kernels.compiler.jit import entry, inline, rare
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.compiler.primitives import forbid
from satgen.kernels.runtime.fiber import OUT_OF_MEMORY, leave
from satgen.kernels.runtime.memory import Heap, Vector, allocate, append, charge, new_vector
from satgen.limits import Limits, Progress
from satgen.platform import HUGE_PAGE, MAP_FLAGS, USE_HUGE_PAGES, address_space_is_limited, resident_bytes

FIRST_NODE = 2  # 0 and 1 are the terminals, with no cells and at level 0
FIRST_TABLE_SIZE = 1 << 12
_MOST_ARENA_BYTES = 8 << 31  # a node's number is its offset in cells, and fits 31 bits
_MOST_SCRATCH_BYTES = 4 << 30
_SLOTS_PER_LEVEL = 12  # a deep diagram would only outgrow smaller tables
_SCRATCH_STEP = 1 << 13
_CALL_STACK_BYTES = 32 << 20
_CALL_STACK_BYTES_PER_LEVEL = 1 << 10
_GUARD_BYTES = 1 << 16
_FIRST_COLLECTION_BYTES = 192 << 20


class Tuning:
    """Tests set `collect_every` to a few cells, to force collections very often."""

    collect_every: ClassVar[int] = 0


class Store(Heap):
    """Subclass it to add what a kind of diagram needs, and call `open` before any kernel."""

    arena: I64
    arena_top: int  # cells below this are in nodes or gaps
    arena_charged: int
    arena_end: int
    gap_start: int
    gap_end: int
    next_gap: int
    table: I64
    table_mask: int
    nodes: int
    peak_nodes: int
    cache: I64
    cache_mask: int
    cache_room: int  # stores left before it tries to grow
    cache_hits: int
    cache_misses: int
    scratch: I64
    top: int  # of the scratch stack, which every call from Python finds empty
    scratch_charged: int
    scratch_end: int
    roots: Vector
    pinned: Vector  # addresses of further vectors whose words the collector treats as roots
    weight: int  # cells held in nodes and their table slots, dead or alive
    collect_at: int
    collect_every: int
    collections: int

    def open(self, limits: Limits, depth: int, memory: int | None = None) -> None:
        """`depth` is the number of levels; `memory` defaults to all that the limits leave."""
        self._maps: list[mmap.mmap] = []
        self._free_roots: list[int] = []
        self.prepare(limits)
        _ = _create_tables.address
        self.most_bytes = memory if memory is not None else limits.memory - resident_bytes()
        if self.most_bytes <= 0:
            raise limits.out_of_memory()
        # Where address space is rationed, tables and caches need their share of it too.
        rationed = address_space_is_limited()
        arena_bytes = min(self.most_bytes // 2 if rationed else self.most_bytes, _MOST_ARENA_BYTES)
        arena, arena_bytes = self._reserve(arena_bytes, HUGE_PAGE)
        if USE_HUGE_PAGES and arena_bytes > 2 * HUGE_PAGE:
            _advise_huge_pages(self._maps[-1])
        scratch, scratch_bytes = self._reserve(min(self.most_bytes // 16, _MOST_SCRATCH_BYTES), HUGE_PAGE)
        stack_bytes = _CALL_STACK_BYTES + depth * _CALL_STACK_BYTES_PER_LEVEL
        stack, stack_bytes = self._reserve(stack_bytes, stack_bytes)
        self.arena, self.arena_end = I64(arena), arena_bytes // 8
        self.scratch, self.scratch_end = I64(scratch), scratch_bytes // 8
        self.call_stack_top = stack + stack_bytes
        self.collect_every = Tuning.collect_every
        self.collect_at = self.collect_every or min(_FIRST_COLLECTION_BYTES, self.most_bytes // 3) // 8
        slots = max(FIRST_TABLE_SIZE, min(_SLOTS_PER_LEVEL * depth, self.most_bytes // 256))
        _create_tables(self, stack, 1 << (slots - 1).bit_length())

    def _reserve(self, wanted: int, least: int) -> tuple[int, int]:
        """Address space that costs nothing until it is touched, and never moves."""
        while True:
            size = -(-max(wanted, least) // HUGE_PAGE) * HUGE_PAGE
            try:
                self._maps.append(mmap.mmap(-1, size, MAP_FLAGS))
            except OSError:
                if wanted <= least:
                    raise self.limits.out_of_memory() from None
                wanted //= 2
            else:
                address = ctypes.addressof(ctypes.c_char.from_buffer(self._maps[-1]))
                bounds.add(address, size, self._maps[-1])
                return address, size

    def __del__(self) -> None:
        if "_maps" in self.__dict__ and not is_finalizing():
            self.free_blocks()

    def begin(self, function: int, arguments: list[int]) -> None:
        super().begin(function, arguments)
        self.top = 0

    def report_progress(self) -> None:
        if self.limits.on_progress:
            self.limits.on_progress(Progress(self.nodes, self.bytes))

    def hold(self, node: int) -> Handle:
        return Handle(self, node)

    def _take_root(self, node: int) -> int:
        if not self._free_roots:
            first = self.roots.count
            self._free_roots += range(first, _add_roots(self, first + 16))
        slot = self._free_roots.pop()
        self.roots.items[slot] = node
        return slot


class Handle:
    """Keeps a node, and its store, alive. Make one before the next call that may collect."""

    __slots__ = ("_slot", "node", "store")

    def __init__(self, store: Store, node: int) -> None:
        self._slot = store._take_root(node)
        self.store, self.node = store, node

    def __del__(self) -> None:
        # In a reference cycle the store's finaliser may have run first.
        if hasattr(self, "node") and not is_finalizing() and self.store.blocks.address:
            self.store.roots.items[self._slot] = 0
            self.store._free_roots.append(self._slot)


def _advise_huge_pages(region: mmap.mmap) -> None:
    """Spares the first one, which is all that a small model touches."""
    try:
        region.madvise(USE_HUGE_PAGES, HUGE_PAGE, len(region) - HUGE_PAGE)
    except OSError:
        return


@entry
def _create_tables(store: Store, call_stack: int, slots: int) -> None:
    forbid(call_stack, _GUARD_BYTES)
    store.arena_top = FIRST_NODE
    store.table = I64(allocate(store, 8 * slots))
    store.cache = I64(allocate(store, 16 * slots))
    store.table_mask = store.cache_mask = slots - 1
    store.cache_room = slots
    store.roots = new_vector(store)
    store.pinned = new_vector(store)
    append(store, store.pinned, int(store.roots))


@entry
def _add_roots(store: Store, count: int) -> int:
    for _ in range(count):
        append(store, store.roots, 0)
    return store.roots.count


@rare
def _charge_scratch(store: Store, needed: int) -> None:
    if needed + _SCRATCH_STEP > store.scratch_end:
        leave(store, OUT_OF_MEMORY)
    charge(store, 8 * (needed + _SCRATCH_STEP - store.scratch_charged))
    store.scratch_charged = needed + _SCRATCH_STEP


@inline
def claim(store: Store, count: int) -> I64:
    """Takes `count` words of the scratch stack, not cleared. Give them back by resetting `top`."""
    first = store.top
    if first + count > store.scratch_charged:
        _charge_scratch(store, first + count)
    store.top = first + count
    return store.scratch + first


@inline
def push(store: Store, word: int) -> None:
    """On the scratch stack a node is safe from the collector, in either half of a word."""
    claim(store, 1)[0] = word
