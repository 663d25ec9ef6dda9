"""The queue of a breadth-first search that counts the markings of a plain net."""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.component import EVENT, VARIABLE, per
from satgen.kernels.explicit.state_queue import StateQueue
from satgen.kernels.nets.trie import TransitionTrie, list_enabled


class MarkingQueue(StateQueue):
    trie: TransitionTrie
    marking: I64 = per(VARIABLE)  # the current one, decoded
    marked: I64 = per(VARIABLE)  # its places that have tokens
    marked_count: int
    enabled: I64 = per(EVENT)
    most_in_place: int
    most_in_marking: int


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
    return list_enabled(
        queue.runtime, queue.trie, queue.marking, queue.marked, queue.marked_count, queue.enabled
    )
