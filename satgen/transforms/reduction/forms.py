"""Linear forms over places: the right-hand sides of reduction equations."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple


class Form(NamedTuple):
    """A sum of places with positive coefficients, plus a constant."""

    terms: tuple[tuple[int, int], ...]
    constant: int = 0

    def coefficient(self, place: int) -> int:
        return dict(self.terms).get(place, 0)

    def replaced(self, place: int, by: Form) -> Form:
        terms = dict(self.terms)
        coefficient = terms.pop(place, 0)
        if not coefficient:
            return self
        for other, weight in by.terms:
            terms[other] = terms.get(other, 0) + coefficient * weight
        return Form(tuple(sorted(terms.items())), self.constant + coefficient * by.constant)

    def value(self, tokens: Mapping[int, int]) -> int:
        return self.constant + sum(coefficient * tokens.get(place, 0) for place, coefficient in self.terms)
