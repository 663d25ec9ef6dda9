"""A symmetric net before it is unfolded. Every name in it is resolved; sorts are checked when it is used."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from satgen.errors import Location
from satgen.model.arc_lists import ArcKind
from satgen.model.coloured.sorts import Sort
from satgen.model.expressions import TRUE, Expr
from satgen.model.model import Property

if TYPE_CHECKING:
    from satgen.model.measures import Measure
    from satgen.model.stochastic import Stochastic


class Term(NamedTuple):
    """A multiset, colour, number or truth. `op` is `constant`, or the name of an operator in PNML.

    A `constant` has a `sort` and a `value`, and a `variable` a `sort` and a `name`. `all`, `empty` and
    `partitionelementof` have a `sort` too. A colour stands for the multiset that holds it once.
    A `formula` is a number or a truth, by its `sort`. Variable i of its expression is operand i.
    """

    op: str
    operands: tuple[Term, ...]
    where: Location
    sort: Sort = ()
    value: int = 0
    name: str = ""
    formula: Expr = TRUE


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
    variables: tuple[Term, ...] = ()  # of basic sorts; they are bound first, even if no other term has them
    # A guard on the marking. Variable i is the total of tokens in place i; `variables` follow the places.
    condition: Expr = TRUE


class ColouredNet(NamedTuple):
    name: str
    places: tuple[ColouredPlace, ...]
    transitions: tuple[ColouredTransition, ...]
    source: str
    properties: tuple[Property, ...] = ()  # their variables and events are the places and transitions above
    # Of the transitions above. In these two, a variable is as in `ColouredTransition.condition`.
    stochastic: Stochastic | None = None
    measures: tuple[Measure, ...] = ()  # each asks for one of the rewards in `stochastic`, or is refused
    parameters: Mapping[str, int] = {}

    @property
    def is_symmetric(self) -> bool:
        """Whether no `condition`, and no rate that may be zero, has a say in what is enabled."""
        values = [timing.value for timing in self.stochastic.timings] if self.stochastic else []
        return all(each.condition is TRUE for each in self.transitions) and all(
            value is None or value.value for value in values
        )
