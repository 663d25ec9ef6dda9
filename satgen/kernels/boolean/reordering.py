"""Sifting, as Python calls it."""

from __future__ import annotations

from collections import Counter

from satgen.kernels.bdd import sifting
from satgen.kernels.boolean.functions import Diagrams, Words


def sift(family: Diagrams, shift: int = 0, budget: int = 1 << 60) -> dict[int, int]:
    """Moves blocks of 2^shift levels so that the family's BDDs shrink, the block with the most nodes first.

    Returns the new number of each block. Every function keeps its meaning under the new numbers.
    """
    if family.ternary:
        return {}
    nodes = Counter(family.rows(sifting.survey_held(family.store)))
    del nodes[0]
    sizes: Counter[int] = Counter()
    for level, count in nodes.items():
        sizes[level >> shift] += count
    before = sorted(nodes, reverse=True)
    levels, blocks = Words(before), Words((*(block for block, _ in sizes.most_common()), -1))
    sifting.sift(family.store, levels.address, len(before), shift, blocks.address, budget)
    return {old >> shift: new >> shift for old, new in zip(before, levels.items, strict=True)}
