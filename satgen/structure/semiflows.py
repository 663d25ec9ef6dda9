"""P-semiflows: weightings of the places whose total no transition changes."""

from __future__ import annotations

import heapq
from collections.abc import Mapping
from itertools import islice
from math import gcd
from typing import NamedTuple

from satgen.limits import Limits
from satgen.model.model import Model

Semiflow = dict[int, int]  # a positive weight for each of its places

_MOST_PAIRS = 200  # beyond this many combinations for one transition, a row meets only one partner
_STEPS = 1_000_000
_STEPS_PER_ARC = 30
_LARGEST_WEIGHT = 1 << 30


class _Row(NamedTuple):
    effects: dict[int, int]  # by transition
    weights: Semiflow
    filed_under: int = -1


def semiflows_of(model: Model, limits: Limits) -> list[Semiflow]:
    """Over the places that only arcs change."""
    assigned = {update.variable for event in model.events for update in event.updates}
    rows: dict[int, dict[int, int]] = {
        index: {}
        for index, variable in enumerate(model.variables)
        if variable.kind == "place" and len(variable.initial) == 1 and index not in assigned
    }
    for transition, event in enumerate(model.events):
        for place, _, delta, _ in event.arcs:
            if delta and place in rows:
                rows[place][transition] = delta
    return find_semiflows(rows, limits)


def total_of(semiflow: Semiflow, model: Model) -> int:
    return sum(weight * model.variables[place].initial[0] for place, weight in semiflow.items())


def find_semiflows(rows: Mapping[int, Mapping[int, int]], limits: Limits) -> list[Semiflow]:
    """Farkas' elimination on each place's row of the incidence matrix, smallest semiflows first.

    A net can have exponentially many. This takes near linear time, so it may miss some.
    """
    return _Elimination(rows).run(limits)


class _Elimination:
    def __init__(self, rows: Mapping[int, Mapping[int, int]]) -> None:
        self._rows: dict[int, _Row] = {}
        self._sides: dict[int, tuple[set[int], set[int]]] = {}  # rows that a transition lowers, and raises
        self._found: list[Semiflow] = []
        self._filed: dict[int, dict[int, Semiflow]] = {}  # every row and result, under one of its places
        self._made = 0
        self._most_rows = 2 * len(rows) + 100
        for place, row in rows.items():
            self._add(_Row(dict(row), {place: 1}))
        self._steps = _STEPS + _STEPS_PER_ARC * sum(map(len, rows.values()))

    def run(self, limits: Limits) -> list[Semiflow]:
        queue = [(self._cost(transition), transition) for transition in self._sides]
        heapq.heapify(queue)
        while queue and self._steps > 0:
            cost, transition = heapq.heappop(queue)
            if (now := self._cost(transition)) > cost:
                heapq.heappush(queue, (now, transition))
            elif any(self._sides[transition]):
                limits.check()
                self._eliminate(transition)
        return sorted(self._found, key=len)

    def _cost(self, transition: int) -> tuple[int, int]:
        """The growth in rows, then a rough size: joining small rows first keeps a long ring cheap."""
        lowered, raised = self._sides[transition]
        growth = len(lowered) * len(raised) - len(lowered) - len(raised)
        if not (lowered and raised):
            return -2, 0
        if growth > 0:
            return growth, 0
        rows = (self._rows[number] for side in (lowered, raised) for number in side)
        return -1, sum(len(row.weights) + len(row.effects) for row in rows).bit_length()

    def _eliminate(self, transition: int) -> None:
        lowered, raised = (
            sorted(map(self._take, sorted(side)), key=lambda row: len(row.weights))
            for side in self._sides[transition]
        )
        few = len(lowered) * len(raised) > _MOST_PAIRS or len(self._rows) > self._most_rows
        pairs = [(a, b) for a in lowered[: 1 if few else None] for b in raised]
        if few:
            pairs += [(a, b) for a in lowered[1:] for b in raised[:1]]
        self._steps -= sum(20 + len(a.weights) + len(b.weights) + 3 * len(a.effects) for a, b in pairs)
        if self._steps > 0:
            for row in sorted((_combined(*pair, transition) for pair in pairs), key=lambda r: len(r.weights)):
                if self._is_minimal(row.weights):
                    self._add(row)

    def _is_minimal(self, weights: Semiflow) -> bool:
        places = weights.keys()
        others = [other for place in places for other in self._filed.get(place, {}).values()]
        self._steps -= len(others)
        return not any(other.keys() <= places for other in others)

    def _add(self, row: _Row) -> None:
        if max(row.weights.values()) > _LARGEST_WEIGHT:
            return
        self._made += 1
        place = min(islice(reversed(row.weights), 8), key=lambda place: len(self._filed.get(place, ())))
        self._filed.setdefault(place, {})[self._made] = row.weights
        if not row.effects:
            self._found.append(row.weights)
            return
        self._rows[self._made] = _Row(row.effects, row.weights, place)
        for transition, effect in row.effects.items():
            if transition not in self._sides:
                self._sides[transition] = (set(), set())
            self._sides[transition][effect > 0].add(self._made)

    def _take(self, number: int) -> _Row:
        row = self._rows.pop(number)
        del self._filed[row.filed_under][number]
        for transition, effect in row.effects.items():
            self._sides[transition][effect > 0].remove(number)
        return row


def _combined(lowered: _Row, raised: _Row, transition: int) -> _Row:
    a, b = raised.effects[transition], -lowered.effects[transition]
    common = gcd(a, b)
    a, b = a // common, b // common
    effects, weights = (
        _sum(lowered.effects, a, raised.effects, b),
        _sum(lowered.weights, a, raised.weights, b),
    )
    if (common := gcd(*weights.values())) > 1:
        effects, weights = ({key: n // common for key, n in bag.items()} for bag in (effects, weights))
    return _Row(effects, weights)


def _sum(left: dict[int, int], a: int, right: dict[int, int], b: int) -> dict[int, int]:
    if len(left) < len(right):
        left, a, right, b = right, b, left, a
    result = dict(left) if a == 1 else {key: a * count for key, count in left.items()}
    for key, count in right.items():
        if total := result.get(key, 0) + b * count:
            result[key] = total
        else:
            del result[key]
    return result
