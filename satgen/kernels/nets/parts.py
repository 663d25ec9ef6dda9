"""The connected components of a net, by union-find, and colour refinement of its places."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.compiler.primitives import shift_right
from satgen.kernels.nets.arcs import ArcTable
from satgen.kernels.runtime.nodes import mix


@inline
def _hash(colour: int, low: int, delta: int) -> int:
    """32 bits, so that a sum of these, which no order changes, cannot overflow."""
    return shift_right(mix(mix(mix(colour + 1) ^ low) ^ delta), 32)


@inline
def _find(parents: I32, place: int) -> int:
    while parents[place] != place:
        parents[place] = parents[parents[place]]
        place = parents[place]
    return place


@entry
def find_components(table: ArcTable, of_places: I32, of_transitions: I32) -> None:
    """Names each component after one of its places. A transition without arcs gets -1."""
    for place in range(table.place_count):
        of_places[place] = place
    for transition in range(table.transition_count):
        root = -1
        for arc in range(table.starts[transition], table.starts[transition + 1]):
            other = _find(of_places, table.places[arc])
            root = other if root < 0 else root
            of_places[other] = root
        of_transitions[transition] = root
    for place in range(table.place_count):
        of_places[place] = _find(of_places, place)
    for transition in range(table.transition_count):
        if of_transitions[transition] >= 0:
            of_transitions[transition] = of_places[of_transitions[transition]]


@entry
def refine_colours(table: ArcTable, colours: I64, of_transitions: I64, refined: I64) -> None:
    """One round: hashes each transition with its places' `colours`, and each place with its transitions'."""
    for place in range(table.place_count):
        refined[place] = _hash(0, colours[place], 0)
    for transition in range(table.transition_count):
        start, end, colour = table.starts[transition], table.starts[transition + 1], 0
        for arc in range(start, end):
            colour += _hash(colours[table.places[arc]], table.lows[arc], table.deltas[arc])
        of_transitions[transition] = colour
        for arc in range(start, end):
            refined[table.places[arc]] += _hash(colour, table.lows[arc], table.deltas[arc])
