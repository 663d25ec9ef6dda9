"""Searches for firing sequences that bring a marking closer to a target, in a well-founded order.

Markings are compared by a weighted sum of the places that are empty in the target, and then by their distance
from it. So the target is the least of all, and every descending chain ends.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from operator import add, sub
from typing import NamedTuple

from satgen.limits import Limits
from satgen.structure.polyhedra.boxes import Box, Vector, replaced
from satgen.structure.polyhedra.steps import Step, successors
from satgen.structure.polyhedra.tableau import dot

_HEAVY = 4  # tokens that a step needs in one place
_Need = tuple[int, int]  # a place, and its tokens


class Improvement(NamedTuple):
    """From each marking of `guard`, a firing sequence with this effect leads to a lesser marking."""

    guard: Box
    effect: Vector


class ImprovementSearch:
    """Only the first `places` coordinates count. Any others are linear in those."""

    def __init__(self, steps: Sequence[Step], target: Vector, places: int, limits: Limits) -> None:
        self._steps, self._target, self._limits = steps, target[:places], limits
        self._heavy = sorted({(p, n) for step in steps for p, n in step.inputs if p < places and n >= _HEAVY})
        weights = _weights(steps, self._target)
        outweighing = 1 + max((dot(weights, step.effect) for step in steps), default=0)
        self._weights = weights + [0 if value else outweighing for value in target[places:]]

    def find(
        self, point: Vector, lows: Vector, is_lost: Callable[[Vector], bool], effort: int
    ) -> Improvement | None:
        """One for the point that ends in no lost marking, and needs few tokens, above all beyond `lows`.

        It is a uniform-cost search that expands `effort` markings at most.
        """
        return self._search(point, lows, is_lost, effort, ()) or (
            self._search(point, lows, is_lost, effort, self._heavy) if self._heavy else None
        )

    def _search(
        self,
        point: Vector,
        lows: Vector,
        is_lost: Callable[[Vector], bool],
        effort: int,
        heavy: Sequence[_Need],
    ) -> Improvement | None:
        """With `heavy` needs, a move repeats a step so as to meet one, and tokens cost by the place."""
        rank = self._rank(point)
        queue, seen = [(0, 0, point, (0,) * len(point))], {point}
        best: tuple[float, Vector, Vector] = (math.inf, point, point)
        while queue and effort and queue[0][0] < best[0]:
            self._limits.check()
            effort -= 1
            cost, length, marking, needs = heapq.heappop(queue)
            for step, after in (
                self._repetitions(marking, heavy) if heavy else successors(self._steps, marking)
            ):
                more, total = needs, cost + bool(heavy)
                for place, need in step.inputs:
                    if (need := need + point[place] - marking[place]) > more[place]:
                        added = need - more[place] + max(0, need - max(more[place], lows[place]))
                        total += 1 if heavy else added
                        more = replaced(more, place, need)
                if total < best[0] and after not in seen and not is_lost(after):
                    if self._rank(after) < rank:
                        best = total, after, more
                    else:
                        seen.add(after)
                        heapq.heappush(queue, (total, length + 1, after, more))
        return None if best[0] == math.inf else self._generalised(point, best[1], best[2])

    def _repetitions(self, marking: Vector, heavy: Sequence[_Need]) -> Iterator[tuple[Step, Vector]]:
        """Each step as often as a heavy need lacks tokens, and as often as it can unless that is far more."""
        lacking = {need - marking[place] for place, need in heavy if need > marking[place]}
        ceiling = 2 * max(need for _, need in heavy)
        for step, _ in successors(self._steps, marking):
            drained = [
                (marking[p] - need) // -step.effect[p] + 1 for p, need in step.inputs if step.effect[p] < 0
            ]
            most, batch = min(drained, default=math.inf), max(step.effect[: len(self._target)])
            counts = {most, *(-(-tokens // max(1, batch)) for tokens in lacking), *lacking}
            for times in sorted(count for count in counts if count <= min(most, ceiling)) or [1]:
                repeated = step.repeated(int(times))
                yield repeated, tuple(map(add, marking, repeated.effect))

    def _rank(self, marking: Vector) -> tuple[int, int]:
        return dot(self._weights, marking), sum(map(abs, map(sub, marking, self._target)))

    def _generalised(self, point: Vector, end: Vector, needs: Vector) -> Improvement:
        """If only the distance falls, each place must get as much closer as it does at the point."""
        effect, guard = tuple(map(sub, end, point)), Box.above(needs)
        if not dot(self._weights, effect):
            for place, goal in enumerate(self._target):
                tokens, change = point[place], effect[place]
                if change < 0 and tokens > goal:
                    guard = guard.with_low(place, max(needs[place], min(tokens, goal - change)))
                elif change > 0 and tokens < goal:
                    guard = guard.with_high(place, max(tokens, goal - change))
        return Improvement(guard, effect)


def _weights(steps: Sequence[Step], target: Vector) -> list[int]:
    """A place weighs more than what the cheapest step that drains it puts out, so that step improves."""
    places = range(len(target))
    weights = {place: 0 for place in places if target[place]}
    ends = [
        ({p for p in places if s.needs[p] + s.effect[p]}, {p for p in places if s.needs[p]}, s) for s in steps
    ]
    while True:
        options = [
            (1 + sum(weights[p] * max(0, step.effect[p]) for p in outputs), sorted(inputs - weights.keys()))
            for outputs, inputs, step in ends
            if weights.keys() >= outputs and not weights.keys() >= inputs
        ]
        if not options:
            return [weights.get(place, 1) for place in places]
        cost, drained = min(options)
        weights.update(dict.fromkeys(drained, cost))
