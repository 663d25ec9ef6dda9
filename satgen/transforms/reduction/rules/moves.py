"""Chain and loop agglomeration of places (Berthomieu, Le Botlan and Dal Zilio, 2018).

A *move* is a transition that takes one token from one place, puts it on another, and needs nothing else.
Where moves can bring about every split of the tokens of some places, those are replaced by their sum.
"""

from __future__ import annotations

from array import array
from itertools import chain

from satgen.graphs import strong_components
from satgen.kernels.nets.reduction import MOVE, list_ends
from satgen.kernels.runtime.arrays import filled
from satgen.limits import paced
from satgen.transforms.reduction.record import Reason
from satgen.transforms.reduction.workspace import AnyWorkspace


def fuse_if_chained(net: AnyWorkspace, place: int) -> None:
    """An empty place whose only producer is a move: the move can wait until its token is needed."""
    if net.tokens[place] or len(net.preset[place]) != 1:
        return
    (producer,) = net.preset[place]
    if ends := net.move(producer):
        net.drop_transition(producer, Reason.FUSED_MOVE)
        net.fuse([ends], Reason.CHAINED)


def fuse_cycles(net: AnyWorkspace) -> None:
    """Tokens travel freely within a strongly connected component of the moves between invisible places."""
    snapshot = net.snapshot()
    moves = array("i", snapshot.transitions(MOVE))
    sources, targets = (filled(len(moves), code="i") for _ in range(2))
    list_ends(snapshot.table, moves, len(moves), sources, targets)
    inner = set(sources).intersection(targets) - net.observed - net.inhibitors
    edges = list(filter(inner.issuperset, zip(sources, targets, strict=True)))
    places = list(dict.fromkeys(chain.from_iterable(edges)))
    number = {place: index for index, place in enumerate(places)}
    successors: list[list[int]] = [[] for _ in places]
    for source, target in paced(edges, net.limits):
        successors[number[source]].append(number[target])
    components = [members for members in strong_components(successors) if len(members) > 1]
    if components:
        net.fuse((map(places.__getitem__, members) for members in components), Reason.LOOPED)
