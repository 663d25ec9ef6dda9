"""Symmetry detection: finds scalarsets (Ip and Dill, 1996) among a net's colours or numbered names.

Names only suggest which elements to try. Each exchange is checked against the initial marking and every arc.
"""

from __future__ import annotations

import re
from array import array
from collections import defaultdict
from collections.abc import Hashable
from math import factorial, prod
from typing import NamedTuple

from satgen.limits import Limits, paced
from satgen.model.model import Model
from satgen.model.net import Net
from satgen.structure.distinct_rows import DistinctRows

_NUMBER = re.compile(r"(\d+)")
_CLASSES_TRIED = 4  # the latest of its sort, for an element to join


class Element(NamedTuple):
    sort: Hashable
    name: str


class Index(NamedTuple):
    """A place, as one of a group that differ in their elements."""

    group: Hashable
    elements: tuple[Element, ...]


class Symmetry(NamedTuple):
    """Every permutation of the elements within their classes maps the net onto itself."""

    classes: list[list[Element]]
    indices: list[Index]  # of each place
    net: Net  # with one of each group of equal transitions
    copies: array[int]  # the size of each group

    @property
    def order(self) -> int:
        return prod(factorial(len(elements)) for elements in self.classes)


def symmetry_of(model: Model, limits: Limits) -> Symmetry:
    """For a plain net. The group is a product of symmetric groups, so the rotations of a ring are missed."""
    indices = _by_colour(model, limits) if model.colours else _by_name(model, limits)
    net = _IndexedNet(model, indices, limits)
    of_sort: dict[Hashable, list[list[Element]]] = defaultdict(list)
    for element in paced(net.places_with if len(net.place_at) == len(indices) else (), limits):
        classes = of_sort[element.sort]
        alike = (each for each in classes[: -_CLASSES_TRIED - 1 : -1] if net.may_exchange(each[0], element))
        if (joined := next(alike, None)) is None:
            classes.append([element])
        else:
            joined.append(element)
    found = [each for classes in of_sort.values() for each in classes if len(each) > 1]
    return Symmetry(found, indices, net.distinct.net, net.distinct.copies)


def _by_colour(model: Model, limits: Limits) -> list[Index]:
    group_of = {place: group for group, places in model.place_groups.items() for place in places}
    return [
        Index(group_of.get(place), tuple(Element(part.partition(":")[0], part) for part in colour))
        for place, colour in paced(enumerate(model.colours), limits)
    ]


def _by_name(model: Model, limits: Limits) -> list[Index]:
    """Positions in names have one sort if the same numbers stand there."""
    pieces = [_NUMBER.split(place.name) for place in paced(model.variables, limits)]
    names = [(tuple(each[::2]), each[1::2]) for each in pieces]
    seen: dict[Hashable, set[str]] = defaultdict(set)
    for stem, numbers in paced(names, limits):
        for position, number in enumerate(numbers):
            seen[stem, position].add(number)
    sorts: dict[frozenset[str], int] = {}
    sort_at = {where: sorts.setdefault(frozenset(numbers), len(sorts)) for where, numbers in seen.items()}
    return [
        Index(stem, tuple(Element(sort_at[stem, position], each) for position, each in enumerate(numbers)))
        for stem, numbers in paced(names, limits)
    ]


class _IndexedNet:
    def __init__(self, model: Model, indices: list[Index], limits: Limits) -> None:
        self._model, self._indices, self._limits = model, indices, limits
        self.place_at = {index: place for place, index in paced(enumerate(indices), limits)}
        self.places_with: dict[Element, list[int]] = defaultdict(list)
        for place, index in paced(enumerate(indices), limits):
            for element in index.elements:
                self.places_with[element].append(place)
        self.distinct = DistinctRows(model.net)

    def may_exchange(self, one: Element, other: Element) -> bool:
        if len(self.places_with[one]) != len(self.places_with[other]):
            return False
        swap, places = {one: other, other: one}, self._model.variables
        moved: dict[int, int] = {}
        for place in self.places_with[one] + self.places_with[other]:
            group, elements = self._indices[place]
            image = self.place_at.get(Index(group, tuple(map(swap.get, elements, elements))))
            if image is None or places[image].initial != places[place].initial:
                return False
            moved[place] = image
        self._limits.check()
        # Equal transitions must be equally many, or the number of edges would differ within an orbit.
        return self.distinct.is_automorphism(moved)
