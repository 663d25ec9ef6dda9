"""Graph reachability between the places and transitions of a net."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline
from satgen.kernels.compiler.pointers import I32, I64, U8
from satgen.kernels.nets.arcs import ArcTable


@inline
def _has_weight(table: ArcTable, arc: int, as_output: int) -> bool:
    return table.lows[arc] + as_output * table.deltas[arc] > 0


@entry
def mark_reached(
    table: ArcTable, starts: I64, transitions: I32, arcs: I32, backwards: int, reached: U8, stack: I32
) -> None:
    """Flags all that lies on a path from, or `backwards` to, the places that come flagged.

    `reached` has a byte for each place, and after those one for each transition.
    """
    top = 0
    for place in range(table.place_count):
        if reached[place]:
            stack[top] = place
            top += 1
    while top:
        top -= 1
        place = stack[top]
        for at in range(starts[place], starts[place + 1]):
            transition = transitions[at]
            if reached[table.place_count + transition] or not _has_weight(table, arcs[at], backwards):
                continue
            reached[table.place_count + transition] = 1
            for arc in range(table.starts[transition], table.starts[transition + 1]):
                if not reached[table.places[arc]] and _has_weight(table, arc, 1 - backwards):
                    reached[table.places[arc]] = 1
                    stack[top] = table.places[arc]
                    top += 1
