"""Random runs of a plain net, in search of a marking that grows."""

from __future__ import annotations

from satgen.kernels.native.jit import entry, inline, kernel
from satgen.kernels.native.pointers import I64, Struct
from satgen.kernels.ordering.graphs import Arcs, chance

_LARGEST = 1 << 61


class Walker(Struct):
    arcs: Arcs
    taker_starts: I64  # for each place, pairs of a transition and the tokens that it needs there
    takers: I64
    marking: I64
    anchor: I64  # an earlier marking of the run
    lacking: I64  # for each transition, its places that hold too little
    enabled: I64
    slots: I64  # of each enabled transition, its index in `enabled`
    enabled_count: int
    below: int  # places with fewer tokens than at the anchor
    above: int
    trace: I64
    anchor_step: int
    work: int


@inline
def _change_lacking(walker: Walker, transition: int, change: int) -> None:
    if walker.lacking[transition] == 0:
        walker.enabled_count -= 1
        moved = walker.enabled[walker.enabled_count]
        walker.enabled[walker.slots[transition]], walker.slots[moved] = moved, walker.slots[transition]
    walker.lacking[transition] += change
    if walker.lacking[transition] == 0:
        walker.enabled[walker.enabled_count], walker.slots[transition] = transition, walker.enabled_count
        walker.enabled_count += 1


@kernel
def _fire(walker: Walker, transition: int) -> bool:
    """False if a count no longer fits."""
    arcs = walker.arcs
    for arc in range(arcs.starts[transition], arcs.starts[transition + 1]):
        place = arcs.members[arc]
        before, anchor = walker.marking[place], walker.anchor[place]
        after = walker.marking[place] = before + arcs.deltas[arc]
        if after > _LARGEST:
            return False
        if after == before:
            continue
        walker.below += int(after < anchor) - int(before < anchor)
        walker.above += int(after > anchor) - int(before > anchor)
        for at in range(walker.taker_starts[place], walker.taker_starts[place + 1]):
            need = walker.takers[2 * at + 1]
            if (before < need) != (after < need):
                _change_lacking(walker, walker.takers[2 * at], 1 if after < need else -1)
        walker.work += 1 + walker.taker_starts[place + 1] - walker.taker_starts[place]
    return True


@kernel
def _restart(walker: Walker, initial: I64) -> None:
    arcs = walker.arcs
    for place in range(arcs.size):
        walker.marking[place] = initial[place]
    walker.enabled_count = 0
    for transition in range(arcs.edge_count):
        walker.lacking[transition] = 1
        for arc in range(arcs.starts[transition], arcs.starts[transition + 1]):
            walker.lacking[transition] += int(initial[arcs.members[arc]] < arcs.lows[arc])
        _change_lacking(walker, transition, -1)
    walker.work += arcs.size + arcs.starts[arcs.edge_count]


@kernel
def _drop_anchor(walker: Walker, step: int) -> None:
    for place in range(walker.arcs.size):
        walker.anchor[place] = walker.marking[place]
    walker.below = walker.above = 0
    walker.anchor_step = step
    walker.work += walker.arcs.size // 8


@inline
def _favourite(walker: Walker, seed: int) -> int:
    best, highest = 0, -1
    for index in range(walker.enabled_count):
        rank = chance(seed, walker.enabled[index])
        if rank > highest:
            best, highest = walker.enabled[index], rank
    walker.work += walker.enabled_count
    return best


@entry
def walk(walker: Walker, initial: I64, most_steps: int, most_work: int, seed: int) -> int:
    """The length of a `trace` whose end lies strictly above the marking at `anchor_step`, or 0.

    Under fixed priorities most of a concurrent net stands still while one part cycles, and Brent's
    doubling finds that cycle. The priorities change when it turns out to gain nothing.
    """
    walker.work = 0
    _restart(walker, initial)
    _drop_anchor(walker, 0)
    patience, phase, longest = 1, seed << 20, 16 << (seed % 8)
    for step in range(most_steps):
        if walker.enabled_count == 0 or walker.work > most_work:
            return 0
        transition = _favourite(walker, phase)
        if seed % 3 == 0 and chance(seed, step) < 1 << 13:
            transition = walker.enabled[chance(phase + 1, step) % walker.enabled_count]
        walker.trace[step] = transition
        if not _fire(walker, transition):
            return 0
        if walker.below == 0 and walker.above:
            return step + 1
        if walker.below == 0 or step + 1 - walker.anchor_step >= patience:
            patience *= 2
            if walker.below == 0 or patience > longest:
                patience, phase = 1, phase + 1
            _drop_anchor(walker, step + 1)
    return 0
