"""Breadth-first search over packed states, by any number of threads on one table.

The table's records are the queue. A thread fills one block of them at a time, and lists what it has filled as
a *segment* of the next level. It expands one segment at a time, and gives back what is left of that when it
returns to Python. So a thread that the scheduler has suspended never holds up the others.

If the records keep their parents, a level begins only once the last has ended, so all paths are shortest.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel, rare
from satgen.kernels.compiler.pointers import I32, I64, WORD, Struct
from satgen.kernels.compiler.primitives import call_address, copy_bytes
from satgen.kernels.explicit.state_table import (
    StateTable,
    add_if_new,
    finished_hash,
    hash_of,
    hash_with,
    prefetch_bucket,
    prefetch_record,
    record_at,
)
from satgen.kernels.runtime.atomics import load_acquire, lock, set_if_zero, unlock
from satgen.kernels.runtime.fiber import SLICE
from satgen.kernels.runtime.nodes import same_words
from satgen.platform import HUGE_PAGE

# Why a thread returns to Python. An `expand` function has reasons of its own, from the last on.
SLICE_OVER, EXHAUSTED, TABLE_FULL, FIRST_OWN_STOP = range(4)

BLOCK = 256  # records
BATCH = 64  # successors that wait while the processor fetches their buckets and records
_SIZE_BITS = 16  # of a segment, below the number of its first record
_WORK_PER_SUCCESSOR = 2  # and one for each of its words
_SPINS_PER_WORK = 16


class Frontier(Struct):
    """What the threads share besides the table. They change it only under the lock."""

    lock: I32
    workers: I64  # their addresses
    worker_count: int
    reserved: int  # records in the blocks given out
    capacity: int
    segments: I64  # those of this level from `head` to `level_end`, and then those of the next
    head: int
    level_end: int
    tail: int
    busy: int  # threads that hold a segment
    offers: I32  # changes whenever a waiting thread may find work
    width: int  # segments that this level began with


class Worker(Struct):
    """One thread's part of a search. A subclass adds what its `expand` function needs."""

    table: StateTable
    frontier: Frontier
    # The addresses of functions. `expand(worker, current, successor, words)` sets `enabled`, calls `submit`
    # for each successor, and returns 0 or a reason to stop. The others are optional, and return their work.
    expand: int
    canonicalise: int  # (context, state) rewrites each state before it is stored
    on_expanded: int  # (context, state, enabled) is called exactly once for each stored state
    context: Struct
    # The state being expanded
    number: int
    current: I64
    successor: I64  # a copy, of which an event overwrites some words
    enabled: int
    enabled_counts: I64  # for each state of the segment
    # The batch
    states: I64
    codes: I64
    parents: I64
    waiting: int
    # Its block: the records from `listed` to `free` are filled, but not yet in a segment.
    listed: int
    free: int
    block_end: int
    is_full: int  # a successor was dropped for lack of room
    # Totals
    stored: int
    expanded: int
    edges: int
    most_in_variable: int  # `expand` may keep these two
    most_in_state: int
    work: int


@inline
def _list_filled(worker: Worker) -> None:
    frontier = worker.frontier
    if worker.listed < worker.free:
        frontier.segments[frontier.tail] = worker.listed << _SIZE_BITS | worker.free - worker.listed
        frontier.tail += 1
        worker.listed = worker.free


@inline
def _keeps_parents(table: StateTable) -> bool:
    return table.stride > table.words


@inline
def _touch_ahead(worker: Worker) -> None:
    """Has the system clear the next page now, or else all threads would wait for it together."""
    start, end = int(record_at(worker.table, worker.free)), int(record_at(worker.table, worker.block_end))
    ahead = (end & -HUGE_PAGE) + HUGE_PAGE
    if start < end & -HUGE_PAGE and ahead < int(record_at(worker.table, worker.frontier.capacity)):
        set_if_zero(I32(ahead), 0)


@rare
def _take_block(worker: Worker) -> None:
    frontier = worker.frontier
    lock(frontier.lock)
    _list_filled(worker)
    if frontier.reserved + BLOCK <= frontier.capacity:
        worker.listed = worker.free = frontier.reserved
        worker.block_end = frontier.reserved = frontier.reserved + BLOCK
    else:
        worker.is_full = 1
    if not _keeps_parents(worker.table):
        frontier.offers[0] += 1
    unlock(frontier.lock)
    _touch_ahead(worker)


@kernel
def _flush(worker: Worker) -> None:
    table, codes, waiting = worker.table, worker.codes, worker.waiting
    for index in range(waiting):  # in a burst, so that the walks of the page table overlap too
        prefetch_bucket(table, codes[index])
    for index in range(waiting):
        prefetch_record(table, codes[index])
    for index in range(waiting):
        if worker.free == worker.block_end:
            _take_block(worker)
            if worker.is_full:
                break
        if add_if_new(table, worker.states + index * table.words, codes[index], worker.free):
            if _keeps_parents(table):
                record_at(table, worker.free)[table.words] = worker.parents[index]
            worker.free += 1
            worker.stored += 1
    worker.work += waiting * (_WORK_PER_SUCCESSOR + table.words)
    worker.waiting = 0


@inline
def submit(worker: Worker) -> None:
    """Stores `successor` sooner or later, and makes it a copy of `current` again."""
    table, successor, current, waiting = worker.table, worker.successor, worker.current, worker.waiting
    target, code = worker.states + waiting * table.words, 0
    for word in range(table.words):
        code = hash_with(code, successor[word], word)
        target[word], successor[word] = successor[word], current[word]
    code = finished_hash(code)
    if worker.canonicalise:
        if worker.number and same_words(target, current, table.words):
            return
        worker.work += call_address(worker.canonicalise, int(worker.context), int(target), 0, 0)
        code = hash_of(table, target)
    worker.codes[waiting], worker.parents[waiting], worker.waiting = code, worker.number, waiting + 1
    if waiting + 1 == BATCH:
        _flush(worker)


@inline
def _make_current(worker: Worker, state: I64) -> None:
    worker.current, successor = state, worker.successor
    for word in range(worker.table.words):
        successor[word] = state[word]


@entry
def add_initial(worker: Worker, states: I64, count: int) -> bool:
    """False if the table is too small for them. Their parent is 0."""
    worker.is_full = worker.number = 0
    for index in range(count):
        _make_current(worker, states + index * worker.table.words)
        submit(worker)
    _flush(worker)
    return not worker.is_full


@inline
def _begin_level(frontier: Frontier) -> None:
    """It leaves room before the head for what the busy threads may give back."""
    if not frontier.busy:
        for index in range(frontier.worker_count):
            _list_filled(Worker(frontier.workers[index]))
    width, segments = frontier.tail - frontier.level_end, frontier.segments
    copy_bytes(int(segments + frontier.busy), int(segments + frontier.level_end), WORD * width)
    frontier.head, frontier.width = frontier.busy, width
    frontier.level_end = frontier.tail = frontier.head + width
    if width != 1:
        frontier.offers[0] += 1


@kernel
def _expand_segment(worker: Worker, first: int, size: int) -> int:
    """Returns 0 or why it stopped. The states below `worker.number` are then done with."""
    table, stop, done = worker.table, 0, 0
    while done < size and worker.work < SLICE and not worker.is_full:
        worker.number = first + done
        _make_current(worker, record_at(table, first + done))
        stop = call_address(
            worker.expand, int(worker), int(worker.current), int(worker.successor), table.words
        )
        if stop:
            break
        worker.enabled_counts[done] = worker.enabled
        done += 1
    _flush(worker)
    if worker.is_full:
        stop, done = TABLE_FULL, 0
    for index in range(done):
        enabled = worker.enabled_counts[index]
        worker.edges += enabled
        if worker.on_expanded:
            state = record_at(table, first + index)
            worker.work += call_address(worker.on_expanded, int(worker.context), int(state), enabled, 0)
    worker.number = first + done
    worker.expanded += done
    return stop


@entry
def search_slice(worker: Worker) -> int:
    """Works for some milliseconds, and returns why it stopped. `worker.number` is the state where."""
    frontier, stop = worker.frontier, SLICE_OVER
    worker.work = worker.is_full = 0
    lock(frontier.lock)
    while worker.work < SLICE and not stop:
        if frontier.head < frontier.level_end:
            segment = frontier.segments[frontier.head]
            first, size = segment >> _SIZE_BITS, segment & (1 << _SIZE_BITS) - 1
            frontier.head += 1
            frontier.busy += 1
            unlock(frontier.lock)
            stop = _expand_segment(worker, first, size)
            lock(frontier.lock)
            frontier.busy -= 1
            if worker.number < first + size:
                frontier.head -= 1
                frontier.segments[frontier.head] = worker.number << _SIZE_BITS | first + size - worker.number
                frontier.offers[0] += 1
        elif frontier.busy and (_keeps_parents(worker.table) or frontier.level_end == frontier.tail):
            offers, spins = frontier.offers[0], 0
            unlock(frontier.lock)
            while load_acquire(frontier.offers) == offers and spins < _SPINS_PER_WORK * SLICE:
                spins += 1
            worker.work += spins // _SPINS_PER_WORK
            lock(frontier.lock)
        else:
            _begin_level(frontier)
            stop = SLICE_OVER if frontier.width else EXHAUSTED
    unlock(frontier.lock)
    return stop
