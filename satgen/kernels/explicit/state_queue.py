"""The queue of a breadth-first search over encoded states, and a batch that prefetches for its table."""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.compiler.primitives import prefetch, shift_right
from satgen.kernels.explicit.component import WORD, Component, fixed, per
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import Vector, append
from satgen.kernels.runtime.nodes import DATA, LOW_HALF, hash_words, intern, low_of, mix, pack

WORD_BITS = 62  # that a packed state uses of each word
_BATCH = 32


class StateQueue(Component):
    """An encoded state is a node in the unique table of `runtime`, so it is new exactly if its node is."""

    entries: Vector  # in the order found: `pack(index of the entry that led to it, node)`
    expanded: int  # how many of them


class Batch(Component):
    """Packed successors wait here while the processor prefetches their slots, which are seldom in cache."""

    words: int  # of each
    states: I64 = per(WORD, _BATCH)
    hashes: I64 = fixed(_BATCH)
    parents: I64 = fixed(_BATCH)
    size: int


@inline
def node_at(queue: StateQueue, index: int) -> int:
    return low_of(queue.entries.items[index])


@inline
def enqueue_if_new(queue: StateQueue, encoded: I64, size: int, parent: int) -> None:
    runtime = queue.runtime
    known = runtime.nodes
    node = intern(runtime, 0, DATA, encoded, size)
    if runtime.nodes > known:
        append(runtime, queue.entries, pack(parent, node))


@inline
def next_in(batch: Batch) -> I64:
    """Where to write a successor before `submit`."""
    return batch.states + batch.size * batch.words


@inline
def submit(batch: Batch, queue: StateQueue) -> None:
    runtime = batch.runtime
    code = hash_words(mix(pack(DATA, batch.words)), next_in(batch), batch.words)
    prefetch(int(runtime.table + (code & runtime.table_mask)))
    batch.hashes[batch.size], batch.parents[batch.size] = code, queue.expanded
    batch.size += 1
    if batch.size == _BATCH:
        flush(batch, queue)


@kernel
def flush(batch: Batch, queue: StateQueue) -> None:
    runtime = batch.runtime
    for index in range(batch.size):
        slot = runtime.table[batch.hashes[index] & runtime.table_mask]
        if shift_right(slot, 32) == batch.hashes[index]:
            prefetch(int(runtime.arena + (slot & LOW_HALF)))
    for index in range(batch.size):
        enqueue_if_new(queue, batch.states + index * batch.words, batch.words, batch.parents[index])
    spend(runtime, 2 * batch.size)
    batch.size = 0


@inline
def has_unexpanded(batch: Batch, queue: StateQueue) -> bool:
    if queue.expanded == queue.entries.count:
        flush(batch, queue)
    return queue.expanded < queue.entries.count
