"""P-semiflows: weightings of the places whose total no transition changes."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from math import gcd

from satgen.limits import Limits, paced
from satgen.model.model import Model

Semiflow = dict[int, int]  # a positive weight for each of its places

_MOST_PAIRS = 200  # beyond this many combinations for one transition, a row meets only one partner
_MOST_PAIRS_IN_A_HURRY = 8
_THOROUGH_STEPS = 30_000
_STEPS = 5_000_000
_STEPS_PER_ARC = 30
_LARGE_ROW = 48
_LARGEST_WEIGHT = 1 << 30


@dataclass(eq=False, slots=True)
class _Row:
    number: int
    effects: dict[int, int]  # by transition
    weights: Semiflow
    filed_under: int = -1

    @property
    def size(self) -> int:
        return len(self.effects) + len(self.weights)


def semiflows_of(model: Model, limits: Limits) -> list[Semiflow]:
    """Over the places that only arcs change."""
    assigned = {update.variable for event in model.events for update in event.updates}
    rows: dict[int, dict[int, int]] = {
        index: {}
        for index, variable in enumerate(model.variables)
        if variable.kind == "place" and len(variable.initial) == 1 and index not in assigned
    }
    for transition, event in paced(enumerate(model.events), limits):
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
    return _Elimination(rows, limits).run()


class _Elimination:
    def __init__(self, rows: Mapping[int, Mapping[int, int]], limits: Limits) -> None:
        self._limits = limits
        self._sides: dict[int, tuple[set[_Row], set[_Row]]] = {}  # rows that a transition lowers, and raises
        self._found: list[Semiflow] = []
        self._filed: dict[int, set[_Row]] = {}  # every row and result, under one of its places
        self._made = 0
        self._room = 2 * len(rows) + 100  # for rows
        self._steps = _STEPS + _STEPS_PER_ARC * sum(map(len, rows.values()))
        self._hurry_at = self._steps - _THOROUGH_STEPS
        for place, row in paced(rows.items(), limits):
            self._add(dict(row), {place: 1})

    def run(self) -> list[Semiflow]:
        queue = [(self._cost(transition), transition) for transition in paced(self._sides, self._limits)]
        heapq.heapify(queue)
        while queue and self._steps > 0:
            cost, transition = heapq.heappop(queue)
            if (now := self._cost(transition)) > cost:
                heapq.heappush(queue, (now, transition))
            elif any(self._sides[transition]):
                self._limits.check()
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
        return -1, sum(row.size for side in (lowered, raised) for row in side).bit_length()

    def _eliminate(self, transition: int) -> None:
        lowered, raised = (
            sorted(side, key=lambda row: (len(row.weights), row.number)) for side in self._sides[transition]
        )
        most = _MOST_PAIRS if self._steps > self._hurry_at else _MOST_PAIRS_IN_A_HURRY
        few = len(lowered) * len(raised) > most or self._room < 0
        pairs = [(a, b) for a in lowered[: 1 if few else None] for b in raised]
        if few:
            pairs += [(a, b) for a in lowered[1:] for b in raised[:1]]
        uses, combined, growing = Counter(row for pair in pairs for row in pair), [], {}
        for a, b in pairs:
            small, large = (a, b) if a.size < b.size else (b, a)
            cancels = large.effects[transition] == -small.effects[transition]
            # A shared resource's row takes part in nearly every step, and must not be copied each time.
            if large.size > _LARGE_ROW and uses[large] == 1 and cancels:
                growing[large] = small
            elif self._steps > 0:
                self._steps -= 20 + len(a.weights) + len(b.weights) + 3 * (len(a.effects) + len(b.effects))
                combined.append(_combined(a, b, transition))
        for row in (*lowered, *raised):
            if row not in growing:
                self._remove(row)
        for large, small in growing.items():
            self._grow(large, small)
        for effects, weights in sorted(combined, key=lambda row: len(row[1])):
            if max(weights.values()) < _LARGEST_WEIGHT and self._is_minimal(weights):
                self._add(effects, weights)

    def _is_minimal(self, weights: Semiflow) -> bool:
        places = weights.keys()
        others = [row.weights for place in places for row in self._filed.get(place, ())]
        self._steps -= len(others)
        return not any(other.keys() <= places for other in others)

    def _add(self, effects: dict[int, int], weights: Semiflow) -> None:
        self._made += 1
        place = min(islice(reversed(weights), 8), key=lambda place: len(self._filed.get(place, ())))
        row = _Row(self._made, effects, weights, place)
        self._filed.setdefault(place, set()).add(row)
        if effects:
            self._room -= 1
        else:
            self._found.append(weights)
        for transition, effect in effects.items():
            if transition not in self._sides:
                self._sides[transition] = (set(), set())
            self._sides[transition][effect > 0].add(row)

    def _remove(self, row: _Row) -> None:
        self._room += 1
        self._filed[row.filed_under].remove(row)
        for transition, effect in row.effects.items():
            self._sides[transition][effect > 0].remove(row)

    def _grow(self, row: _Row, by: _Row) -> None:
        self._steps -= 10 + 2 * by.size
        for place, weight in by.weights.items():
            row.weights[place] = row.weights.get(place, 0) + weight
        for transition, effect in by.effects.items():
            if before := row.effects.pop(transition, 0):
                self._sides[transition][before > 0].remove(row)
            if after := before + effect:
                row.effects[transition] = after
                self._sides[transition][after > 0].add(row)
        if not row.effects:
            self._remove(row)
            if self._is_minimal(row.weights):
                self._add({}, row.weights)


def _combined(lowered: _Row, raised: _Row, transition: int) -> tuple[dict[int, int], Semiflow]:
    a, b = raised.effects[transition], -lowered.effects[transition]
    common = gcd(a, b)
    a, b = a // common, b // common
    effects = _sum(lowered.effects, a, raised.effects, b)
    weights = _sum(lowered.weights, a, raised.weights, b)
    if (common := gcd(*weights.values())) > 1:
        effects, weights = ({key: n // common for key, n in bag.items()} for bag in (effects, weights))
    return effects, weights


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
