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
from satgen.racing.trials import partial_sets
from satgen.spaces.mdd.space import Saturation

_NEARLY_LARGEST = 4  # in log2 of the states
_LEAST_WORK_PER_EDGE = 10  # with less, too few levels would get their turn
_LARGEST_BLOCK = 4  # levels that move together, as those must that determine each other
_REACH = 40  # levels
_WORTH_A_FURTHER_PASS = 0.9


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
