"""FORCE and sifting, which shorten the edges of a given order. Position 0 is the top."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.ordering.graphs import Graph
from satgen.kernels.runtime.nodes import high_of, pack
from satgen.kernels.runtime.random import chance
from satgen.kernels.runtime.sorting import sort_cells

_FINENESS = 64  # FORCE works in this fraction of a position


@entry
def force(graph: Graph, order: I64, rounds: int, scratch: I64) -> None:
    """FORCE (Aloul, Markov and Sakallah, 2003): moves each vertex to the mean centre of its edges.

    `scratch` has a word for each vertex and edge.
    """
    position, centres = scratch, scratch + graph.size
    for _ in range(rounds):
        for index in range(graph.size):
            position[order[index]] = index * _FINENESS
        for edge in range(graph.edge_count):
            total = 0
            for index in range(graph.starts[edge], graph.starts[edge + 1]):
                total += position[graph.members[index]]
            centres[edge] = total // (graph.starts[edge + 1] - graph.starts[edge])
        for index in range(graph.size):
            vertex, total, weight = order[index], 0, 0
            for at in range(graph.touching_starts[vertex], graph.touching_starts[vertex + 1]):
                total += centres[graph.touching[at]] * graph.weights[graph.touching[at]]
                weight += graph.weights[graph.touching[at]]
            order[index] = pack(vertex, total // weight if weight else position[vertex])
        sort_cells(order, graph.size)
        for index in range(graph.size):
            order[index] = high_of(order[index])


class Sifter(Struct):
    """Lowers the sum over edges of `weight * (low * last position - high * first position)`.

    With `high` equal to `low` that is the total span; with a larger one, high tops cost extra.
    """

    graph: Graph
    order: I64
    position: I64
    firsts: I64  # of each edge, its first vertex
    lasts: I64
    pulls: I64  # of each vertex: the change in cost, through edges that it ends, when it moves up by one
    costs: I64
    high: int
    low: int


@inline
def _attach(sifter: Sifter, edge: int, sign: int) -> None:
    weight = sign * sifter.graph.weights[edge]
    sifter.pulls[sifter.firsts[edge]] += sifter.high * weight
    sifter.pulls[sifter.lasts[edge]] -= sifter.low * weight


@kernel
def _find_ends(sifter: Sifter, edge: int, without: int) -> None:
    graph, first, last = sifter.graph, sifter.graph.size, 0
    for index in range(graph.starts[edge], graph.starts[edge + 1]):
        if graph.members[index] != without:
            first = min(first, sifter.position[graph.members[index]])
            last = max(last, sifter.position[graph.members[index]])
    sifter.firsts[edge], sifter.lasts[edge] = sifter.order[first], sifter.order[last]


@entry
def sift(sifter: Sifter, sweeps: int, reach: int, heat: int, seed: int) -> None:
    """Moves each vertex in turn to its best place within `reach`, under a noise that falls from `heat`."""
    graph = sifter.graph
    for index in range(graph.size):
        sifter.position[sifter.order[index]] = index
        sifter.pulls[index] = 0
    for edge in range(graph.edge_count):
        _find_ends(sifter, edge, -1)
        _attach(sifter, edge, 1)
    for sweep in range(sweeps):
        noise = 1 + heat * max(0, sweeps - 2 - sweep) // sweeps
        for vertex in range(graph.size):
            _reinsert(sifter, vertex, reach, noise, (seed * sweeps + sweep) * graph.size + vertex)


@kernel
def _reinsert(sifter: Sifter, vertex: int, reach: int, noise: int, seed: int) -> None:
    graph, position = sifter.graph, sifter.position
    here = position[vertex]
    start, end = max(0, here - reach), min(graph.size, here + reach + 1)
    # changes[i]: how the slope of the vertex's own edges changes as it comes to pass position i.
    changes = sifter.costs
    for index in range(start, end + 1):
        changes[index] = 0
    for at in range(graph.touching_starts[vertex], graph.touching_starts[vertex + 1]):
        edge = graph.touching[at]
        _attach(sifter, edge, -1)
        if sifter.firsts[edge] == vertex or sifter.lasts[edge] == vertex:
            _find_ends(sifter, edge, vertex)
        changes[start] -= sifter.high * graph.weights[edge]
        changes[max(start, min(position[sifter.firsts[edge]], end))] += sifter.high * graph.weights[edge]
        changes[max(start, min(position[sifter.lasts[edge]] + 1, end))] += sifter.low * graph.weights[edge]
    slope = cost = 0
    target, best, slot = start, noise * chance(seed, -1) >> 16, start
    for index in range(start, end):
        slope += changes[index]
        if index != here:
            other = sifter.order[index]
            cost += slope * graph.bulks[other] + sifter.pulls[other] * graph.bulks[vertex]
            slot += 1
            if cost <= best:
                noisy = cost + (noise * chance(seed, index) >> 16)
                if noisy < best or (noisy == best and slot <= here):
                    target, best = slot, noisy
    _move(sifter, vertex, target)


@kernel
def _move(sifter: Sifter, vertex: int, target: int) -> None:
    graph, order, position = sifter.graph, sifter.order, sifter.position
    step = 1 if target > position[vertex] else -1
    for index in range(position[vertex], target, step):
        order[index] = order[index + step]
        position[order[index]] = index
    order[target], position[vertex] = vertex, target
    for at in range(graph.touching_starts[vertex], graph.touching_starts[vertex + 1]):
        edge = graph.touching[at]
        if target < position[sifter.firsts[edge]]:
            sifter.firsts[edge] = vertex
        if target > position[sifter.lasts[edge]]:
            sifter.lasts[edge] = vertex
        _attach(sifter, edge, 1)
