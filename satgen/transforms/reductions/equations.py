"""Weights that depend on several places at once.

They arise when a fused place is dropped because it equals a sum of others. Every such weight is a
polynomial, so a sum over a large range follows from a few small ones.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from satgen.transforms.reductions.agglomerations import Agglomeration, extrapolated


class Form(NamedTuple):
    """A sum of places with positive factors, plus a constant that is not negative."""

    terms: tuple[tuple[int, int], ...]
    constant: int = 0

    def factor(self, place: int) -> int:
        return dict(self.terms).get(place, 0)

    def replaced(self, place: int, by: Form) -> Form:
        terms = dict(self.terms)
        factor = terms.pop(place, 0)
        if not factor:
            return self
        for other, weight in by.terms:
            terms[other] = terms.get(other, 0) + factor * weight
        return Form(tuple(sorted(terms.items())), self.constant + factor * by.constant)

    def value(self, tokens: Mapping[int, int]) -> int:
        return self.constant + sum(factor * tokens[place] for place, factor in self.terms)


class Equation(NamedTuple):
    """A polynomial `function` of the values of `forms`, which multiplies the weight of a marking."""

    function: Callable[..., int]
    forms: tuple[Form, ...]
    degree: int
    cost: int = 1  # an estimate of the steps that its table takes

    @property
    def places(self) -> set[int]:
        return {place for form in self.forms for place, _ in form.terms}

    def replaced(self, place: int, by: Form) -> Equation:
        return self._replace(forms=tuple(form.replaced(place, by) for form in self.forms))

    def value(self, tokens: Mapping[int, int]) -> int:
        return self.function(*(form.value(tokens) for form in self.forms))


def equation_of(merged: Agglomeration, form: Form) -> Equation:
    return Equation(cache(lambda tokens: merged.ways([tokens])[0]), (form,), merged.degree)


def summed(equations: Sequence[Equation], kept: int, gone: int) -> Equation:
    """The product of the ties, summed over all ways to share the tokens of `kept` with `gone`."""
    total = Form(((kept, 1),))
    slots = {Form(()): 0, total: 1}
    recipes = []
    for equation in equations:
        recipe = []
        for form in equation.forms:
            left, right = form.factor(kept), form.factor(gone)
            shared = min(left, right)
            terms = {**dict(form.terms), kept: shared, gone: 0}
            rest = Form(tuple(sorted(term for term in terms.items() if term[1])))
            recipe.append((slots.setdefault(rest, len(slots)), form.constant, left - shared, right - shared))
        recipes.append((equation.function, recipe))
    degree = sum(equation.degree for equation in equations) + 1

    # `whole` is the first argument; the others stay fixed while it is extrapolated.
    def term(values: tuple[int, ...], here: int, there: int) -> int:
        product = 1
        for function, recipe in recipes:
            product *= function(*[values[slot] + base + a * here + b * there for slot, base, a, b in recipe])
        return product

    @cache
    def function(whole: int, *others: int) -> int:
        if whole > degree:
            return extrapolated([function(small, *others) for small in range(degree + 1)], degree, [whole])[0]
        return sum(term((0, whole, *others), here, whole - here) for here in range(whole + 1))

    forms = tuple(slots)[1:]
    arity = min(len(forms), len({place for form in forms for place, _ in form.terms}))
    return Equation(
        function, forms, degree, sum(equation.cost for equation in equations) + (degree + 1) ** (arity + 1)
    )
