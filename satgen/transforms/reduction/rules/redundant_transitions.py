"""Removes transitions that add no marking: those without effect, and those that another dominates."""

from __future__ import annotations

from array import array
from dataclasses import replace
from itertools import compress, count

from satgen.kernels.compiler.pointers import I32, I64, U8
from satgen.kernels.nets.reduction import Candidates, list_candidates, mark_dominated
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
    listed, needs, candidates = filled(total, code="i"), filled(total), Candidates()
    sizes = filled(total, code="i")
    candidates.count = list_candidates(snapshot.table, snapshot.kinds, same_effect, sizes, listed, needs)
    if not candidates.count:
        return
    candidates.order = I32.of(array("i", sorted(listed[: candidates.count], key=needs.__getitem__)))
    candidates.same_effect, candidates.same_arcs = I32.of(same_effect), I32.of(DistinctRows(arcs).row_of)
    candidates.firsts, candidates.nexts = I32.of(filled(total, -1, "i")), I32.of(filled(total, -1, "i"))
    candidates.is_seen, candidates.needed = U8.of(filled(total, code="B")), I64.of(filled(arcs.place_count))
    candidates.most_compared = _MOST_COMPARED
    dominated = filled(total, code="B")
    mark_dominated(snapshot.table, candidates, dominated)
    net.drop_many(Reason.REDUNDANT, list(compress(count(), dominated)))
