"""Linear arrangement of a hypergraph: Sloan's algorithm, FORCE, and sifting with simulated annealing.

Each puts the vertices in a line, top first, so that the edges are short.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable

from satgen.kernels.compiler.pointers import I64
from satgen.kernels.ordering import graphs, refining, sloan
from satgen.kernels.ordering.graphs import Edges, Graph
from satgen.kernels.runtime.arrays import filled
from satgen.structure.hypergraph import UNIT_WEIGHT, member_count

_SPAN_COST = 4


def by_sloan(graph: Graph, far: int, narrow: int, first: int = 0) -> array[int]:
    """Sloan's order (1986). `far` weighs the distance to the end, and `narrow` the wavefront's growth."""
    line = filled(graph.size)
    scratch = filled(6 * (graph.size + graph.edge_count) + 4 * member_count(graph) + 2)
    sloan.sloan(graph, far, narrow, first, line, scratch)
    return line


def by_force(graph: Graph, start: Iterable[int], rounds: int) -> array[int]:
    """FORCE (Aloul, Markov and Sakallah, 2003): moves each vertex to the mean centre of its edges."""
    line = array("q", start)
    refining.force(graph, line, rounds, filled(graph.size + graph.edge_count))
    return line


def sifted(
    graph: Graph, start: Iterable[int], effort: int, temperature: float = 0, seed: int = 0, top_cost: int = 0
) -> array[int]:
    """Improves an order by moving one vertex at a time, with simulated annealing, for about `effort` steps.

    Each edge costs `_SPAN_COST` for every level that it spans, and `top_cost` for every level below its top.
    """
    line, sifter = array("q", start), refining.Sifter()
    sifter.graph, sifter.order = graph, I64.of(line)
    sifter.position, sifter.pulls, sifter.costs = (I64.of(filled(graph.size + 1)) for _ in range(3))
    sifter.firsts, sifter.lasts = (I64.of(filled(graph.edge_count)) for _ in range(2))
    sifter.high, sifter.low = _SPAN_COST + top_cost, _SPAN_COST
    size, members = max(1, graph.size), member_count(graph)
    reach = min(size, max(8, effort // (20 * size)), 400)
    sweeps = max(2, min(effort // (size * reach + 8 * members + 1), 200 if temperature else 6))
    density = max(1.0, graph.edge_count / size)
    refining.sift(sifter, sweeps, reach, int(temperature * density * _SPAN_COST * UNIT_WEIGHT), seed)
    return line


def inverse(line: array[int]) -> array[int]:
    position = filled(len(line))
    for index, vertex in enumerate(line):
        position[vertex] = index
    return position


def shortest(graph: Graph, lines: Iterable[array[int]]) -> array[int]:
    """The order with the least total span of the edges."""
    return min(lines, key=lambda line: span_and_tops(graph, inverse(line), len(line))[0])


def mean_middle(edges: Edges, position: array[int]) -> float:
    """The mean over edges of the position halfway between their ends."""
    sums = filled(3)
    graphs.sum_ends(edges, position, sums)
    return (sums[0] + sums[1]) / (2 * sums[2] or 1)


def span_and_tops(graph: Edges, position: array[int], levels: int) -> tuple[int, int]:
    """The sums over edges of the levels that they stretch, and of the height of their tops."""
    sums = filled(3)
    graphs.sum_ends(graph, position, sums)
    return sums[1] - sums[0], sums[2] * levels - sums[0]
