"""One step of multilevel coarsening: clusters a hypergraph's vertices by their heaviest connections."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.compiler.primitives import shift_right
from satgen.kernels.ordering.graphs import Graph
from satgen.kernels.runtime.nodes import mix
from satgen.kernels.runtime.random import chance

_WIDEST_MATCHED = 64  # a wider edge says little about which of its members belong together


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
