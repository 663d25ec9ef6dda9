"""Counting polynomials: weights that depend on several places at once.

They arise when an agglomerated place is dropped because it equals a sum of others. From a threshold on,
each is a polynomial in each argument, so a sum over a large range follows from a few small ones.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from satgen.limits import Limits
from satgen.transforms.reduction.counting.agglomerations import (
    Agglomeration,
    Needs,
    differences,
    extrapolated,
)
from satgen.transforms.reduction.forms import Form


class Polynomial(dict[tuple[int, ...], int], ABC):
    """Maps token counts to the markings of `agglomerations` behind them, and remembers its values."""

    agglomerations: frozenset[Agglomeration]
    degree: int
    threshold: int
    cost: int  # an estimate of the steps that its table takes

    @abstractmethod
    def __missing__(self, tokens: tuple[int, ...]) -> int: ...

    def given(self, needs: Needs) -> Polynomial:
        """The one that counts only markings which meet the needs."""
        return self if self.agglomerations.isdisjoint(needs) else self._restricted(needs)

    @abstractmethod
    def _restricted(self, needs: Needs) -> Polynomial: ...


class Factor(NamedTuple):
    """A polynomial in the values of `forms`, which multiplies the weight of a marking."""

    polynomial: Polynomial
    forms: tuple[Form, ...]

    @property
    def places(self) -> set[int]:
        return {place for form in self.forms for place, _ in form.terms}

    def replaced(self, place: int, by: Form) -> Factor:
        return self._replace(forms=tuple(form.replaced(place, by) for form in self.forms))

    def depends_on_split(self, first: int, second: int) -> bool:
        """Whether the sum of the two places is not enough to know its value."""
        return any(form.coefficient(first) != form.coefficient(second) for form in self.forms)

    def values(self, tokens: Sequence[int], needs: Needs, limits: Limits) -> list[int]:
        """Of a factor with one place at most, for each number of tokens in it."""
        polynomial, places = self.polynomial.given(needs), self.places

        def value(count: int) -> int:
            marking = dict.fromkeys(places, count)
            return polynomial[tuple(form.value(marking) for form in self.forms)]

        size = min(max(tokens), polynomial.threshold + polynomial.degree) + 1
        return extrapolated(list(map(value, range(size))), polynomial.degree, tokens, limits)


class _OfAgglomeration(Polynomial):
    def __init__(self, agglomeration: Agglomeration, needs: Needs, limits: Limits) -> None:
        self._agglomeration, self._needs, self._limits = agglomeration, needs, limits
        self.agglomerations = frozenset([agglomeration])
        self.degree, self.cost = agglomeration.degree, 1
        self.threshold = agglomeration.threshold_under(needs)
        if self.threshold:  # that is only a bound, and sums double it
            row = agglomeration.weights(range(self.threshold + self.degree + 1), needs, limits)
            for _ in range(self.degree + 1):
                row = differences(row)
            self.threshold = max((start + 1 for start, rest in enumerate(row) if rest), default=0)

    def __missing__(self, tokens: tuple[int, ...]) -> int:
        (self[tokens],) = self._agglomeration.weights(tokens, self._needs, self._limits)
        return self[tokens]

    def _restricted(self, needs: Needs) -> Polynomial:
        return _OfAgglomeration(self._agglomeration, needs, self._limits)


class _Argument(NamedTuple):
    """Of a term of a sum: an argument of the sum, a constant, and multiples of the two shares."""

    slot: int  # 0 for none
    constant: int
    first: int
    second: int


class _Sum(Polynomial):
    """A product, summed over all ways to split the first argument in two shares."""

    def __init__(
        self, terms: Sequence[tuple[Polynomial, list[_Argument]]], arity: int, limits: Limits
    ) -> None:
        self._terms, self._arity, self._limits = terms, arity, limits
        inner = [polynomial for polynomial, _ in terms]
        self.agglomerations = frozenset().union(*(polynomial.agglomerations for polynomial in inner))
        self.degree = sum(polynomial.degree for polynomial in inner) + 1
        threshold = max(polynomial.threshold for polynomial in inner)
        self.threshold = max(threshold, 2 * threshold - 1)  # each share has to reach it
        self.cost = sum(polynomial.cost for polynomial in inner) + (self.degree + 1) ** (arity + 1)

    def __missing__(self, tokens: tuple[int, ...]) -> int:
        self._limits.check()
        whole, size = tokens[0], self.threshold + self.degree + 1
        if whole >= size:
            table = [self[(small, *tokens[1:])] for small in range(size)]
            (self[tokens],) = extrapolated(table, self.degree, [whole], self._limits)
            return self[tokens]
        slots = (0, *tokens)
        products = [1] * (whole + 1)
        for polynomial, arguments in self._terms:
            columns = [_along_splits(argument, slots[argument.slot], whole) for argument in arguments]
            values = map(polynomial.__getitem__, zip(*columns, strict=True))
            products = list(map(int.__mul__, products, values))
        self[tokens] = sum(products)
        return self[tokens]

    def _restricted(self, needs: Needs) -> Polynomial:
        terms = [(polynomial.given(needs), arguments) for polynomial, arguments in self._terms]
        return _Sum(terms, self._arity, self._limits)


def _along_splits(argument: _Argument, base: int, whole: int) -> Sequence[int]:
    """Its values as the first share rises from 0 to `whole`."""
    start = base + argument.constant + argument.second * whole
    step = argument.first - argument.second
    return range(start, start + step * (whole + 1), step) if step else [start] * (whole + 1)


def factor_of(agglomeration: Agglomeration, form: Form, limits: Limits) -> Factor:
    return Factor(_OfAgglomeration(agglomeration, {}, limits), (form,))


def summed(factors: Sequence[Factor], kept: int, gone: int, limits: Limits) -> Factor:
    """The product of the factors, summed over all ways to share the tokens of `kept` with `gone`."""
    slots = {Form(()): 0, Form(((kept, 1),)): 1}
    terms = []
    for polynomial, forms in factors:
        arguments = []
        for form in forms:
            first, second = form.coefficient(kept), form.coefficient(gone)
            shared = min(first, second)
            slot = slots.setdefault(_sum_of({**dict(form.terms), kept: shared, gone: 0}), len(slots))
            arguments.append(_Argument(slot, form.constant, first - shared, second - shared))
        terms.append((polynomial, arguments))
    forms = tuple(slots)[1:]
    arity = min(len(forms), len({place for form in forms for place, _ in form.terms}))
    return Factor(_Sum(terms, arity, limits), forms)


def _sum_of(coefficients: Mapping[int, int]) -> Form:
    return Form(tuple(sorted(term for term in coefficients.items() if term[1])))
