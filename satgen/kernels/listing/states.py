"""An offset-labelled decision diagram, which numbers the states of a set (Parker, 2002).

States are numbered in rising order of their values from the top level down, so the number of one is the sum
of the offsets on its path.
"""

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


@inline
def edge_at_offset(diagram: NumberedDiagram, node: int, offset: int) -> int:
    """The edge to the state with this number among those below the node; the first, if it is negative."""
    low, high = diagram.starts[node], diagram.starts[node + 1]
    while offset > 0 and high - low > 1:
        middle = (low + high) >> 1
        if diagram.offsets[middle] <= offset:
            low = middle
        else:
            high = middle
    return low


@inline
def find_edge(diagram: NumberedDiagram, depth: int, node: int, state: I64) -> int:
    """The edge with the state's values, by binary search; if there is none, ~ the first edge above them."""
    variables = diagram.variables + diagram.level_starts[depth]
    last = diagram.level_starts[depth + 1] - diagram.level_starts[depth] - 1
    low, high = diagram.starts[node], diagram.starts[node + 1]
    while low < high:
        middle = (low + high) >> 1
        values, position = diagram.values + diagram.labels[middle], 0
        while position < last and values[position] == state[variables[position]]:
            position += 1
        if values[position] == state[variables[position]]:
            return middle
        if values[position] < state[variables[position]]:
            low = middle + 1
        else:
            high = middle
    return ~low


@entry
def renumber_subset_first(
    diagram: NumberedDiagram, subset: NumberedDiagram, numbers: I64, count: int
) -> None:
    """Changes numbers of states to those of an order that has the subset first, and then the others."""
    for index in range(count):
        numbers[index] = _number_with_subset_first(diagram, subset, numbers[index])
        spend(diagram, 4)


@inline
def _number_with_subset_first(diagram: NumberedDiagram, subset: NumberedDiagram, number: int) -> int:
    """Follows the state's path in both diagrams, and counts the states of the subset that come before it."""
    node, subset_node, offset, before = 0, 0, number, 0
    for depth in range(diagram.depth):
        edge = edge_at_offset(diagram, node, offset)
        take_values(diagram, depth, edge, diagram.state)
        twin = find_edge(subset, depth, subset_node, diagram.state)
        if twin < 0:
            is_last = ~twin == subset.starts[subset_node + 1]
            before += subset.sizes[subset_node] if is_last else subset.offsets[~twin]
            return subset.sizes[0] + number - before
        node, offset = diagram.children[edge], offset - diagram.offsets[edge]
        subset_node, before = subset.children[twin], before + subset.offsets[twin]
    return before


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
