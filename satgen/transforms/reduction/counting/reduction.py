"""The result of a reduction for counting: the reduced net, and the weights of its markings.

From these follow the original net's numbers of markings and edges, and its token maxima.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from math import prod
from operator import mul

from satgen.caching import cached_property
from satgen.limits import Limits, paced
from satgen.model.model import Model
from satgen.structure.distinct_rows import counted_preconditions
from satgen.transforms.parts import subnet_model
from satgen.transforms.reduction.counting.agglomerations import NO_PLACE, Agglomeration, Needs, compositions
from satgen.transforms.reduction.counting.equations import Objective
from satgen.transforms.reduction.counting.polynomials import Factor
from satgen.transforms.reduction.counting.record import CountRecord
from satgen.transforms.reduction.counting.weights import Demand, Share, WeightFunction
from satgen.transforms.reduction.forms import Form
from satgen.transforms.reduction.workspace import Workspace


class Reduction:
    """The original count is `factor` times the sum over `model`'s markings of their places' `weights`."""

    def __init__(self, original: Model, net: Workspace[CountRecord]) -> None:
        self.original, self.limits, record = original, net.limits, net.record
        self._number = {place: index for index, place in enumerate(net.tokens)}
        self._equations, self._dead = record.equations, record.dead
        self.model = _model_of(original, net) if record.removed else original
        self.applied: Mapping[str, int] = record.removed  # how many places or transitions went, by reason
        self._weights = [_Weight(record.agglomerations[place], net.limits) for place in self._number]
        self._constants = {
            _Weight(agglomeration, net.limits): tokens for agglomeration, tokens in record.constants
        }
        for factor in record.factors:
            if factor.places:
                (place,) = factor.places
                weight = self._weights[self._number[place]]
            else:
                weight = _Weight(Agglomeration([NO_PLACE]), net.limits)
                self._constants[weight] = 0
            weight.factors.append(factor)

    @cached_property
    def factor(self) -> int:
        constants = paced(self._constants.items(), self.limits)
        return prod(weight.at(tokens, {}) for weight, tokens in constants if not weight.is_one)

    @cached_property
    def weights(self) -> dict[int, WeightFunction]:
        """Of the places whose weight is not always 1."""
        return {place: weight.given({}) for place, weight in enumerate(self._weights) if not weight.is_one}

    def single_places(self) -> set[Objective] | None:
        """Objectives whose maxima, with those of the places left, give the most tokens in a place."""
        objectives = set()
        for form in paced(dict.fromkeys(self._equations.removed_places()), self.limits):
            if (objective := self.objective(form)) is None:
                return None
            objectives.add(objective)
        return objectives

    def objective(self, form: Form) -> Objective | None:
        """One with the same maximum as this sum of original places; None if there is none."""
        objective = self._equations.objective(form)
        if objective is None:
            return None
        terms = tuple((self._number[place], weight) for place, weight in objective.form.terms)
        return Objective(Form(terms, objective.form.constant), objective.ceiling)

    @cached_property
    def blocking_places(self) -> set[int]:
        """The implied places that a dropped transition may wait for. With any, edges cannot be counted."""
        in_weights = self._nesting.places_in_weights()
        shortfalls = (
            self._equations.untracked_shortfall(needs)
            for needs, _ in self._original_needs()
            if not in_weights.issuperset(needs)
        )
        return {place for place in shortfalls if place is not None}

    def demands(self) -> dict[Demand, Share]:
        """What the original transitions ask of the reduced places, and how many ask each thing.

        A transition counts for the fraction of the constant places' markings that enable it.
        """
        assert not self.blocking_places
        place_of = {weight: place for place, weight in enumerate(self._weights)}
        demands: dict[Demand, Share] = {}
        for original_needs, copies in self._original_needs():
            share: Share = copies
            demand = []
            for weight, needs in self._nesting.by_weight(original_needs).items():
                if weight in place_of:
                    demand.append((place_of[weight], weight.given(needs)))
                else:
                    tokens = self._constants[weight]
                    share *= Fraction(weight.at(tokens, needs), weight.at(tokens, {}))
            if share:
                key = tuple(sorted(demand))
                demands[key] = demands.get(key, 0) + share
        return demands

    def _original_needs(self) -> Iterator[tuple[dict[int, int], int]]:
        """The distinct preconditions of the original transitions that are not dead, each with its number."""
        net = self.original.net
        return paced(counted_preconditions(net, filter(net.transition_count.__gt__, self._dead)), self.limits)

    @cached_property
    def _nesting(self) -> _Nesting:
        return _Nesting([*self._weights, *self._constants])


class _Weight:
    """Of one place: the weight of its agglomeration, times some factors."""

    __slots__ = ("_known", "_limits", "_values", "agglomeration", "factors")

    def __init__(self, agglomeration: Agglomeration, limits: Limits) -> None:
        self.agglomeration, self._limits = agglomeration, limits
        self.factors: list[Factor] = []
        self._known: dict[frozenset[tuple[Agglomeration, int]], WeightFunction] = {}
        self._values: dict[WeightFunction, int] = {}

    @property
    def is_one(self) -> bool:
        return not (self.factors or self.agglomeration.is_weighted)

    def given(self, needs: Needs) -> WeightFunction:
        if not (self.factors or self.agglomeration.groups):
            return _compositions(len(self.agglomeration.places), needs.get(self.agglomeration, 0))
        return self._known.setdefault(frozenset(needs.items()), partial(self._evaluate, needs))

    def at(self, tokens: int, needs: Needs) -> int:
        """For a constant place, so `tokens` is always the same."""
        function = self.given(needs)
        if function not in self._values:
            (self._values[function],) = function([tokens])
        return self._values[function]

    def _evaluate(self, needs: Needs, tokens: Sequence[int]) -> list[int]:
        weights = self.agglomeration.weights(tokens, needs, self._limits)
        for factor in self.factors:
            weights = list(map(mul, weights, factor.values(tokens, needs, self._limits)))
        return weights


class _Nesting:
    """Finds the agglomerations, and the weight, that an original place is in."""

    def __init__(self, weights: Sequence[_Weight]) -> None:
        self._weight_of: dict[Agglomeration, _Weight] = {}  # of the outermost ones
        for weight in weights:
            self._weight_of[weight.agglomeration] = weight
            for factor in weight.factors:
                self._weight_of.update(dict.fromkeys(factor.polynomial.agglomerations, weight))
        self._holder: dict[int, Agglomeration] = {}
        self._outer: dict[Agglomeration, Agglomeration] = {}
        agglomerations = list(self._weight_of)
        for agglomeration in agglomerations:
            for place in agglomeration.places:
                self._holder[place] = agglomeration
            for inner in agglomeration.inner():
                self._outer[inner] = agglomeration
                agglomerations.append(inner)

    def places_in_weights(self) -> set[int]:
        return set(self._holder)

    def by_weight(self, original_needs: Mapping[int, int]) -> dict[_Weight, dict[Agglomeration, int]]:
        sorted_needs: dict[_Weight, dict[Agglomeration, int]] = {}
        for place, need in original_needs.items():
            if place not in self._holder:
                continue
            outwards = [self._holder[place]]
            while outwards[-1] in self._outer:
                outwards.append(self._outer[outwards[-1]])
            needs = sorted_needs.setdefault(self._weight_of[outwards[-1]], {})
            for agglomeration in outwards:
                needs.setdefault(agglomeration, 0)
            needs[outwards[0]] += need
        return sorted_needs


@lru_cache(1024)
def _compositions(places: int, need: int) -> WeightFunction:
    return partial(compositions, places, need)


def _model_of(original: Model, net: Workspace[CountRecord]) -> Model:
    names = list(map(original.event_names.__getitem__, net.transitions()))
    return subnet_model(original, net.tokens, net.compacted(), names)
