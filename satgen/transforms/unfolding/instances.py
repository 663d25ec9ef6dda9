"""Instantiates a coloured transition: the arcs of the ordinary transition that each binding gives."""

from __future__ import annotations

from array import array
from collections.abc import Mapping, Sequence

from satgen.kernels.runtime.arrays import filled
from satgen.model.arc_lists import ArcKind, ArcList, Link, clamped
from satgen.model.coloured.sorts import Colour
from satgen.model.expressions import Expr, and_, const, lt
from satgen.model.queries import tokens_in
from satgen.transforms.unfolding.compiling import CompiledTransition
from satgen.transforms.unfolding.scalars import colours_under, slots_of

PlaceNumbers = Sequence[Mapping[Colour, int]]  # for each coloured place, the unfolded place of each colour


def instance_arcs(
    compiled: CompiledTransition, bindings: Sequence[Colour], numbers: PlaceNumbers, common: Sequence[Link]
) -> ArcList:
    """Transition i is the instance of binding i. Each instance also gets the `common` arcs."""
    if not common and not any(arc.bag.others or arc.kind > ArcKind.OUTPUT for arc in compiled.arcs):
        return _arcs_by_pattern(compiled, bindings, numbers)
    arcs = ArcList()
    for instance, binding in enumerate(bindings):
        for arc in compiled.arcs:
            for colour, weight in arc.counts(binding).items():
                if colour in numbers[arc.place]:  # only an inhibitor can name a place that is never marked
                    arcs.add(instance, arc.kind, numbers[arc.place][colour], weight)
        for link in common:
            arcs.add(instance, *link)
    return arcs


def total_inhibitors(compiled: CompiledTransition, numbers: PlaceNumbers) -> tuple[list[Link], Expr]:
    """Inhibitor arcs on the single colours where those say the same, and otherwise a guard on their sum."""
    links: list[Link] = []
    conditions = []
    for place, weight in compiled.total_inhibitors:
        members = tuple(numbers[place].values())
        if weight == 1 or len(members) < 2:
            links += [(ArcKind.INHIBITOR, member, weight) for member in members]
        else:
            conditions.append(lt(tokens_in(members), const(weight)))
    return links, and_(*conditions)


def _arcs_by_pattern(
    compiled: CompiledTransition, bindings: Sequence[Colour], numbers: PlaceNumbers
) -> ArcList:
    """Evaluates each pattern under all bindings at once. Constant ones come first, as in `Bag.evaluator`."""
    arcs, count = ArcList(), len(bindings)
    for arc in compiled.arcs:
        place_of = numbers[arc.place].__getitem__
        for pattern, weight in sorted(arc.bag.terms, key=lambda term: bool(slots_of(*term[0]))):
            arcs.places.fromlist(list(map(place_of, colours_under(pattern, bindings))))
            arcs.kinds += filled(count, arc.kind, "B")
            arcs.weights += filled(count, clamped(weight))
    arcs.transitions = array("i", range(count)) * compiled.width
    return arcs
