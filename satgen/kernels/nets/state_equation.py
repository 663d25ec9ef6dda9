"""The passes over a whole net that proofs by the state equation need: weighted sums of rows, and traps."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry
from satgen.kernels.compiler.pointers import I32, I64, U8
from satgen.kernels.nets.arcs import ArcTable


@entry
def sum_rows(
    table: ArcTable,
    starts: I64,
    transitions: I32,
    arcs: I32,
    places: I64,
    weights: I64,
    count: int,
    sums: I64,
    terms: I64,
) -> int:
    """Writes the sum of the places' rows, each times its weight, as pairs of a transition and a number.

    Returns the number of pairs. `sums` has a zero for each transition, before and after. The caller makes
    sure that nothing overflows.
    """
    for index in range(count):
        for at in range(starts[places[index]], starts[places[index] + 1]):
            sums[transitions[at]] += weights[index] * table.deltas[arcs[at]]
    found = 0
    for index in range(count):
        for at in range(starts[places[index]], starts[places[index] + 1]):
            if sums[transitions[at]]:
                terms[2 * found], terms[2 * found + 1] = transitions[at], sums[transitions[at]]
                sums[transitions[at]] = 0
                found += 1
    return found


@entry
def shrink_to_trap(
    table: ArcTable,
    starts: I64,
    transitions: I32,
    arcs: I32,
    column_of: I32,
    fires: U8,
    inside: U8,
    counts: I32,
    stack: I32,
) -> None:
    """Leaves `inside` the largest trap among its places, for the transitions whose column `fires`.

    `counts` comes zeroed, and holds for each transition how many places inside it leaves marked.
    """
    top = 0
    for transition in range(table.transition_count):
        if column_of[transition] >= 0 and fires[column_of[transition]]:
            for arc in range(table.starts[transition], table.starts[transition + 1]):
                if inside[table.places[arc]] and table.lows[arc] + table.deltas[arc] > 0:
                    counts[transition] += 1
            if not counts[transition]:
                stack[top] = transition
                top += 1
    while top:
        top -= 1
        transition = stack[top]
        for arc in range(table.starts[transition], table.starts[transition + 1]):
            place = table.places[arc]
            if table.deltas[arc] >= 0 or not inside[place]:
                continue
            inside[place] = 0
            for at in range(starts[place], starts[place + 1]):
                if counts[transitions[at]] and table.lows[arcs[at]] + table.deltas[arcs[at]] > 0:
                    counts[transitions[at]] -= 1
                    if not counts[transitions[at]]:
                        stack[top] = transitions[at]
                        top += 1
