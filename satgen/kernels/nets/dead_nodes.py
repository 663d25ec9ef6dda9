"""Transitions that can never fire, and places that never change, in time linear in the arcs."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry
from satgen.kernels.compiler.pointers import I32, I64, U8
from satgen.kernels.nets.arcs import ArcTable


@entry
def count_lacking(
    table: ArcTable, starts: I64, transitions: I32, arcs: I32, marking: I64, lacking: I32, fed: U8, queue: I32
) -> None:
    """Counts, for each transition, the inputs that start with too few tokens and never get more.

    `starts`, `transitions` and `arcs` are the table by place. `lacking` and `fed` come zeroed.
    """
    end = 0
    for transition in range(table.transition_count):
        for arc in range(table.starts[transition], table.starts[transition + 1]):
            lacking[transition] += int(marking[table.places[arc]] < table.lows[arc])
        if not lacking[transition]:
            queue[end] = transition
            end += 1
    while end:
        end -= 1
        transition = queue[end]
        for arc in range(table.starts[transition], table.starts[transition + 1]):
            place = table.places[arc]
            if table.deltas[arc] <= 0 or fed[place]:
                continue
            fed[place] = 1
            for index in range(starts[place], starts[place + 1]):
                if marking[place] < table.lows[arcs[index]]:
                    lacking[transitions[index]] -= 1
                    if not lacking[transitions[index]]:
                        queue[end] = transitions[index]
                        end += 1


@entry
def mark_changed(table: ArcTable, ignored: I32, raised: U8, lowered: U8) -> None:
    """Flags the places that some transition adds to, and takes from, unless it is `ignored`."""
    for transition in range(table.transition_count):
        if not ignored[transition]:
            for arc in range(table.starts[transition], table.starts[transition + 1]):
                if table.deltas[arc] > 0:
                    raised[table.places[arc]] = 1
                elif table.deltas[arc] < 0:
                    lowered[table.places[arc]] = 1
