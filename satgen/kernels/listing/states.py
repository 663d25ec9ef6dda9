"""The states of a flat diagram as rows, numbered in rising order of their values from the top level down."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.runtime.fiber import Fiber, spend


class NumberedDiagram(Fiber):
    """Node 0 is the root and the terminal comes last. Each node's edges are in rising order."""

    depth: int
    level_starts: I64  # for each depth, its first position in `variables`
    variables: I64
    starts: I64  # for each node, its first edge
    labels: I64  # for each edge, the position of its level's values in `values`
    values: I64
    children: I64
    sizes: I64  # for each node, the states below it
    offsets: I64  # for each edge, the states below the earlier edges of its node
    state: I64  # by variable: the values on the way to the node at hand


@entry
def number_states(diagram: NumberedDiagram, terminal: int) -> None:
    diagram.sizes[terminal] = 1
    for node in range(terminal - 1, -1, -1):
        size = 0
        for edge in range(diagram.starts[node], diagram.starts[node + 1]):
            diagram.offsets[edge] = size
            size += diagram.sizes[diagram.children[edge]]
        diagram.sizes[node] = size


@inline
def take_values(diagram: NumberedDiagram, depth: int, edge: int, state: I64) -> None:
    first, values = diagram.level_starts[depth], diagram.values + diagram.labels[edge]
    for position in range(first, diagram.level_starts[depth + 1]):
        state[diagram.variables[position]] = values[position - first]


@kernel
def _write_below(diagram: NumberedDiagram, depth: int, node: int, rows: I64) -> None:
    width, state = diagram.level_starts[diagram.depth], diagram.state
    if depth == diagram.depth:
        for variable in range(width):
            rows[variable] = state[variable]
        spend(diagram, width + 1)
        return
    for edge in range(diagram.starts[node], diagram.starts[node + 1]):
        take_values(diagram, depth, edge, state)
        _write_below(diagram, depth + 1, diagram.children[edge], rows + width * diagram.offsets[edge])


@entry
def write_states(diagram: NumberedDiagram, rows: I64) -> None:
    _write_below(diagram, 0, 0, rows)
