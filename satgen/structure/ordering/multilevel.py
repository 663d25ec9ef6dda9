"""Multilevel linear arrangement of a hypergraph: coarsen it, order the result, and refine at each level."""

from __future__ import annotations

from array import array

from satgen.kernels.ordering import coarsening
from satgen.kernels.ordering.graphs import Graph
from satgen.kernels.runtime.arrays import filled
from satgen.limits import Limits
from satgen.structure.hypergraph import contracted
from satgen.structure.ordering.heuristics import by_sloan, inverse, sifted

_COARSEST = 6  # vertices


def by_coarsening(graph: Graph, effort: int, temperature: float, seed: int, limits: Limits) -> array[int]:
    """An order of the vertices. It contracts a matching, orders the smaller graph, expands that and sifts."""
    limits.check()
    cluster_of, sizes = filled(graph.size), filled(graph.size)
    count = coarsening.match(graph, seed, cluster_of, sizes, filled(3 * graph.size))
    if count < _COARSEST or count > 0.9 * graph.size:
        return sifted(graph, by_sloan(graph, 1, 2, seed), effort, temperature, seed)
    coarse = by_coarsening(
        contracted(graph, cluster_of, sizes[:count]), effort * 2 // 3, temperature, seed + 1, limits
    )
    rank = inverse(coarse)
    line = sorted(range(graph.size), key=[rank[cluster] for cluster in cluster_of].__getitem__)
    return sifted(graph, line, effort, temperature, seed)
