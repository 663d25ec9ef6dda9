"""The multiset terms of a coloured net, such as arc inscriptions, compiled to functions of a binding."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod
from typing import NamedTuple, TypeVar

from satgen.formats import ceilings
from satgen.model.coloured.sorts import Colour
from satgen.transforms.unfolding.scalars import Binding, Pattern, Scalar, colour_of, slots_of

T = TypeVar("T")
Counts = dict[Colour, int]  # never holds a zero
Evaluator = Callable[[Binding], Counts]


class TooManyColours(Exception):
    """A multiset would pass `MAX_COLOURS`."""


class Bag(NamedTuple):
    """A sum of weighted patterns, which a search for bindings can match, and of `others`, which it cannot."""

    terms: Sequence[tuple[Pattern, int]] = ()
    others: Sequence[Evaluator] = ()

    def evaluator(self) -> Evaluator:
        fixed: Counts = {}
        varying = []
        for pattern, weight in self.terms:
            if any(scalar.slots for scalar in pattern):
                varying.append((colour_of(pattern), weight))
            else:
                colour = tuple([scalar.value(()) for scalar in pattern])
                fixed[colour] = fixed.get(colour, 0) + weight
        others = self.others
        if not others and not varying:
            return lambda _: fixed
        if len(others) == 1 and not self.terms:
            return others[0]
        if not others and not fixed and len(varying) == 1:
            only, times = varying[0]
            return lambda binding: {only(binding): times}

        def evaluate(binding: Binding) -> Counts:
            counts = fixed.copy()
            for colour_in, weight in varying:
                colour = colour_in(binding)
                counts[colour] = counts.get(colour, 0) + weight
            for other in others:
                for colour, weight in other(binding).items():
                    counts[colour] = counts.get(colour, 0) + weight
                check_size(len(counts))
            return counts

        return evaluate


def check_size(colours: int) -> None:
    if colours > ceilings.MAX_COLOURS:
        raise TooManyColours


def added(bags: Sequence[Bag]) -> Bag:
    check_size(sum(len(bag.terms) for bag in bags))
    return Bag([term for bag in bags for term in bag.terms], [other for bag in bags for other in bag.others])


def subtracted(whole: Bag, part: Bag) -> Bag:
    """No colour's count goes below zero."""
    left, right = whole.evaluator(), part.evaluator()

    def evaluate(binding: Binding) -> Counts:
        counts = left(binding).copy()
        for colour, weight in right(binding).items():
            if counts.get(colour, 0) > weight:
                counts[colour] -= weight
            else:
                counts.pop(colour, None)
        return counts

    return Bag(others=[evaluate])


def scaled(times: Scalar, bag: Bag) -> Bag:
    if not slots_of(times) and not bag.others:
        factor = times.value(())
        return Bag([(pattern, weight * factor) for pattern, weight in bag.terms if factor])
    counts = bag.evaluator()

    def evaluate(binding: Binding) -> Counts:
        factor = times.value(binding)
        return {colour: weight * factor for colour, weight in counts(binding).items() if factor}

    return Bag(others=[evaluate])


def crossed(bags: Sequence[Bag]) -> Bag:
    """The tuples that take one colour from each bag."""
    if not any(bag.others for bag in bags):
        return Bag(_cross([bag.terms for bag in bags]))
    factors = [bag.evaluator() for bag in bags]
    return Bag(others=[lambda binding: dict(_cross([list(counts(binding).items()) for counts in factors]))])


def _cross(factors: Sequence[Sequence[tuple[tuple[T, ...], int]]]) -> list[tuple[tuple[T, ...], int]]:
    check_size(prod(map(len, factors)))
    crossing: list[tuple[tuple[T, ...], int]] = [((), 1)]
    for factor in factors if all(factors) else [()]:
        crossing = [(head + tail, times * weight) for head, times in crossing for tail, weight in factor]
    return crossing
