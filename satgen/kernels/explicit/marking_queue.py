"""The queue of a breadth-first search over a plain net's markings, each encoded in any number of words."""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.component import EVENT, VARIABLE, Component, per
from satgen.kernels.nets.trie import TransitionTrie, list_enabled
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import Vector, append
from satgen.kernels.runtime.nodes import DATA, high_of, intern, low_of


class MarkingQueue(Component):
    """An encoded marking is a node in the unique table of `runtime`, so it is new exactly if its node is."""

    nodes: Vector  # in the order found
    expanded: int  # how many of them
    trie: TransitionTrie
    marking: I64 = per(VARIABLE)  # the current one, decoded
    marked: I64 = per(VARIABLE)  # its places that have tokens
    marked_count: int
    enabled: I64 = per(EVENT)
    most_in_place: int
    most_in_marking: int


@inline
def enqueue_if_new(queue: MarkingQueue, encoded: I64, size: int) -> None:
    runtime = queue.runtime
    known = runtime.nodes
    node = intern(runtime, 0, DATA, encoded, size)
    if runtime.nodes > known:
        append(runtime, queue.nodes, node)


@inline
def note_marked(queue: MarkingQueue, place: int) -> None:
    queue.marked[queue.marked_count] = place
    queue.marked_count += 1


@inline
def clear_marking(queue: MarkingQueue) -> None:
    for index in range(queue.marked_count):
        queue.marking[queue.marked[index]] = 0
    queue.marked_count = 0


@inline
def find_enabled(queue: MarkingQueue) -> int:
    """Fills `enabled` for the current marking, and returns how many there are."""
    listed = list_enabled(queue.trie, queue.marking, queue.marked, queue.marked_count, queue.enabled)
    spend(queue.runtime, high_of(listed))
    return low_of(listed)
