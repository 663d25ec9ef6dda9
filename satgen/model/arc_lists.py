"""Transitions as nets list them, arc by arc, and the events that they fold into."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import Any

from satgen.errors import InputError, Location
from satgen.model.building import arcs_from
from satgen.model.expressions import TRUE
from satgen.model.model import Event
from satgen.model.net import MAX_VALUE, Arc


class ArcKind(IntEnum):
    """In the order of the parameters of `arcs_from`."""

    INPUT = 0
    OUTPUT = 1
    READ = 2
    INHIBITOR = 3
    RESET = 4


Link = tuple[ArcKind, int, int]  # a transition's arc: kind, place, weight


class SharedArcs(dict[tuple[Any, ...], Arc]):
    """One object for all equal arcs, which most of a large net's are. The keys are an arc's fields."""

    def __missing__(self, fields: tuple[Any, ...]) -> Arc:
        if fields[1] > MAX_VALUE or fields[1] + fields[2] > MAX_VALUE:
            raise OverflowError
        arc = tuple.__new__(Arc, fields)
        self[arc] = arc
        return arc

    def event(
        self, name: str, links: Sequence[Link], priority: int, where: Location, capacities: Mapping[int, int]
    ) -> Event:
        try:
            arcs = None if capacities else self._plain(links)
            if arcs is not None:
                return Event(name, arcs, TRUE, (), TRUE, priority, where)
            kinds: list[Any] = [[link[1:] for link in links if link[0] is kind] for kind in ArcKind]
            inputs, outputs, reads, inhibitors, resets = kinds
            emptied = [place for place, _ in resets]
            arcs, guard, updates = arcs_from(inputs, outputs, reads, inhibitors, emptied, capacities)
            return Event(name, tuple([self[arc] for arc in arcs]), guard, updates, TRUE, priority, where)
        except OverflowError:
            raise too_heavy(name, where) from None

    def _plain(self, links: Sequence[Link]) -> tuple[Arc, ...] | None:
        """The fast case of `arcs_from`, for input and output arcs alone."""
        taken: dict[int, int] = {}
        given: dict[int, int] = {}
        for kind, place, weight in links:
            if kind > 1:
                return None
            if weight:
                side = given if kind else taken
                side[place] = side.get(place, 0) + weight
        arcs = [self[place, low, given.pop(place, 0) - low, None] for place, low in taken.items()]
        return (*arcs, *[self[place, 0, gain, None] for place, gain in given.items()])


def too_heavy(transition: str, where: Location) -> InputError:
    return InputError(f"the arcs of transition {transition} pass the limit of {MAX_VALUE:,} tokens", where)
