"""A small decision diagram that tells two disjoint sets apart, and may go either way on other states.

As in `restrict` (Coudert and Madre, 1990), a variable is skipped where the sets stay disjoint without it.
Nodes of one level that do not contradict each other are merged greedily.
"""

from __future__ import annotations

from functools import reduce
from operator import or_
from typing import NamedTuple

from satgen.kernels.mdd.cubes import copy_edges
from satgen.kernels.runtime.arrays import filled
from satgen.spaces.flat.projection import Projections
from satgen.spaces.mdd.encoded import MddSet

NO, YES, FIRST_DECISION = range(3)
_MOST_MERGES_TRIED = 32  # for each node

_Pair = tuple[MddSet, MddSet]  # what is left of the on-set, and of the off-set


class Decision(NamedTuple):
    variable: int
    branches: tuple[tuple[int, tuple[int, ...]], ...]  # each child, with the values that lead to it


def decisions(projections: Projections, on: MddSet, off: MddSet, most: int) -> list[Decision] | None:
    """Numbered from `FIRST_DECISION`, with the root last. None if they need over `most` branches."""
    pairs, levels = [(on, off)], []
    for domain in projections.domains:
        projections.limits.check()
        lower, level = _Level(), []
        for pair in pairs:
            by_value = _cofactors(projections, pair, domain)
            ons, offs = (reduce(or_, side) for side in zip(*by_value.values(), strict=True))
            if ons & offs:
                level.append({value: lower.number(child) for value, child in by_value.items()})
                most -= len(set(level[-1].values()))
            else:
                level.append(dict.fromkeys(by_value, lower.number((ons, offs))))
            if most < 0:
                return None
        levels.append(level)
        if not (pairs := lower.pairs):
            break
    return _reduced(projections.variables, levels)


def _cofactors(projections: Projections, pair: _Pair, domain: list[int]) -> dict[int, _Pair]:
    labels, children, empty = filled(len(domain)), filled(len(domain)), projections.empty()
    sides = []
    for states in pair:
        edges = range(copy_edges(projections.forest, states.node, labels, children))
        sides.append({domain[labels[edge]]: MddSet(projections.forest, children[edge]) for edge in edges})
    on, off = sides
    return {value: (on.get(value, empty), off.get(value, empty)) for value in sorted(on.keys() | off.keys())}


class _Level:
    """The nodes of one level, as they are met."""

    def __init__(self) -> None:
        self.pairs: list[_Pair] = []
        self._numbers: dict[_Pair, int] = {}

    def number(self, pair: _Pair) -> int:
        if not all(pair):
            return YES if pair[0] else NO
        if pair not in self._numbers:
            self._numbers[pair] = FIRST_DECISION + self._merged(*pair)
        return self._numbers[pair]

    def _merged(self, on: MddSet, off: MddSet) -> int:
        for position in range(len(self.pairs))[-_MOST_MERGES_TRIED:]:
            other_on, other_off = self.pairs[position]
            if not (on & other_off or off & other_on):
                self.pairs[position] = on | other_on, off | other_off
                return position
        self.pairs.append((on, off))
        return len(self.pairs) - 1


def _reduced(variables: list[int], levels: list[list[dict[int, int]]]) -> list[Decision]:
    """Without equal nodes, and without those that have a single child."""
    numbers: dict[Decision, int] = {}
    below = [NO, YES]
    for variable, level in reversed(list(zip(variables, levels, strict=False))):
        here = [NO, YES]
        for children in level:
            branches: dict[int, list[int]] = {}
            for value, child in children.items():
                branches.setdefault(below[child], []).append(value)
            if len(branches) == 1:
                here += branches
            else:
                decision = Decision(variable, tuple((child, tuple(each)) for child, each in branches.items()))
                here.append(numbers.setdefault(decision, FIRST_DECISION + len(numbers)))
        below = here
    return list(numbers)
