"""Paths through a range of levels of a numbered diagram: listing them, and finding their ranks."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64, U8, Struct
from satgen.kernels.listing.states import NumberedDiagram, find_edge, take_values
from satgen.kernels.runtime.fiber import spend


class Paths(Struct):
    """The paths from some nodes at depth `top` down to depth `end`, each as a row of `values`."""

    top: int
    end: int
    count: int
    values: I64  # of the variables of these levels, from the top down
    last_nodes: I64


@entry
def list_paths(diagram: NumberedDiagram, paths: Paths, first_node: int, end_node: int) -> None:
    for node in range(first_node, end_node):
        _list_below(diagram, paths, paths.top, node)


@kernel
def _list_below(diagram: NumberedDiagram, paths: Paths, depth: int, node: int) -> None:
    if depth < paths.end:
        for edge in range(diagram.starts[node], diagram.starts[node + 1]):
            take_values(diagram, depth, edge, diagram.state)
            _list_below(diagram, paths, depth + 1, diagram.children[edge])
        return
    variables = diagram.variables + diagram.level_starts[paths.top]
    width = diagram.level_starts[paths.end] - diagram.level_starts[paths.top]
    for position in range(width):
        paths.values[paths.count * width + position] = diagram.state[variables[position]]
    paths.last_nodes[paths.count] = node
    paths.count += 1
    spend(diagram, width + 1)


class Changes(Struct):
    """`count` paths, each a row of a `Paths` with new values for some variables, to be found below a node."""

    count: int
    rows: I64
    nodes: I64
    variable_count: int
    variables: I64
    values: I64  # for each variable, its value on each path
    last_edges: I64  # room for an edge at each depth, all -1


@inline
def _has_values(diagram: NumberedDiagram, depth: int, edge: int, state: I64) -> bool:
    first, values, differences = diagram.level_starts[depth], diagram.values + diagram.labels[edge], 0
    for position in range(first, diagram.level_starts[depth + 1]):
        differences |= state[diagram.variables[position]] ^ values[position - first]
    return differences == 0


@entry
def rank_paths(diagram: NumberedDiagram, paths: Paths, changes: Changes, ranks: I64) -> None:
    """The number of states below the node that come before each path; -1 if there is no such path."""
    state, variables = diagram.state, diagram.variables + diagram.level_starts[paths.top]
    width = diagram.level_starts[paths.end] - diagram.level_starts[paths.top]
    for index in range(changes.count):
        row = paths.values + changes.rows[index] * width
        for position in range(width):
            state[variables[position]] = row[position]
        for changed in range(changes.variable_count):
            state[changes.variables[changed]] = changes.values[changed * changes.count + index]
        node, rank = changes.nodes[index], 0
        for depth in range(paths.top, paths.end):
            edge = changes.last_edges[depth]  # neighbouring paths mostly begin alike
            is_own = diagram.starts[node] <= edge < diagram.starts[node + 1]
            if not (is_own and _has_values(diagram, depth, edge, state)):
                edge = changes.last_edges[depth] = find_edge(diagram, depth, node, state)
                if edge < 0:
                    rank = -1
                    break
            rank += diagram.offsets[edge]
            node = diagram.children[edge]
        ranks[index] = rank
        spend(diagram, width + 1)


@entry
def mark_subset(
    diagram: NumberedDiagram, subset: NumberedDiagram, depth: int, node: int, part: int, marks: U8
) -> None:
    """Sets the marks of the states below `node` that are also below `part`, a node of `subset`."""
    if subset.sizes[part] == diagram.sizes[node]:
        for state in range(diagram.sizes[node]):
            marks[state] = 1
        spend(diagram, 1 + diagram.sizes[node] // 16)
        return
    for edge in range(subset.starts[part], subset.starts[part + 1]):
        take_values(subset, depth, edge, diagram.state)
        twin = find_edge(diagram, depth, node, diagram.state)
        assert twin >= 0
        below = marks + diagram.offsets[twin]
        mark_subset(diagram, subset, depth + 1, diagram.children[twin], subset.children[edge], below)
