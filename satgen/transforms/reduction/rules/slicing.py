"""Slicing: removes the places and transitions that cannot influence the values of the observed places."""

from __future__ import annotations

from itertools import filterfalse

from satgen.kernels.nets.reduction import EXACT, mark_relevant
from satgen.kernels.runtime.arrays import filled
from satgen.transforms.reduction.record import Reason
from satgen.transforms.reduction.workspace import AnyWorkspace


def drop_irrelevant(net: AnyWorkspace) -> None:
    snapshot = net.snapshot()
    places, transitions = filled(len(snapshot.flags), code="B"), filled(len(snapshot.kinds), code="B")
    for place in net.observed:
        places[place] = EXACT
    mark_relevant(snapshot.table, places, transitions, filled(2 * len(places), code="i"))
    net.drop_many(
        Reason.IRRELEVANT,
        list(filterfalse(transitions.__getitem__, net.transitions())),
        list(filterfalse(places.__getitem__, net.tokens)),
    )
