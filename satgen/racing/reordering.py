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
from satgen.racing.trials import Trial, partial_sets
from satgen.spaces.mdd.space import Saturation
from satgen.structure.ordering.problem import Candidate

_FIRST_REORDERING = 1_000_000  # work; at the first checkpoint from there, and later at the ends of stages
_FIRST_SOURCES = 4
_BRIEF_SIFTING, _LEAST_SIFTING = 1, 3  # as much work as that checkpoint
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
        if checkpoint == self._first:
            self._first = None
            for source in self._sources(_FIRST_SOURCES):
                self._reorder(source, checkpoint, is_first=True)
        elif checkpoint == stage >= self._next_stage:
            self._next_stage = stage + 2
            for source in self._sources(1):
                self._reorder(source, checkpoint, is_first=False)
        return self._entrants.winner is not None

    def _sources(self, count: int) -> list[Trial]:
        """The best trials that hold a diagram, no two with the same origin."""
        by_origin: dict[str, Trial] = {}
        for trial in self._entrants.by_promise():
            if trial.saturation:
                by_origin.setdefault(trial.candidate.origin, trial)
        return list(by_origin.values())[:count]

    def _reorder(self, source: Trial, checkpoint: int, is_first: bool) -> None:
        """Sifts what a trial has found, and lets the new order catch up.

        That is repeated from the new order while it keeps up, or while the diagram gets far smaller. The
        first look at a model is brief, and goes on only in the latter case.
        """
        entrants = self._entrants
        for turn in range(_MOST_IN_A_ROW):
            if not source.saturation or self._policy.is_time_for_finalist:
                break
            is_brief = is_first and turn == 0
            work = entrants.first_checkpoint << (
                _BRIEF_SIFTING if is_brief else max(checkpoint - 1, _LEAST_SIFTING)
            )
            levels, shrinkage = sifted_order(source.saturation, work, entrants.limits)
            if shrinkage < (_FAR_SMALLER if is_brief else _SMALLER):
                break
            order = Candidate(levels, source.candidate.origin.replace(", reordered", "") + ", reordered")
            if not (best := self._catch_up(order, source.absorbs, checkpoint, shrinkage >= _FAR_SMALLER)):
                break
            source, self._next_stage = best, checkpoint + 1
            if shrinkage < _FAR_SMALLER and entrants.is_behind(best, checkpoint):
                break

    def _catch_up(
        self, order: Candidate, absorbs: bool, checkpoint: int, is_far_smaller: bool
    ) -> Trial | None:
        """Runs a new order up to the checkpoint, unless it falls behind or wins.

        If its diagram is far smaller it cannot fall behind, and its mirror image runs too; the better counts.
        """
        entrants = self._entrants
        entered = [entrants.enter(each, absorbs) for each in (order, order.mirrored())[: 1 + is_far_smaller]]
        new = [trial for trial in entered if trial and not trial.states_found]
        for passed in range(checkpoint + 1):
            if passed == checkpoint > 0 and not is_far_smaller:
                new = [trial for trial in new if not entrants.is_behind(trial, passed - 1)]
            entrants.run(new, passed)
        return next((trial for trial in entrants.ranked() if trial in new), None)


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
