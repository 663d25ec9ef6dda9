"""Reordering during a run: sifts the states that an unfinished saturation has found, for a new order.

Those states tell more about the reachable set than the structure of the model does.
"""

from __future__ import annotations

from contextlib import suppress

from satgen.errors import MemoryLimit
from satgen.kernels.ordering import diagram_sifting as sifting
from satgen.kernels.runtime.arrays import filled, words
from satgen.limits import Limits
from satgen.model.model import Levels
from satgen.platform import resident_bytes
from satgen.racing.entrants import Entrants
from satgen.racing.limit_policy import LimitPolicy
from satgen.racing.trials import partial_sets
from satgen.spaces.mdd.space import Saturation
from satgen.structure.ordering.problem import Candidate

_FIRST_REORDERING = 1_000_000  # work; at the first checkpoint from there, and later at the ends of stages
_LEAST_SIFTING = 3  # as much work as that checkpoint
_SMALLER, _FAR_SMALLER = 1.25, 3  # the factors by which sifting must shrink a diagram
_MOST_IN_A_ROW = 4
_NEARLY_LARGEST = 4  # in log2 of the states
_LEAST_WORK_PER_EDGE = 10  # with less, too few levels would get their turn
_LARGEST_BLOCK = 4  # levels that move together, as those must that determine each other
_REACH = 40  # levels
_WORTH_A_FURTHER_PASS = 0.9


class Reordering:
    """Enters sifted orders into a race. After one that fell behind, it lets a stage pass."""

    def __init__(self, entrants: Entrants, policy: LimitPolicy) -> None:
        self._entrants, self._policy = entrants, policy
        self._first: int | None = (_FIRST_REORDERING // entrants.first_checkpoint).bit_length()
        self._next_stage = 0

    def after(self, checkpoint: int, stage: int) -> bool:
        """Reorders if that is due after this checkpoint of a stage. Returns whether a trial has won."""
        if checkpoint == stage >= self._next_stage:
            self._first, self._next_stage = None, stage + 2
            return self._reorder(checkpoint, _SMALLER)
        if checkpoint == self._first:
            self._first = None
            return self._reorder(checkpoint, _FAR_SMALLER)
        return False

    def _reorder(self, checkpoint: int, least_shrinkage: float) -> bool:
        """Sifts what the leader has found, and lets the new order catch up with it.

        That is repeated from the new order while it leads, or while sifting shrinks the diagram very much.
        """
        entrants = self._entrants
        source = next((trial for trial in entrants.by_promise() if trial.saturation), None)
        work = entrants.first_checkpoint << max(checkpoint - 1, _LEAST_SIFTING)
        for _ in range(_MOST_IN_A_ROW):
            if not (source and source.saturation) or self._policy.is_time_for_finalist:
                break
            levels, shrinkage = sifted_order(source.saturation, work, entrants.limits)
            if shrinkage < least_shrinkage:
                break
            is_far_smaller = shrinkage >= _FAR_SMALLER
            order = Candidate(levels, source.candidate.origin.replace(", reordered", "") + ", reordered")
            orders = [order, order.mirrored()] if is_far_smaller else [order]
            entered = [entrants.enter(each, source.absorbs) for each in orders]
            new = [trial for trial in entered if trial and not trial.states_found]
            for passed in range(checkpoint + 1):
                if passed == checkpoint and not is_far_smaller:
                    new = [trial for trial in new if not entrants.is_behind(trial, passed - 1)]
                if entrants.run(new, passed):
                    return True
            ranked = entrants.ranked()
            if source := next((trial for trial in ranked if trial in new), None):
                self._next_stage = checkpoint + 1
            if not (is_far_smaller or source in ranked[:1]):
                break
        return False


def sifted_order(saturation: Saturation, work: int, limits: Limits) -> tuple[Levels, float]:
    """The order after about so much work, and the factor by which the diagram has shrunk.

    The saturation can go on afterwards. Variables that it has not changed yet keep their positions.
    """
    roots, space = _highest_large_sets(saturation), saturation.space
    sifter, moved, shrinkage = sifting.DiagramSifter(), [], 1.0
    sifter.prepare(limits)
    sifter.most_bytes = (limits.memory - resident_bytes()) // 4
    try:
        with suppress(MemoryLimit):
            most_edges = work // _LEAST_WORK_PER_EDGE
            if roots and sifting.load(sifter, space.forest.address, words(roots), len(roots), most_edges):
                edges = sifter.edges
                moved = [len(space.levels) - level for level in _sifted_levels(sifter, work)]
                shrinkage = edges / max(1, sifter.edges)
    finally:
        sifting.free_all(sifter)
    levels = list(space.levels)
    for position, source in zip(sorted(moved), moved, strict=True):
        levels[position] = space.levels[source]
    return tuple(levels), shrinkage


def _highest_large_sets(saturation: Saturation) -> list[int]:
    """The children of the highest node under construction that has nearly as many states as any."""
    _, sets, sizes = partial_sets(saturation)
    least = max(sizes, default=0) - _NEARLY_LARGEST
    level = max((each >> 32 for each, size in zip(sets, sizes, strict=True) if size >= least), default=0)
    return [each & 0xFFFFFFFF for each in sets if each >> 32 == level > 0]


def _sifted_levels(sifter: sifting.DiagramSifter, work: int) -> list[int]:
    """The forest's numbers of the levels, top first."""
    order = filled(sifter.depth)
    size = 1
    while order and size <= _LARGEST_BLOCK and sifter.work < work:
        edges = sifter.edges
        sifting.sift_all(sifter, size, _REACH, work, order)
        size = 1 if sifter.edges < _WORTH_A_FURTHER_PASS * edges else size + 1
    return list(order)
