"""Transposes the sparse matrix of a net's arcs, by a counting sort."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.nets.arcs import ArcTable


@entry
def transpose(table: ArcTable, starts: I64, transitions: I32, arcs: I32) -> None:
    """Lists the arcs by place. `starts` comes zeroed, with a word for each place and one more."""
    count = table.starts[table.transition_count]
    for arc in range(count):
        starts[table.places[arc]] += 1
    for place in range(table.place_count):
        starts[place + 1] += starts[place]
    for transition in range(table.transition_count - 1, -1, -1):
        for arc in range(table.starts[transition + 1] - 1, table.starts[transition] - 1, -1):
            place = table.places[arc]
            starts[place] -= 1
            transitions[starts[place]], arcs[starts[place]] = transition, arc
