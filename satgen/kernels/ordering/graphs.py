"""Weighted hypergraphs, the length of their edges, and how to make them coarser."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, kernel
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.compiler.primitives import shift_right
from satgen.kernels.runtime.nodes import mix
from satgen.kernels.runtime.random import chance

_WIDEST_MATCHED = 64  # a wider edge says little about which of its members belong together


class Edges(Struct):
    """Edge e has `members[starts[e]:starts[e + 1]]`, out of `size` vertices."""

    size: int
    edge_count: int
    starts: I64
    members: I64
    weights: I64


class Arcs(Edges):
    """An edge for each event, with what it needs of each member and adds to it."""

    lows: I64
    deltas: I64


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
def match(graph: Graph, seed: int, cluster_of: I64, bulks: I64, scratch: I64) -> int:
    """Joins each vertex to the neighbour that it is most tied to. Returns the number of clusters.

    `scratch` has three zeros for each vertex.
    """
    ties, turn, met = scratch, scratch + graph.size, scratch + 2 * graph.size
    for vertex in range(graph.size):
        cluster_of[vertex] = -1
        other = shift_right(mix(mix(seed) + vertex), 33) % (vertex + 1)
        turn[vertex] = turn[other]
        turn[other] = vertex
    count = 0
    for step in range(graph.size):
        vertex = turn[step]
        if cluster_of[vertex] >= 0:
            continue
        partner, best = vertex, 0.0
        for index in range(_gather_ties(graph, vertex, ties, met)):
            other = met[index]
            bulk = graph.bulks[other] if cluster_of[other] < 0 else bulks[cluster_of[other]]
            rating = ties[other] * (1.0 + chance(seed, other) / 400_000) / (bulk + graph.bulks[vertex])
            ties[other] = 0
            if rating > best:
                partner, best = other, rating
        if cluster_of[partner] < 0:
            cluster_of[partner], bulks[count] = count, graph.bulks[partner]
            count += 1
        if partner != vertex:
            cluster_of[vertex] = cluster_of[partner]
            bulks[cluster_of[vertex]] += graph.bulks[vertex]
    return count


@kernel
def _gather_ties(graph: Graph, vertex: int, ties: I64, met: I64) -> int:
    count = 0
    for at in range(graph.touching_starts[vertex], graph.touching_starts[vertex + 1]):
        edge = graph.touching[at]
        width = graph.starts[edge + 1] - graph.starts[edge]
        if width > _WIDEST_MATCHED:
            continue
        for index in range(graph.starts[edge], graph.starts[edge + 1]):
            other = graph.members[index]
            if other != vertex:
                if ties[other] == 0:
                    met[count] = other
                    count += 1
                ties[other] += 1 + graph.weights[edge] * _WIDEST_MATCHED // (width - 1)
    return count
