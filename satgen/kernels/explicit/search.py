"""Two searches in one store: a lasting one of all states, and best-first attempts at single goals."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.explicit.firing import next_outcome, prepare
from satgen.kernels.explicit.goals import OPEN, look, rewire
from satgen.kernels.explicit.heuristics import FAR, distance_after
from satgen.kernels.explicit.state_store import go_to, mark_of, stored
from satgen.kernels.explicit.stubborn import StubbornSets, find_stubborn_set
from satgen.kernels.explicit.successors import LARGEST
from satgen.kernels.runtime.memory import Vector, append
from satgen.kernels.runtime.nodes import LOW_HALF, pack

_LARGEST_RANK = (1 << 30) - 1


class Searcher(StubbornSets):
    """A state's mark is twice the number of the last attempt that met it, plus 1 if the whole search has."""

    reduces: int  # whether attempts may use stubborn sets
    must_rewire: int
    waiting: Vector  # the stack of the whole search
    visited: int
    queue: Vector  # the heap of the attempt
    attempt: int
    focus: int  # its goal


@kernel
def _push(searcher: Searcher, item: int) -> None:
    append(searcher, searcher.queue, item)
    items, hole = searcher.queue.items, searcher.queue.count - 1
    while hole and items[(hole - 1) // 2] > item:
        items[hole], hole = items[(hole - 1) // 2], (hole - 1) // 2
    items[hole] = item


@kernel
def _pop(searcher: Searcher) -> int:
    queue = searcher.queue
    queue.count -= 1
    items, least, last, hole = queue.items, queue.items[0], queue.items[queue.count], 0
    while 2 * hole + 1 < queue.count:
        child = 2 * hole + 1
        child += int(child + 1 < queue.count and items[child + 1] < items[child])
        if items[child] >= last:
            break
        items[hole], hole = items[child], child
    items[hole] = last
    searcher.work += 10
    return least


@inline
def _meet(searcher: Searcher, state: int, whole: bool, measures: bool) -> None:
    mark = mark_of(searcher, state)
    if whole and not mark[0] & 1:
        mark[0] |= 1
        append(searcher, searcher.waiting, state)
    elif not whole and mark[0] >> 1 != searcher.attempt:
        mark[0] = searcher.attempt << 1 | mark[0] & 1
        goal = searcher.goals[searcher.focus]
        rank = distance_after(searcher, goal.aim) if measures else 0
        rank -= FAR // 2 - _LARGEST_RANK if goal.is_number else 0
        _push(searcher, pack(max(0, min(rank, _LARGEST_RANK)), LOW_HALF - state))


@kernel
def _expand(searcher: Searcher, whole: bool) -> None:
    reduces = searcher.reduces != 0 and not whole and searcher.enabled_count > 1
    if reduces:
        find_stubborn_set(
            searcher, searcher.goals[searcher.focus].term, searcher.goals[searcher.focus].is_number
        )
    for index in range(searcher.enabled_count):
        event, count = searcher.enabled[index], 0
        found = not (reduces and searcher.member_stamps[event] != searcher.set_number) and prepare(
            searcher, event
        )
        while found:
            _meet(searcher, stored(searcher, pack(-count, event)), whole, True)
            found = searcher.code.branching[event] != 0 and next_outcome(searcher, event)
            count += 1
    searcher.work += searcher.enabled_count


@entry
def set_out(searcher: Searcher, focus: int) -> None:
    """Begins an attempt at that goal, or for a negative one the whole search."""
    if focus >= 0:
        searcher.attempt += 1
        searcher.focus, searcher.queue.count = focus, 0
    else:
        searcher.waiting.count = searcher.visited = 0
        for state in range(searcher.states.count):
            mark_of(searcher, state)[0] &= LARGEST - 1
    for at in range(1, searcher.initial.count, 2):
        _meet(searcher, searcher.initial.items[at], focus < 0, False)


@entry
def search(searcher: Searcher, whole: bool, work: int) -> bool:
    """True if no state is left. It also returns after so much work, or if it `must_report`."""
    end, pending = searcher.work + work, searcher.waiting if whole else searcher.queue
    if searcher.must_rewire:
        searcher.must_rewire = 0
        rewire(searcher)
    while pending.count and searcher.work < end and not searcher.must_report:
        if whole:
            pending.count -= 1
            searcher.visited += 1
        go_to(searcher, pending.items[pending.count] if whole else LOW_HALF - (_pop(searcher) & LOW_HALF))
        look(searcher)
        if not whole and searcher.goals[searcher.focus].status != OPEN:
            return False
        _expand(searcher, whole)
    return pending.count == 0
