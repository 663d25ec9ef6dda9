"""A net under reduction in flat arrays, as the kernels of the linear passes read it."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from itertools import compress, count

from satgen.caching import cached_property
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.nets.reduction import TwoWayTable, classify
from satgen.kernels.runtime.arrays import filled
from satgen.model.net import Net


class Snapshot:
    """Dropped places and transitions keep their numbers, and have no arcs.

    `kinds` of transitions and `flags` of places are those of `kernels/nets/reduction.py`.
    """

    def __init__(self, net: Net, rows: array[int]) -> None:
        """`rows` is negative for the dropped transitions."""
        self.net = net
        self.kinds, self.flags = filled(net.transition_count, code="B"), filled(net.place_count, code="B")
        classify(self.table, rows, self.kinds, self.flags)

    @cached_property
    def table(self) -> TwoWayTable:
        net, table = self.net, TwoWayTable()
        table.place_count, table.transition_count = net.place_count, net.transition_count
        table.starts, table.places = I64.of(net.starts), I32.of(net.places)
        table.lows, table.deltas = I64.of(net.lows), I64.of(net.deltas)
        if net.highs is not None:
            table.has_highs, table.highs = True, I64.of(net.highs)
        starts, transitions, arcs = net.by_place
        table.place_starts = I64.of(starts)
        table.place_transitions, table.place_arcs = I32.of(transitions), I32.of(arcs)
        return table

    def transitions(self, kind: int) -> list[int]:
        return indices_where(self.kinds, kind.__eq__)


def indices_where(codes: array[int], test: Callable[[int], object]) -> list[int]:
    """The indices of the bytes that pass the test, which is asked once for each value from 0 to 15."""
    passes = bytes(map(bool, map(test, range(16)))).ljust(256, b"\0")
    return list(compress(count(), codes.tobytes().translate(passes)))
