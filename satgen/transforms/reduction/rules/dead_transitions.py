"""Removes the transitions that the arcs and the initial marking show to be dead."""

from __future__ import annotations

from itertools import compress, count

from satgen.kernels.nets.reduction import mark_always_inhibited
from satgen.structure.dead_nodes import dead_flags
from satgen.transforms.reduction.record import Reason
from satgen.transforms.reduction.workspace import AnyWorkspace


def drop_dead(net: AnyWorkspace) -> None:
    """They wait for a place that nothing fills, or that is never empty enough for an inhibitor arc."""
    snapshot, marking = net.snapshot(), net.marking()
    dead = dead_flags(snapshot.net, marking)
    if snapshot.net.highs:
        mark_always_inhibited(snapshot.table, marking, dead)
    net.drop_many(Reason.DEAD, list(compress(count(), dead)))
