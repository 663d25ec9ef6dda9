"""The home of a family of diagrams: arena, unique table, operation cache, scratch stack and roots."""

from __future__ import annotations

from typing import Any, ClassVar, cast

from satgen.kernels.compiler.jit import entry, inline, rare
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.compiler.primitives import unmap_pages
from satgen.kernels.runtime.fiber import ARENA_FULL, SCRATCH_FULL, leave
from satgen.kernels.runtime.memory import Heap, Vector, allocate, append, charge, new_vector, release_all
from satgen.kernels.runtime.regions import Region
from satgen.kernels.runtime.roots import Finalised, Roots
from satgen.limits import Limits, Progress
from satgen.platform import resident_bytes

FIRST_NODE = 2  # 0 and 1 are the terminals, with no cells and at level 0
FIRST_TABLE_SIZE = 1 << 12
CHEAP_CACHE_SIZE = 1 << 14  # entries that fit the processor's own cache
_MOST_ARENA_BYTES = 8 << 31  # a node's number is its offset in cells, and fits 31 bits
_MOST_SCRATCH_BYTES = 4 << 30
_SLOTS_PER_LEVEL = 12  # a deep diagram would only outgrow smaller tables
_SCRATCH_STEP = 1 << 13
_FIRST_COLLECTION_BYTES = 192 << 20


class Tuning:
    """Tests set `collect_every` to a few cells, to force collections very often."""

    collect_every: ClassVar[int] = 0


class Store(Heap, Finalised):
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
    sampled_pairs: int  # of each period of the cache, those whose keys are sampled
    sampled_keys: I64
    sampled: int  # recent inserts of sampled keys
    repeated: int  # those of them that had been inserted before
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

    _finalise = cast(Any, int)  # a mere view of a store frees nothing

    def open(self, limits: Limits, depth: int, memory: int | None = None) -> None:
        """`depth` is the number of levels; `memory` defaults to all that the limits leave."""
        self.prepare(limits, depth)
        self._finalise = _close.finaliser(self)
        self.most_bytes = memory if memory is not None else limits.memory - resident_bytes()
        if self.most_bytes <= 0:
            raise limits.out_of_memory()
        self._roots = Roots()
        self.roots = self._roots.vector
        self._map_regions(max(self.most_bytes, limits.memory))  # `most_bytes` may be raised later
        self.collect_every = Tuning.collect_every
        self.collect_at = self.collect_every or min(_FIRST_COLLECTION_BYTES, self.most_bytes // 3) // 8
        slots = max(FIRST_TABLE_SIZE, min(_SLOTS_PER_LEVEL * depth, self.most_bytes // 256))
        _create_tables(self, 1 << (slots - 1).bit_length())

    def _map_regions(self, memory: int) -> None:
        try:
            self._arena = Region(min(memory, _MOST_ARENA_BYTES))
            self.arena, self.arena_end = I64(self._arena.address), self._arena.size // 8
            self._scratch = Region(min(memory // 16, _MOST_SCRATCH_BYTES))
            self.scratch, self.scratch_end = I64(self._scratch.address), self._scratch.size // 8
        except MemoryError:
            raise self.limits.out_of_memory() from None
        self._arena.use_huge_pages()

    def make_room(self, status: int) -> bool:
        if status == ARENA_FULL:
            grown = self._arena.grow()
            self._arena.use_huge_pages()
        else:
            grown = self._scratch.grow()
        self.arena_end, self.scratch_end = self._arena.size // 8, self._scratch.size // 8
        return grown

    def begin(self, function: int, arguments: list[int]) -> None:
        super().begin(function, arguments)
        self.top = 0

    def report_progress(self) -> None:
        if self.limits.on_progress:
            self.limits.on_progress(Progress(self.nodes, self.bytes))

    def hold(self, node: int) -> Handle:
        return Handle(self, node)


class Handle(Finalised):
    """Keeps a node, and its store, alive. Make one before the next call that may collect."""

    __slots__ = ("_finalise", "node", "store")

    def __init__(self, store: Store, node: int) -> None:
        self.store, self.node = store, node
        self._finalise: Any = store._roots.releaser(store._roots.take(node)) if node else int


@entry
def _create_tables(store: Store, slots: int) -> None:
    store.arena_top = FIRST_NODE
    store.table = I64(allocate(store, 8 * slots))
    store.table_mask = slots - 1
    entries = min(slots, CHEAP_CACHE_SIZE)
    store.cache = I64(allocate(store, 16 * entries))
    store.cache_mask, store.cache_room = entries - 1, entries // 2
    store.pinned = new_vector(store)
    append(store, store.pinned, int(store.roots))


@entry
def _close(store: Store) -> None:
    release_all(store)
    if store.arena_end:
        unmap_pages(int(store.arena), 8 * store.arena_end)
    if store.scratch_end:
        unmap_pages(int(store.scratch), 8 * store.scratch_end)


@rare
def _charge_scratch(store: Store, needed: int) -> None:
    while needed + _SCRATCH_STEP > store.scratch_end:
        leave(store, SCRATCH_FULL)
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
