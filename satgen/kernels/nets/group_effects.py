"""The effect of transitions on sums of places, such as the colours of one coloured place."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry
from satgen.kernels.compiler.pointers import I64, U8
from satgen.kernels.nets.arcs import ArcTable

CHANGED, UNKNOWN = 1, 2
_LARGEST_ADDED = 1 << 31  # so that no sum overflows


@entry
def flag_changed_groups(table: ArcTable, fires: U8, group_of: I64, sums: I64, flags: U8) -> None:
    """Sets `CHANGED` for each group whose total a transition that `fires` changes. `sums` comes zeroed.

    It sets `UNKNOWN` where the weights are too large to add up.
    """
    for transition in range(table.transition_count):
        if not fires[transition]:
            continue
        first, end, flag = table.starts[transition], table.starts[transition + 1], CHANGED
        for arc in range(first, end):
            if abs(table.deltas[arc]) > _LARGEST_ADDED:
                flag = UNKNOWN
            else:
                sums[group_of[table.places[arc]]] += table.deltas[arc]
        for arc in range(first, end):
            group = group_of[table.places[arc]]
            if sums[group] or flag == UNKNOWN:
                flags[group] |= flag
            sums[group] = 0
