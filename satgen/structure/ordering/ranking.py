"""Ranks variable orders by their static metrics, and picks a few that are good and unlike each other.

The cost of an order is a weighted sum of the logarithms of three metrics: SOUPS, event span and iRank's
width. The choice is greedy, and each pick raises the cost of the orders that resemble it. A *grouping* says
which variables share a level; "" is one variable a level.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from operator import mul

from satgen.model.model import Levels
from satgen.structure.hypergraph import positions_in
from satgen.structure.ordering.problem import Candidate, OrderingProblem
from satgen.structure.ordering.scores import crossing_invariants, score

# Weights of the metrics, and penalties. One unit of cost doubles the odds that an order is the slower of two.
_SOUPS, _SPAN, _WIDTH = 0.6, 0.9, 4.0
_MIRRORED = 0.3
_UNGROUPED = 1.0
_SAME_GROUPING = 0.2  # for each order already picked
_SAME_HEURISTIC = 0.5
_CORRELATED = 1.0
_SAMPLE = 200  # variables by which orders are compared


def standardised_positions(levels: Levels) -> list[float]:
    """The positions of a sample of the variables, shifted and scaled to mean 0 and Euclidean length 1."""
    size = sum(map(len, levels))
    sample = positions_in(levels, size)[:: 1 + size // _SAMPLE]
    mean = sum(sample) / max(1, len(sample))
    length = math.sqrt(sum((position - mean) ** 2 for position in sample)) or 1
    return [(position - mean) / length for position in sample]


def correlation(first: list[float], second: list[float]) -> float:
    """Pearson's correlation of two `standardised_positions`: 1 for equal orders, and -1 for mirror images."""
    return sum(map(mul, first, second))


@dataclass(eq=False)
class _Entry:
    candidate: Candidate
    heuristic: str
    grouping: str
    cost: float
    positions: list[float]
    taken: bool = False


class Ranking:
    """The candidate orders that heuristics have offered so far, each with its cost."""

    def __init__(self, problem: OrderingProblem) -> None:
        self._problem = problem
        self._entries: dict[Levels, _Entry] = {}

    def add(self, levels: Levels, heuristic: str, grouping: str) -> None:
        """Adds an order and its mirror image, since no metric tells reliably which of the two is faster."""
        if levels in self._entries:
            return
        matrix, levels = self._problem.matrix, self._problem.oriented(levels)
        origin = heuristic + grouping
        crossing = crossing_invariants(matrix, levels) if self._problem.model.is_net else ()
        for order, penalty, name in ((levels, 0, origin), (levels[::-1], _MIRRORED, f"{origin}, mirrored")):
            rating = score(matrix, order, crossing)
            # Where Gaussian elimination gave up, the invariants are many and long, so assume the worst.
            width = rating.width if crossing else matrix.place_count
            parts = ((_SOUPS, rating.soups), (_SPAN, rating.span), (_WIDTH, width))
            cost = penalty + sum(weight * math.log2(1 + value) for weight, value in parts)
            self._entries[order] = _Entry(
                Candidate(order, name), heuristic, grouping, cost, standardised_positions(order)
            )

    def take(self, count: int) -> list[Candidate]:
        """The best orders that were not taken before. Costs are relative to the least of a grouping."""
        least: dict[str, float] = {}
        for entry in self._entries.values():
            least[entry.grouping] = min(entry.cost, least.get(entry.grouping, math.inf))
        costs = {
            entry: entry.cost - least[entry.grouping] + (0 if entry.grouping else _UNGROUPED)
            for entry in self._entries.values()
            if not entry.taken
        }
        picked: list[Candidate] = []
        while costs and len(picked) < count:
            choice = min(costs, key=costs.__getitem__)
            del costs[choice]
            choice.taken = True
            picked.append(choice.candidate)
            for entry in costs:
                likeness = _CORRELATED * max(0.0, correlation(choice.positions, entry.positions)) ** 8
                costs[entry] += (
                    _SAME_GROUPING + likeness if entry.grouping == choice.grouping else likeness / 2
                )
                costs[entry] += _SAME_HEURISTIC * (entry.heuristic == choice.heuristic)
        return picked
