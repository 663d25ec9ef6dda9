"""Colour refinement on an acyclic graph: leaves, and then the rows of a matrix, each after its children."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.compiler.primitives import shift_right
from satgen.kernels.nets.arcs import ArcTable
from satgen.kernels.runtime.nodes import mix


@inline
def _along(rows: ArcTable, edge: int, colour: int) -> int:
    """What a vertex sees of the colour at the other end of an edge. It is short enough to be summed."""
    return shift_right(mix(mix(colour ^ rows.lows[edge]) ^ rows.deltas[edge]), 24)


@entry
def refine_once(rows: ArcTable, copies: I64, leaves: int, colours: I64, contexts: I64) -> None:
    """Hashes each row from its children, then each vertex with its parents. `contexts` stays all zeros."""
    for leaf in range(leaves):
        colours[leaf] = mix(~colours[leaf])
    for row in range(rows.transition_count):
        total = 0
        for edge in range(rows.starts[row], rows.starts[row + 1]):
            total += _along(rows, edge, colours[rows.places[edge]])
        colours[leaves + row] = mix(mix(total) ^ copies[row])
    for vertex in range(leaves + rows.transition_count - 1, -1, -1):
        colour = colours[vertex] = mix(colours[vertex] ^ contexts[vertex])
        contexts[vertex] = 0
        if vertex >= leaves:
            for edge in range(rows.starts[vertex - leaves], rows.starts[vertex - leaves + 1]):
                contexts[rows.places[edge]] += _along(rows, edge, colour)
