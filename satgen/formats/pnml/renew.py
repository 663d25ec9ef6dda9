"""Renew's rules for test and inhibitor arcs, in a reference net with black tokens."""

from __future__ import annotations

from satgen.formats.pnml.document import PnmlNet
from satgen.model.arc_lists import ArcKind


def apply_renew_rules(net: PnmlNet) -> None:
    """Each `[]` of an inscription is an arc of its own, so an inhibitor arc needs an empty place.

    All tests of a place share one token, which the transition can neither take nor clear. Beside an arc that
    removes tokens, a test is therefore an input and an output.
    """
    kinds = {index: arc.kind for index, arc in net.special_arcs.items()}
    places = {net.strings[name] for name in net.places.names()}
    ends = [pair if pair[0] in places else pair[::-1] for pair in zip(net.sources, net.targets, strict=True)]
    removing = {
        pair
        for index, pair in enumerate(ends)
        if kinds.get(index) is ArcKind.RESET or (kinds.get(index) is None and net.sources[index] in places)
    }
    for index, kind in kinds.items():
        if kind in (ArcKind.READ, ArcKind.INHIBITOR):
            net.weights[index] = 1
        if kind is ArcKind.READ and ends[index] in removing:
            removing.remove(ends[index])
            del net.special_arcs[index]
            net.sources[index], net.targets[index] = ends[index]
            place, transition = net.ends(index)
            net.add_arc(transition, place, net.lines[index])
