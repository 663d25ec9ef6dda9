"""Sifting, as Python calls it."""

from __future__ import annotations

from collections import Counter

from satgen.kernels.bdd import sifting
from satgen.kernels.boolean.functions import Diagrams, Function, Words

_MOST_GROWTH = 2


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


def sifted(function: Function) -> tuple[Function, dict[int, int]]:
    """One function of either kind, with each variable moved in turn to where its diagram is smallest.

    Also returns the new level of each variable. Neighbours swap by a renaming, which on a TBD follows
    Zhang's Proposition 10.
    """
    levels = sorted(function.support())
    best, best_line, least = function, levels, function.stored_nodes()
    for variable in reversed(levels):
        start, start_line = best, best_line
        for direction in (-1, 1):
            trial, line, here = start, list(start_line), start_line.index(variable)
            while 0 <= (there := here + direction) < len(line):
                trial = trial.rename({levels[here]: levels[there], levels[there]: levels[here]}).pruned()
                line[here], line[there], here = line[there], line[here], there
                size = trial.stored_nodes()
                if size < least:
                    best, best_line, least = trial, list(line), size
                elif size > _MOST_GROWTH * least:
                    break
    return best, dict(zip(best_line, levels, strict=True))
