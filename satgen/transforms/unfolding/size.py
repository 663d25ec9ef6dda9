"""An upper bound on the size of a coloured net's unfolding, from the sizes of its sorts alone."""

from __future__ import annotations

from collections.abc import Iterable
from math import prod
from typing import NamedTuple

from satgen.model.coloured.net import ColouredNet, ColouredTransition
from satgen.model.coloured.sorts import Sort


class Size(NamedTuple):
    places: int
    transitions: int


def largest_unfolding(net: ColouredNet) -> Size:
    """Counts every colour and every binding. Guards and the initial marking may leave far fewer."""
    places = sum(_colours(place.sort) for place in net.places)
    return Size(places, sum(prod(map(_colours, _variable_sorts(each))) for each in net.transitions))


def _colours(sort: Sort) -> int:
    return prod(len(basic.values) for basic in sort)


def _variable_sorts(transition: ColouredTransition) -> Iterable[Sort]:
    pending = [arc.inscription for arc in transition.arcs] + ([transition.guard] if transition.guard else [])
    sorts = {variable.name: variable.sort for variable in transition.variables}
    while pending:
        term = pending.pop()
        pending += term.operands
        if term.op == "variable":
            sorts[term.name] = term.sort
    return sorts.values()
