"""Sloan's wavefront ordering (1986), on the graph that joins each edge to its members.

Nodes below `graph.size` are vertices, and the others are edges.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.ordering.graphs import Graph
from satgen.kernels.runtime.nodes import low_of, pack

_INACTIVE, _WAITING, _ACTIVE, _NUMBERED = range(4)
_MOST_PRIORITY = (1 << 30) - 1


@inline
def _degree(graph: Graph, node: int) -> int:
    if node < graph.size:
        return graph.touching_starts[node + 1] - graph.touching_starts[node]
    return graph.starts[node - graph.size + 1] - graph.starts[node - graph.size]


@inline
def _neighbour(graph: Graph, node: int, index: int) -> int:
    if node < graph.size:
        return graph.size + graph.touching[graph.touching_starts[node] + index]
    return graph.members[graph.starts[node - graph.size] + index]


@kernel
def _spread(graph: Graph, source: int, distance: I64, queue: I64, known: int) -> int:
    """Breadth first; distances count from 1. The first `known` of the queue are from the last search."""
    for index in range(known):
        distance[queue[index]] = 0
    queue[0], distance[source] = source, 1
    head, count = 0, 1
    while head < count:
        node = queue[head]
        head += 1
        for index in range(_degree(graph, node)):
            other = _neighbour(graph, node, index)
            if distance[other] == 0:
                distance[other], queue[count] = distance[node] + 1, other
                count += 1
    return count


@kernel
def _farthest(graph: Graph, distance: I64, queue: I64, count: int) -> int:
    best = queue[count - 1]
    for index in range(count - 2, -1, -1):
        if distance[queue[index]] < distance[best]:
            break
        if _degree(graph, queue[index]) < _degree(graph, best):
            best = queue[index]
    return best


@kernel
def _offer(heap: I64, node: int, priority: int) -> None:
    """`heap[0]` is its size. Priorities only rise, so a node's older entries surface after it is done."""
    heap[0] += 1
    hole, item = heap[0], pack(max(-_MOST_PRIORITY, min(priority, _MOST_PRIORITY)), node)
    while hole > 1 and heap[hole >> 1] < item:
        heap[hole] = heap[hole >> 1]
        hole >>= 1
    heap[hole] = item


@kernel
def _take(heap: I64) -> int:
    best, item, hole = heap[1], heap[heap[0]], 1
    heap[0] -= 1
    while 2 * hole <= heap[0]:
        child = 2 * hole + int(2 * hole < heap[0] and heap[2 * hole + 1] > heap[2 * hole])
        if heap[child] <= item:
            break
        heap[hole] = heap[child]
        hole = child
    heap[hole] = item
    return low_of(best)


@inline
def _promote(heap: I64, status: I64, priority: I64, node: int, gain: int) -> None:
    if status[node] != _NUMBERED:
        status[node] = max(status[node], _WAITING)
        priority[node] += gain
        _offer(heap, node, priority[node])


@entry
def sloan(graph: Graph, far: int, narrow: int, first: int, order: I64, scratch: I64) -> None:
    """`far` weighs the distance from the end, and `narrow` the growth of the wavefront.

    `scratch` has six zeros for each node, four for each member of an edge, and two more.
    """
    nodes = graph.size + graph.edge_count
    distance, queue, status, priority = scratch, scratch + nodes, scratch + 2 * nodes, scratch + 3 * nodes
    heap, placed = scratch + 4 * nodes, 0
    for turn in range(graph.size):
        start = (first + turn) % graph.size
        if status[start] == _NUMBERED:
            continue
        count = _spread(graph, start, distance, queue, 0)
        for _ in range(3):
            start = queue[0]
            _spread(graph, _farthest(graph, distance, queue, count), distance, queue, count)
        for index in range(count):
            node = queue[index]
            priority[node] = far * distance[node] - narrow * (_degree(graph, node) + 1)
        _promote(heap, status, priority, start, 0)
        while heap[0]:
            node = _take(heap)
            if status[node] != _NUMBERED:
                _number(graph, heap, status, priority, node, narrow)
                if node < graph.size:
                    order[placed] = node
                    placed += 1


@kernel
def _number(graph: Graph, heap: I64, status: I64, priority: I64, node: int, gain: int) -> None:
    waiting = status[node] == _WAITING
    status[node] = _NUMBERED
    for index in range(_degree(graph, node)):
        other = _neighbour(graph, node, index)
        if waiting:
            _promote(heap, status, priority, other, gain)
        if status[other] == _WAITING:
            status[other] = _ACTIVE
            _promote(heap, status, priority, other, gain)
            for further in range(_degree(graph, other)):
                _promote(heap, status, priority, _neighbour(graph, other, further), gain)
