"""Removes transitions that add no marking: those without effect, and those that another dominates.

One that is in a group stays, unless other transitions can take its place there.
"""

from __future__ import annotations

from array import array
from dataclasses import replace
from itertools import compress, count, filterfalse, islice

from satgen.kernels.compiler.pointers import I32, I64, U8
from satgen.kernels.nets.reduction import INHIBITED, Candidates, list_candidates, mark_dominated
from satgen.kernels.runtime.arrays import filled
from satgen.structure.distinct_rows import DistinctRows
from satgen.transforms.reduction.bags import covers
from satgen.transforms.reduction.goals import Goal
from satgen.transforms.reduction.record import Reason
from satgen.transforms.reduction.workspace import AnyWorkspace

_MOST_COMPARED = 16  # transitions of equal effect that each one is compared with


def drop_if_without_effect(net: AnyWorkspace, transition: int) -> None:
    is_idle = net.pre[transition] == net.post[transition]
    if is_idle and (not net.groups.of(transition) or _leaves_groups(net, transition)):
        net.drop_transition(transition, Reason.REDUNDANT)


def _leaves_groups(net: AnyWorkspace, transition: int) -> bool:
    """Hands the groups of a transition without effect to one that needs the same tokens; False if it cannot.

    For liveness it is enough that it is enabled just before or just after each firing of some other group.
    """
    groups, needs = net.groups, net.pre[transition]
    if not needs or transition in net.inhibited:
        return False
    place = min(needs, key=lambda place: len(net.postset[place]))
    near = [t for t in islice(net.postset[place], _MOST_COMPARED) if t != transition]

    def enables(other: int) -> bool:
        return covers(net.pre[other], needs) or covers(net.post[other], needs)

    def is_witness(name: str) -> bool:
        return len(groups.members[name]) <= _MOST_COMPARED and all(map(enables, groups.members[name]))

    if twins := [t for t in near if net.pre[t] == needs and t not in net.inhibited]:
        groups.join(twins[0], [transition])
    elif net.goal is Goal.LIVENESS and any(map(is_witness, groups.of_any(near) - groups.of(transition))):
        groups.discharge([transition])
    else:
        return False
    return True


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
    net.drop_many(Reason.REDUNDANT, list(filterfalse(net.groups.of, compress(count(), dominated))))


def merge_equal(net: AnyWorkspace) -> None:
    """Of transitions with the same arcs one stays, and joins the groups of all."""
    snapshot = net.snapshot()
    rows = DistinctRows(snapshot.net, array("i", map(INHIBITED.__ge__, snapshot.kinds)))
    merged: list[int] = []
    for row in compress(count(), map((1).__lt__, rows.copies)):
        kept, *others = rows.members(row)
        net.groups.join(kept, others)
        merged += others
    net.drop_many(Reason.REDUNDANT, merged)
