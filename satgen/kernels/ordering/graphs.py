"""Weighted hypergraphs, such as a net with an edge for each transition: their spans and contraction."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, kernel
from satgen.kernels.compiler.pointers import I32, I64, Struct
from satgen.kernels.compiler.primitives import shift_right
from satgen.kernels.nets.arcs import ArcTable
from satgen.kernels.runtime.nodes import mix


class Edges(Struct):
    """Edge e has `members[starts[e]:starts[e + 1]]`, out of `size` vertices."""

    size: int
    edge_count: int
    starts: I64
    members: I32
    weights: I64


class Graph(Edges):
    """Vertex v lies in the edges `touching[touching_starts[v]:touching_starts[v + 1]]`."""

    touching_starts: I64
    touching: I64
    bulks: I64  # how many levels each vertex stands for


@entry
def sum_ends(edges: Edges, position: I64, sums: I64) -> None:
    """The weighted sums of the edges' first and last positions, and of their weights."""
    for edge in range(edges.edge_count):
        first, last = 1 << 62, -1
        for index in range(edges.starts[edge], edges.starts[edge + 1]):
            first = min(first, position[edges.members[index]])
            last = max(last, position[edges.members[index]])
        if last >= 0:
            sums[0] += edges.weights[edge] * first
            sums[1] += edges.weights[edge] * last
            sums[2] += edges.weights[edge]


@entry
def contract(fine: Edges, cluster_of: I64, coarse: Graph, table: I64, mask: int) -> None:
    """Fills a zeroed graph whose `size` is set. Equal edges become one, and those of one member go."""
    seen, count = coarse.touching_starts, 0
    for edge in range(fine.edge_count):
        first = end = coarse.starts[count]
        code = 0
        for index in range(fine.starts[edge], fine.starts[edge + 1]):
            cluster = cluster_of[fine.members[index]]
            if seen[cluster] != edge + 1:
                seen[cluster] = edge + 1
                coarse.members[end] = cluster
                code ^= mix(cluster + 1)
                end += 1
        if end - first < 2:
            continue
        # Edges are told apart by their hash alone; a collision could only cost order quality.
        slot = shift_right(code, 32) & mask
        while table[2 * slot + 1] and table[2 * slot] != code:
            slot = (slot + 1) & mask
        if table[2 * slot + 1] == 0:
            count += 1
            table[2 * slot], table[2 * slot + 1] = code, count
            coarse.starts[count] = end
        coarse.weights[table[2 * slot + 1] - 1] += fine.weights[edge]
    coarse.edge_count = count
    _index_vertices(coarse)


@kernel
def _index_vertices(graph: Graph) -> None:
    starts = graph.touching_starts
    for vertex in range(graph.size + 1):
        starts[vertex] = 0
    for index in range(graph.starts[graph.edge_count]):
        starts[graph.members[index]] += 1
    for vertex in range(graph.size):
        starts[vertex + 1] += starts[vertex]
    for edge in range(graph.edge_count - 1, -1, -1):
        for index in range(graph.starts[edge], graph.starts[edge + 1]):
            starts[graph.members[index]] -= 1
            graph.touching[starts[graph.members[index]]] = edge


@entry
def weigh_enabled(net: ArcTable, count: int, marking: I64, weights: I64) -> None:
    """Gives weight 1 to the edges of the first `count` transitions, if they have arcs and are enabled."""
    for transition in range(count):
        weights[transition] = int(net.starts[transition] < net.starts[transition + 1])
        for arc in range(net.starts[transition], net.starts[transition + 1]):
            if marking[net.places[arc]] < net.lows[arc]:
                weights[transition] = 0


@entry
def flag_overfilled(net: ArcTable, cluster_of: I64, filled_by: I64, flags: I64) -> None:
    """Flags each cluster of places in which some transition leaves more than one token."""
    for transition in range(net.transition_count):
        for arc in range(net.starts[transition], net.starts[transition + 1]):
            cluster, tokens = cluster_of[net.places[arc]], net.lows[arc] + net.deltas[arc]
            if tokens:
                flags[cluster] |= int(tokens > 1 or filled_by[cluster] == transition + 1)
                filled_by[cluster] = transition + 1
