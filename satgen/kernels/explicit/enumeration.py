"""Expands a marking of a plain net that is packed into a few words."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.compiler.primitives import trailing_zeros
from satgen.kernels.explicit.parallel_search import Worker, submit
from satgen.kernels.explicit.state_table import WORD_BITS
from satgen.kernels.nets.arcs import ArcTable
from satgen.kernels.nets.trie import TransitionTrie, list_enabled
from satgen.kernels.runtime.nodes import high_of, low_of


class NetWorker(Worker):
    net: ArcTable
    trie: TransitionTrie
    # Each place has a field of bits within one word.
    word_of: I64
    shift_of: I64
    mask_of: I64
    place_at: I32  # of each bit
    overflowed: I64  # for each place, whether a successor was left out because its field is too narrow
    overflows: int
    # The current marking, unpacked
    marking: I64
    marked: I64  # its places that have tokens
    transitions: I64  # those that it enables


@inline
def fire(worker: NetWorker, transition: int, successor: I64) -> None:
    net, marking, changes = worker.net, worker.marking, 0
    word_of, shift_of, mask_of = worker.word_of, worker.shift_of, worker.mask_of
    for arc in range(net.starts[transition], net.starts[transition + 1]):
        place, delta = net.places[arc], net.deltas[arc]
        if marking[place] + delta > mask_of[place]:
            worker.overflowed[place] = 1
            worker.overflows += 1
            for word in range(worker.table.words):
                successor[word] = worker.current[word]
            return
        successor[word_of[place]] += delta << shift_of[place]
        changes |= delta
    if changes:
        submit(worker)


@inline
def unpack_marking(worker: NetWorker, packed: I64, words: int) -> int:
    """Returns the number of marked places."""
    count, tokens = 0, 0
    for word in range(words):
        rest = packed[word]
        while rest:
            place = worker.place_at[word * WORD_BITS + trailing_zeros(rest)]
            held = (rest >> worker.shift_of[place]) & worker.mask_of[place]
            rest -= held << worker.shift_of[place]
            worker.marking[place], worker.marked[count] = held, place
            count += 1
            tokens += held
            worker.most_in_variable = max(worker.most_in_variable, held)
    worker.most_in_state = max(worker.most_in_state, tokens)
    return count


@inline
def clear_marking(worker: NetWorker, marked: int) -> None:
    for index in range(marked):
        worker.marking[worker.marked[index]] = 0


@entry
def expand_marking(worker: NetWorker, packed: I64, successor: I64, words: int) -> int:
    marked = unpack_marking(worker, packed, words)
    listed = list_enabled(worker.trie, worker.marking, worker.marked, marked, worker.transitions)
    worker.enabled = low_of(listed)
    worker.work += high_of(listed)
    for index in range(worker.enabled):
        fire(worker, worker.transitions[index], successor)
    clear_marking(worker, marked)
    return 0
