"""Removes transitions that add no marking: those without effect, and those that another dominates."""

from __future__ import annotations

from array import array
from dataclasses import replace
from itertools import compress, count

from satgen.kernels.compiler.pointers import I32, I64, U8
from satgen.kernels.nets.reduction import Rivals, list_rivals, mark_dominated
from satgen.kernels.runtime.arrays import filled
from satgen.structure.distinct_rows import DistinctRows
from satgen.transforms.reduction.record import Reason
from satgen.transforms.reduction.workspace import AnyWorkspace

_MOST_COMPARED = 16  # transitions of equal effect that each one is compared with


def drop_if_without_effect(net: AnyWorkspace, transition: int) -> None:
    if net.pre[transition] == net.post[transition]:
        net.drop_transition(transition, Reason.REDUNDANT)


def drop_dominated(net: AnyWorkspace) -> None:
    """Of two transitions with one effect, the one that needs at least the other's tokens adds no step."""
    snapshot = net.snapshot()
    arcs, total = snapshot.net, snapshot.net.transition_count
    same_effect = DistinctRows(replace(arcs, lows=filled(len(arcs.lows)))).row_of
    listed, needs, rivals = filled(total, code="i"), filled(total), Rivals()
    sizes = filled(total, code="i")
    rivals.count = list_rivals(snapshot.table, snapshot.kinds, same_effect, sizes, listed, needs)
    if not rivals.count:
        return
    rivals.order = I32.of(array("i", sorted(listed[: rivals.count], key=needs.__getitem__)))
    rivals.same_effect, rivals.same_arcs = I32.of(same_effect), I32.of(DistinctRows(arcs).row_of)
    rivals.firsts, rivals.nexts = I32.of(filled(total, -1, "i")), I32.of(filled(total, -1, "i"))
    rivals.is_seen, rivals.needed = U8.of(filled(total, code="B")), I64.of(filled(arcs.place_count))
    rivals.most_compared = _MOST_COMPARED
    dominated = filled(total, code="B")
    mark_dominated(snapshot.table, rivals, dominated)
    net.drop_many(Reason.REDUNDANT, list(compress(count(), dominated)))
