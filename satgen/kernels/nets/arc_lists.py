"""Linear passes from the arcs that a file lists to the rows of a sparse matrix.

These entries take only arrays and call nothing, so on a small net they can run as plain Python.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final

from satgen.kernels.compiler.jit import entry
from satgen.kernels.compiler.pointers import I32, I64, U8

INPUT: Final = 0
OUTPUT: Final = 1
NONE: Final = -1

_COMPILED_FROM = 4_000  # arcs; on fewer, Python is done sooner than the code is compiled or loaded


def for_size(function: Any, arcs: int) -> Callable[..., int]:
    """One of this module's entries, compiled only if the net is large."""
    chosen: Callable[..., int] = function if arcs >= _COMPILED_FROM else function.function
    return chosen


@entry
def resolve_ends(count: int, sources: I32, targets: I32, kinds: U8, place_of: I32, transition_of: I32) -> int:
    """Replaces the two ids of each arc by its place, in `sources`, and its transition, in `targets`.

    Stops at an arc that does not join a place and a transition. Returns the number of arcs done.
    """
    for arc in range(count):
        source, target = sources[arc], targets[arc]
        if place_of[source] != NONE and transition_of[target] != NONE:
            sources[arc], targets[arc], kinds[arc] = place_of[source], transition_of[target], INPUT
        elif place_of[target] != NONE and transition_of[source] != NONE:
            sources[arc], targets[arc], kinds[arc] = place_of[target], transition_of[source], OUTPUT
        else:
            return arc
    return count


@entry
def link_by_transition(count: int, transitions: I32, first: I32) -> None:
    """Makes a linked list of each transition's arcs, in their order. `first` comes filled with `NONE`.

    In `transitions`, each arc's transition is replaced by the arc that follows it.
    """
    for arc in range(count - 1, -1, -1):
        transition = transitions[arc]
        transitions[arc], first[transition] = first[transition], arc


@entry
def fold_rows(
    start: int,
    stop: int,
    first: I32,
    following: I32,
    kinds: U8,
    places: I32,
    weights: I64,
    most_weight: int,
    first_row: int,
    entry_of: I32,
    row_starts: I64,
    row_places: I32,
    row_lows: I64,
    row_deltas: I64,
) -> int:
    """Sums the input and output arcs of transition t by place into row `first_row + t`, inputs first.

    A row that has a length at its end in `row_starts`, and not `NONE`, is only given that much room. Stops at
    a transition with a sum past `most_weight` and returns it; else returns `stop`. `entry_of` is a sparse
    accumulator over the places, and may be stale.
    """
    for transition in range(start, stop):
        row = first_row + transition
        begin = end = row_starts[row]
        if row_starts[row + 1] != NONE:
            row_starts[row + 1] += begin
            continue
        for kind in range(INPUT, OUTPUT + 1):
            arc = first[transition]
            while arc != NONE:
                place, weight = places[arc], weights[arc]
                if kinds[arc] == kind and weight:
                    at = entry_of[place]
                    if not (begin <= at < end and row_places[at] == place):
                        at, end = end, end + 1
                        entry_of[place], row_places[at], row_lows[at], row_deltas[at] = at, place, 0, 0
                    if kind == INPUT:
                        row_lows[at] += weight
                        row_deltas[at] -= weight
                    else:
                        row_deltas[at] += weight
                    if row_lows[at] > most_weight or row_lows[at] + row_deltas[at] > most_weight:
                        return transition
                arc = following[arc]
        row_starts[row + 1] = end
    return stop
