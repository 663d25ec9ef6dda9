"""Runs the breadth-first search over packed states: owns and grows its table, and starts its threads."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from threading import get_ident
from typing import Any, Generic, NamedTuple, TypeVar

from satgen import platform
from satgen.errors import MemoryLimit
from satgen.explicit.search_counts import SearchCounts
from satgen.kernels.compiler import bounds
from satgen.kernels.compiler.pointers import I32, I64, WORD, Struct
from satgen.kernels.explicit.parallel_search import (
    BATCH,
    BLOCK,
    SLICE_OVER,
    TABLE_FULL,
    Frontier,
    Worker,
    add_initial,
    search_slice,
)
from satgen.kernels.explicit.state_table import BUCKET, StateTable, index_records
from satgen.kernels.runtime.arrays import copied, filled, words
from satgen.kernels.runtime.regions import Region
from satgen.kernels.runtime.roots import Finalised
from satgen.limits import Progress, Resources

S = TypeVar("S", bound=Struct)
W = TypeVar("W", bound=Worker)

_MOST_RECORDS = (1 << 32) - 1  # a slot holds a record's number
_MOST_LOAD = 0.8  # of the index
_SLOT_BYTES = 4
_FIRST_CAPACITY = 1 << 12
_SMALL_CAPACITY = 1 << 22  # up to which the table grows fourfold, and then twofold
_WORDS_INDEXED_AT_ONCE = 1 << 17
_SEGMENTS_PER_THREAD = 4  # a narrower level is done before another thread could help
_PADDING = 16  # words; two cache lines, which processors fetch together


def unshared_words(count: int) -> I64:
    """Zeros in cache lines of their own, so that one thread's writes do not slow down another."""
    return I64.of(filled(count + 2 * _PADDING)) + _PADDING


def unshared(kind: type[S]) -> S:
    """A struct in `unshared_words`."""
    memory = unshared_words(len(kind.fields))
    return kind(memory.address, memory)


class _Pages(Region, Finalised):
    """A region that is unmapped when it is freed."""

    _finalise: Any = int

    def reserve(self, size: int) -> None:
        while self.size < size and self.grow():
            pass
        self._finalise = partial(platform.libc.munmap, self.address, self.size)
        if self.size < size:
            raise MemoryError
        self.use_huge_pages()


class Stop(NamedTuple):
    reason: int
    number: int  # of the state at which a thread stopped; a search that goes on expands it again


class ParallelSearch(Generic[W]):
    """`new_worker` makes an `unshared` worker for each thread, and sets the fields that its `expand` needs.

    It raises `MemoryLimit` when the states outgrow the resources.
    """

    def __init__(
        self,
        new_worker: Callable[[], W],
        initial: Sequence[Sequence[int]],
        size: int,
        resources: Resources,
        keeps_parents: bool = False,
    ) -> None:
        """`size` is the number of words of a state."""
        self._new_worker, self._resources, self._limits = new_worker, resources, resources.limits
        self._jobs = 1 if bounds.INTERPRETED else resources.jobs
        self._table, self._frontier = table, frontier = unshared(StateTable), unshared(Frontier)
        table.words, table.stride = size, size + keeps_parents
        record_bytes = WORD * table.stride
        self._most = min(int(resources.memory / (record_bytes + _SLOT_BYTES / _MOST_LOAD)), _MOST_RECORDS)
        self._records = _Pages(self._most * record_bytes)
        self._index: _Pages | None = None
        table.records = I64(self._records.address)
        frontier.lock, frontier.offers = (I32(each, each) for each in (unshared_words(1), unshared_words(1)))
        frontier.workers, frontier.reserved = I64.of(filled(self._jobs)), 1
        self.workers: list[W] = []
        self._add_workers(1)
        self._grow()
        states = words(chain.from_iterable(initial))
        while not add_initial(self.workers[0], states, len(initial)):
            self._grow()

    @property
    def stored(self) -> int:
        return sum(worker.stored for worker in self.workers)

    @property
    def bytes(self) -> int:
        table = self._table
        return WORD * table.stride * self._frontier.reserved + _SLOT_BYTES * BUCKET * table.buckets

    def counts(self) -> SearchCounts:
        workers = self.workers
        expanded, edges = sum(each.expanded for each in workers), sum(each.edges for each in workers)
        maxima = max(each.most_in_variable for each in workers), max(each.most_in_state for each in workers)
        stored = self.stored
        return SearchCounts(stored, expanded, stored, edges, *maxima, self.bytes)

    def run(self, goes_on: Callable[[], bool]) -> Stop | None:
        """Searches until the kernel stops, or else until `goes_on` is false.

        It calls that every few milliseconds, in this thread, while other threads may be searching.
        """
        while True:
            stops = self._run_threads(goes_on)
            if None in stops:
                return None
            if found := [stop for stop in stops if stop and stop.reason not in (SLICE_OVER, TABLE_FULL)]:
                return found[0]
            if any(stop and stop.reason == TABLE_FULL for stop in stops):
                self._grow()

    def states_back_from(self, number: int) -> Iterator[Sequence[int]]:
        """A shortest run to a state, from that state back. Without parents it has only that state."""
        table = self._table
        while number:
            record = copied(table.records + number * table.stride, table.stride)
            yield record[: table.words]
            number = record[-1] if table.stride > table.words else 0

    def _run_threads(self, goes_on: Callable[[], bool]) -> list[Stop | None]:
        """Until one has a reason to stop, or another number of them would suit the width of the level."""
        count, caller, limits = self._suitable_threads(), get_ident(), self._limits
        self._add_workers(count)
        idle, stops = self.workers[:count][::-1], list[Stop | None]()

        def search() -> None:
            worker = idle.pop()
            try:
                while not stops:
                    if reason := search_slice(worker):
                        stops.append(Stop(reason, worker.number))
                        return
                    limits.check()
                    if get_ident() == caller:
                        if limits.on_progress:
                            limits.on_progress(Progress(self.stored, self.bytes))
                        if not goes_on():
                            stops.append(None)
                        elif not count / 2 <= self._suitable_threads() <= count:
                            return
            finally:
                stops.append(Stop(SLICE_OVER, 0))

        self._resources.in_parallel(count, search)
        return stops

    def _suitable_threads(self) -> int:
        return max(1, min(self._jobs, self._frontier.width // _SEGMENTS_PER_THREAD))

    def _add_workers(self, count: int) -> None:
        frontier, size = self._frontier, self._table.words
        while len(self.workers) < count:
            worker = self._new_worker()
            worker.table, worker.frontier = self._table, frontier
            worker.successor, worker.states = unshared_words(size), unshared_words(BATCH * size)
            worker.codes, worker.parents = unshared_words(BATCH), unshared_words(BATCH)
            worker.enabled_counts = unshared_words(BLOCK)
            frontier.workers[len(self.workers)] = worker.address
            self.workers.append(worker)
        frontier.worker_count = len(self.workers)

    def _grow(self) -> None:
        """The records stay in place. The index is freed and built anew from them, in slices, on all cores."""
        table, frontier = self._table, self._frontier
        wanted = max(_FIRST_CAPACITY, frontier.capacity * (4 if frontier.capacity < _SMALL_CAPACITY else 2))
        capacity = min(wanted, self._most)
        if capacity < frontier.reserved + BLOCK:
            if capacity == _MOST_RECORDS:
                raise MemoryLimit("there are over 2^32 states, too many to store one by one")
            raise self._limits.out_of_memory()
        table.buckets = int(capacity / _MOST_LOAD) // BUCKET + 1
        table.number_mask = (1 << (capacity - 1).bit_length()) - 1
        self._index, index_bytes = None, _SLOT_BYTES * BUCKET * table.buckets
        self._records.reserve(WORD * table.stride * capacity)
        self._index = _Pages(index_bytes)
        self._index.reserve(index_bytes)
        segments = copied(frontier.segments, frontier.tail) + filled(capacity // BLOCK + 3 * self._jobs)
        table.slots, frontier.segments, frontier.capacity = (
            I32(self._index.address),
            I64.of(segments),
            capacity,
        )
        self._fill_index()

    def _fill_index(self) -> None:
        step, first, pieces = 1 + _WORDS_INDEXED_AT_ONCE // self._table.words, 1, list[tuple[int, int]]()
        unused = sorted((worker.free, worker.block_end) for worker in self.workers if worker.block_end)
        for end, following in (*unused, (self._frontier.reserved, 0)):
            pieces += [(start, min(start + step, end)) for start in range(first, end, step)]
            first = following
        left = iter(pieces)

        def fill() -> None:
            codes = filled(min(step, self._frontier.reserved))
            for piece in left:
                index_records(self._table, *piece, codes)
                self._limits.check()

        self._resources.in_parallel(max(1, min(self._jobs, len(pieces) // _SEGMENTS_PER_THREAD)), fill)
