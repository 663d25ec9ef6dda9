"""Random runs of a plain net, in search of a marking that grows."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.token_game import TokenGame, play, restart
from satgen.kernels.ordering.graphs import chance

_LARGEST = 1 << 61


class Walker(TokenGame):
    anchor: I64  # an earlier marking of the run
    anchor_step: int
    below: int  # places with fewer tokens than at the anchor
    above: int
    trace: I64
    ranks: I64  # in a fair run, of each transition: higher the longer it has waited


@kernel
def _fire(walker: Walker, transition: int) -> bool:
    """False if a count no longer fits."""
    arcs = walker.arcs
    for arc in range(arcs.starts[transition], arcs.starts[transition + 1]):
        before, anchor = walker.marking[arcs.members[arc]], walker.anchor[arcs.members[arc]]
        after = before + arcs.deltas[arc]
        if after > _LARGEST:
            return False
        walker.below += int(after < anchor) - int(before < anchor)
        walker.above += int(after > anchor) - int(before > anchor)
    play(walker, transition, 1)
    return True


@kernel
def _drop_anchor(walker: Walker, step: int) -> None:
    for place in range(walker.arcs.size):
        walker.anchor[place] = walker.marking[place]
    walker.below = walker.above = 0
    walker.anchor_step = step
    walker.work += walker.arcs.size // 8


@inline
def _favourite(walker: Walker, seed: int, fair: bool) -> int:
    best, highest = 0, -_LARGEST
    for index in range(walker.enabled_count):
        rank = walker.ranks[walker.enabled[index]] if fair else chance(seed, walker.enabled[index])
        if rank > highest:
            best, highest = walker.enabled[index], rank
    walker.work += walker.enabled_count
    return best


@entry
def walk(walker: Walker, most_steps: int, most_work: int, seed: int) -> int:
    """The length of a `trace` whose end lies strictly above the marking at `anchor_step`, or 0.

    Under fixed priorities most of a concurrent net stands still while one part cycles, and Brent's
    doubling finds that cycle. The priorities change when it turns out to gain nothing. Every
    third run is fair instead, and soon falls into a cycle of the whole net.
    """
    walker.work = 0
    restart(walker)
    _drop_anchor(walker, 0)
    patience, phase, longest = 1, seed << 20, 16 << (seed % 8)
    fair = seed % 3 == 1
    for transition in range(walker.arcs.edge_count):
        walker.ranks[transition] = chance(seed, transition)
    for step in range(most_steps):
        if walker.enabled_count == 0 or walker.work > most_work:
            return 0
        transition = _favourite(walker, phase, fair)
        if seed % 3 == 0 and chance(seed, step) < 1 << 13:
            transition = walker.enabled[chance(phase + 1, step) % walker.enabled_count]
        walker.trace[step], walker.ranks[transition] = transition, -step
        if not _fire(walker, transition):
            return 0
        if walker.below == 0 and walker.above:
            return step + 1
        if (walker.below == 0 and not fair) or step + 1 - walker.anchor_step >= patience:
            patience *= 2
            if not fair and (walker.below == 0 or patience > longest):
                patience, phase = 1, phase + 1
            _drop_anchor(walker, step + 1)
    return 0
