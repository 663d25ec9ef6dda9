"""The metrics of a plain net, from the diagrams of the independent parts of its reduced net.

This is polyhedral counting (Berthomieu, Le Botlan and Dal Zilio, 2018): a marking of the reduced net stands
for as many original ones as its equations have solutions. The counts of independent parts multiply.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from fractions import Fraction
from functools import cache
from math import prod
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from satgen.caching import cached_property
from satgen.counting.weighted import WeightedDiagram
from satgen.limits import paced
from satgen.model.model import Model
from satgen.spaces.mdd.space import MddSpace
from satgen.transforms.parts import canonical_form, independent_parts
from satgen.transforms.reduction.counting.equations import Objective
from satgen.transforms.reduction.counting.reduction import Reduction
from satgen.transforms.reduction.counting.weights import Demand, Share
from satgen.transforms.reduction.forms import Form

if TYPE_CHECKING:
    from satgen.counting.of_polytopes import UnweightedMarkings
    from satgen.structure.polyhedra.marking_sets import MarkingSet

T = TypeVar("T")
_Diagram: TypeAlias = "WeightedDiagram | UnweightedMarkings"
_Generator: TypeAlias = "Callable[[Model], MddSpace | MarkingSet]"


class _Part:
    """One part. Isomorphic parts share a diagram, and `places` maps its variables to this part's places."""

    def __init__(
        self, diagram: _Diagram, places: list[int], reduction: Reduction, known: dict[Hashable, int]
    ) -> None:
        self.diagram, self.places = diagram, places
        weights = reduction.weights
        self.weights = {variable: weights[place] for variable, place in enumerate(places) if place in weights}
        self.key = diagram, frozenset(self.weights.items())  # equal for parts with equal figures
        self._known = known

    @cached_property
    def states(self) -> int:
        if self.key not in self._known:
            self._known[self.key] = self.diagram.count(self.weights)
        return self._known[self.key]


class MetricsOfParts:
    """`generate` gives the reachable markings of a part. A figure is None if the reduction has lost it."""

    def __init__(self, reduction: Reduction, generate: _Generator) -> None:
        self._reduction, self._limits = reduction, reduction.limits
        self._parts: list[_Part] = []
        self._fractions: dict[Hashable, Fraction] = {}
        self._maxima: dict[Hashable, int] = {}
        counts: dict[Hashable, int] = {}
        for diagram, places in _diagrams(reduction.model, generate):
            self._limits.check()
            self._parts.append(_Part(diagram, places, reduction, counts))

    @cached_property
    def states(self) -> int:
        return self._reduction.factor * prod(part.states for part in paced(self._parts, self._limits))

    def edges(self) -> int | None:
        """The markings times the mean number of enabled transitions. A *demand* is an enabling condition."""
        if self._reduction.blocking_places:
            return None
        mean: Share = 0  # of the transitions that a marking enables
        within: dict[_Part, dict[Demand, Share]] = {}
        for demand, share in paced(self._reduction.demands().items(), self._limits):
            pieces = self._by_part(demand)
            if len(pieces) == 1:
                ((part, piece),) = pieces.items()
                within.setdefault(part, {})[piece] = share
            else:  # only a dropped transition spans several parts
                mean += share * prod(self._fraction(part, {piece: 1}) for part, piece in pieces.items())
        mean += sum(self._fraction(part, demands) for part, demands in within.items())
        return int(mean * self.states)

    def most_in_marking(self) -> int | None:
        return self.maximum(
            Form(tuple((place, 1) for place in range(len(self._reduction.original.variables))))
        )

    def maximum(self, form: Form) -> int | None:
        """Of a sum of the original places."""
        objective = self._reduction.objective(form)
        return None if objective is None else self._maximum(objective)

    def most_in_place(self) -> int | None:
        objectives = self._reduction.single_places()
        if objectives is None:
            return None
        most_in = cache(lambda diagram, variable: diagram.most_in(variable))  # copies share their diagram
        most = {place: most_in(part.diagram, variable) for place, (part, variable) in self._part_of.items()}
        best = max(most.values(), default=0)
        bounds = {each: min(each.ceiling, each.form.value(most)) for each in paced(objectives, self._limits)}
        for objective in sorted(bounds, key=bounds.__getitem__, reverse=True):
            if bounds[objective] > best:
                best = max(best, self._maximum(objective))
        return best

    def _maximum(self, objective: Objective) -> int:
        total = objective.form.constant
        for part, terms in self._by_part(objective.form.terms).items():
            key = part.diagram, frozenset(terms)
            if key not in self._maxima:
                self._maxima[key] = part.diagram.maximum(terms)
            total += self._maxima[key]
        return int(min(total, objective.ceiling))

    def _fraction(self, part: _Part, demands: dict[Demand, Share]) -> Fraction:
        """The mean number of demands that a marking of the part meets."""
        key = part.key, frozenset((frozenset(demand), share) for demand, share in demands.items())
        if key not in self._fractions:
            self._fractions[key] = (
                part.diagram.count_meeting(part.weights, demands, part.states) / part.states
            )
        return self._fractions[key]

    def _by_part(self, pairs: Iterable[tuple[int, T]]) -> dict[_Part, tuple[tuple[int, T], ...]]:
        """Each pair starts with a place, which becomes a variable of its part."""
        pieces: dict[_Part, list[tuple[int, T]]] = {}
        for place, rest in pairs:
            part, variable = self._part_of[place]
            pieces.setdefault(part, []).append((variable, rest))
        return {part: tuple(piece) for part, piece in pieces.items()}

    @cached_property
    def _part_of(self) -> dict[int, tuple[_Part, int]]:
        return {place: (part, variable) for part in self._parts for variable, place in enumerate(part.places)}


def _diagrams(model: Model, generate: _Generator) -> Iterable[tuple[_Diagram, list[int]]]:
    """For each part its diagram, and the place that each variable of that stands for."""
    parts = [(places, part) for places, part in independent_parts(model) if places]
    if len(parts) == 1:
        places, part = parts[0]
        yield _diagram_of(generate(part)), places
        return
    solved: dict[Hashable, tuple[_Diagram, list[int]]] = {}
    for places, part in parts:
        form, line = canonical_form(part)
        if form not in solved:
            solved[form] = _diagram_of(generate(part)), line
            solved[form][0].release_space()
        diagram, variables = solved[form]
        yield diagram, [places[own] for _, own in sorted(zip(variables, line, strict=True))]


def _diagram_of(markings: MddSpace | MarkingSet) -> _Diagram:
    if isinstance(markings, MddSpace):
        return WeightedDiagram(markings)
    from satgen.counting.of_polytopes import UnweightedMarkings

    return UnweightedMarkings(markings)
