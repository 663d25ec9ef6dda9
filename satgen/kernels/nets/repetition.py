"""Which transitions can fire infinitely often, and whether they can gain tokens, from signs alone."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, kernel
from satgen.kernels.compiler.pointers import I32, I64, U8
from satgen.kernels.nets.arcs import ArcTable

_LARGE = 1 << 62


@entry
def drop_transient(
    table: ArcTable, starts: I64, transitions: I32, arcs: I32, kept: U8, movers: I32, stack: I32
) -> None:
    """Clears `kept` for each transition that changes a place which no kept one raises, or none lowers.

    `movers` counts, for each place, the kept transitions that lower it and those that raise it. A count that
    comes as 1 instead of 0 never runs out. `stack` has three words for each place.
    """
    for transition in range(table.transition_count):
        if kept[transition]:
            _count(table, transition, 1, movers, stack, 0)
    top = 0
    for place in range(table.place_count):
        if movers[2 * place] == 0 or movers[2 * place + 1] == 0:
            stack[top] = place
            top += 1
    while top:
        top -= 1
        place = stack[top]
        for at in range(starts[place], starts[place + 1]):
            if table.deltas[arcs[at]] and kept[transitions[at]]:
                kept[transitions[at]] = 0
                top = _count(table, transitions[at], -1, movers, stack, top)


@kernel
def _count(table: ArcTable, transition: int, step: int, movers: I32, stack: I32, top: int) -> int:
    """Adds the step to the counts of the transition's places, and pushes those where one runs out."""
    for arc in range(table.starts[transition], table.starts[transition + 1]):
        if table.deltas[arc]:
            side = 2 * table.places[arc] + int(table.deltas[arc] > 0)
            movers[side] += step
            if movers[side] == 0:
                stack[top] = table.places[arc]
                top += 1
    return top


@entry
def may_gain(table: ArcTable, kept: U8, counted: U8) -> int:
    """Whether a kept transition adds more to the counted places than it takes, or too much to add up."""
    for transition in range(table.transition_count):
        gain = loss = 0
        for arc in range(table.starts[transition], table.starts[transition + 1]):
            if kept[transition] and counted[table.places[arc]]:
                gain = min(gain + max(table.deltas[arc], 0), _LARGE)
                loss = min(loss + max(-table.deltas[arc], 0), _LARGE - 1)
        if gain > loss:
            return 1
    return 0
