"""A symmetric net before it is unfolded. Every name in it is resolved; sorts are checked when it is used."""

from __future__ import annotations

from typing import NamedTuple

from satgen.errors import Location
from satgen.model.arc_lists import ArcKind
from satgen.model.coloured.sorts import Sort
from satgen.model.model import Property


class Term(NamedTuple):
    """A multiset, colour, number or truth. `op` is `constant`, or the name of an operator in PNML.

    A `constant` has a `sort` and a `value`, and a `variable` a `sort` and a `name`. `all`, `empty` and
    `partitionelementof` have a `sort` too. A colour stands for the multiset that holds it once.
    """

    op: str
    operands: tuple[Term, ...]
    where: Location
    sort: Sort = ()
    value: int = 0
    name: str = ""


class ColouredPlace(NamedTuple):
    name: str
    sort: Sort
    marking: Term
    where: Location
    label: str = ""


class ColouredArc(NamedTuple):
    kind: ArcKind  # never a reset
    place: int
    inscription: Term


class ColouredTransition(NamedTuple):
    name: str
    arcs: tuple[ColouredArc, ...]
    guard: Term | None
    where: Location
    priority: int = 0
    label: str = ""
    silent: bool = False
    # Inhibitor arcs that ignore colours: a place, and a number that the total of its tokens must be below.
    total_inhibitors: tuple[tuple[int, int], ...] = ()


class ColouredNet(NamedTuple):
    name: str
    places: tuple[ColouredPlace, ...]
    transitions: tuple[ColouredTransition, ...]
    source: str
    properties: tuple[Property, ...] = ()  # their variables and events are the places and transitions above
    has_rates: bool = False
