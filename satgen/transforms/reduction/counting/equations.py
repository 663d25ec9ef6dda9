"""Reduction equations (Berthomieu, Le Botlan and Dal Zilio, 2018), which link the places of two nets.

Each rule that removes a place leaves one. They translate a sum of original places, or the lower bounds of an
original transition, into the places of the reduced net. The *weight* of a reduced marking is the number of
original markings that it stands for.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from satgen.transforms.reduction.forms import Form


class Agglomerated(NamedTuple):
    """From here on `kept` is `kept + gone`, and every way to split that sum is reachable."""

    kept: int
    gone: int


class Redundant(NamedTuple):
    """The removed `place` always equals `form`.

    If it is `in_weights`, the weights still depend on its tokens, and so can count the markings in which it
    holds enough for a transition.
    """

    place: int
    form: Form
    in_weights: bool


class BoundResource(NamedTuple):
    """From here on `place` is `place + full`, where `full + empty = capacity`."""

    place: int
    full: int
    empty: int
    capacity: int


Equation = Agglomerated | Redundant | BoundResource


class Objective(NamedTuple):
    """To be maximised over the markings of the reduced net: the lesser of `form` and `ceiling`."""

    form: Form
    ceiling: float = math.inf


class Equations:
    """The equations of a reduction, in the order of their making, over the original place numbers."""

    def __init__(self) -> None:
        self._equations: list[Equation] = []
        self._removed_by: dict[int, int] = {}

    def add(self, equation: Equation, *removed: int) -> None:
        for place in removed:
            self._removed_by[place] = len(self._equations)
        self._equations.append(equation)

    def objective(self, form: Form) -> Objective | None:
        """An objective on the reduced net with the same maximum as this sum; None if none is linear."""
        weights, constant, ceiling = dict(form.terms), form.constant, math.inf
        for equation in self._eliminating(weights):
            match equation:
                case Agglomerated(kept, gone):
                    weights[kept] = max(weights.get(kept, 0), weights.pop(gone))
                case Redundant(place, equal_to, _):
                    weight = weights.pop(place)
                    constant += weight * equal_to.constant
                    for term, coefficient in equal_to.terms:
                        weights[term] = weights.get(term, 0) + weight * coefficient
                case BoundResource(place, full, empty, capacity):
                    idle = weights.pop(empty, 0)
                    constant += idle * capacity
                    gain = weights.pop(full, 0) - idle - weights.get(place, 0)  # of binding one token
                    if gain > 0 and weights:
                        return None
                    if gain > 0:
                        weights[place] = gain
                        ceiling = min(ceiling, constant + gain * capacity)
        return Objective(Form(tuple(sorted(weights.items())), constant), ceiling)

    def removed_places(self) -> Iterator[Form]:
        """With the places of the reduced net, these forms attain the maxima of all original places."""
        for equation in self._equations:
            if isinstance(equation, Redundant):
                yield equation.form
            elif isinstance(equation, BoundResource):
                yield Form((), equation.capacity)

    def untracked_shortfall(self, needs: Mapping[int, int]) -> int | None:
        """A redundant place, not `in_weights`, that may lack tokens while the others meet their `needs`.

        The markings that enable a transition with these needs can then not be counted.
        """
        least = dict(needs)
        for equation in self._eliminating(least):
            match equation:
                case Agglomerated(kept, gone):
                    least[kept] = least.get(kept, 0) + least.pop(gone)
                case BoundResource(place, full, _, _):
                    least[place] = least.get(place, 0) + least.pop(full, 0)
                case Redundant(place, form, in_weights) if (short := least[place] - form.value(least)) > 0:
                    if not in_weights:
                        return place
                    if len(form.terms) == 1:
                        ((term, coefficient),) = form.terms
                        least[term] = least.get(term, 0) - (-short // coefficient)
        return None

    def _eliminating(self, places: Mapping[int, int]) -> Iterator[Equation]:
        """In order, the equations that remove one of the places. Each may bring further places in."""
        removed_by = self._removed_by
        due = sorted({removed_by[place] for place in places if place in removed_by})
        seen = set(due)
        while due:
            equation = self._equations[heapq.heappop(due)]
            yield equation
            successors = (
                [term for term, _ in equation.form.terms] if isinstance(equation, Redundant) else equation[:1]
            )
            for place in successors:
                index = removed_by.get(place)
                if index is not None and index not in seen and place in places:
                    seen.add(index)
                    heapq.heappush(due, index)
