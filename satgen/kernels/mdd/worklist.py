"""The worklist of a node's saturation: the edges that have changed, first in, first out, each at most once.

It is a list linked through the high halves of `links[index]`, which must be 0 at first; the low halves
stay the caller's. The list itself is one word, pack(first index, last index), so it can live in a register.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.runtime.nodes import high_of, low_of, pack

NO_WORK = -1
_MOST_PASSED = 16


@inline
def _link(links: I64, index: int, following: int) -> None:
    links[index] = pack(~following, links[index])


@inline
def enqueue(links: I64, worklist: int, index: int) -> int:
    """Does nothing if the index is negative or waits already."""
    if index < 0 or high_of(links[index]):
        return worklist
    _link(links, index, index)
    if worklist == NO_WORK:
        return pack(index, index)
    _link(links, low_of(worklist), index)
    return pack(high_of(worklist), index)


@inline
def enqueue_in_order(links: I64, worklist: int, index: int, edges: I64, direction: int) -> int:
    """As `enqueue`, but keeps the list about sorted by `direction` times the labels of `edges[index]`."""
    first, last, key = high_of(worklist), low_of(worklist), direction * low_of(edges[index])
    if worklist == NO_WORK or high_of(links[index]) or key >= direction * low_of(edges[last]):
        return enqueue(links, worklist, index)
    if key < direction * low_of(edges[first]):
        _link(links, index, first)
        return pack(index, last)
    previous, following = first, ~high_of(links[first])
    for _ in range(_MOST_PASSED):
        if key < direction * low_of(edges[following]):
            break
        previous, following = following, ~high_of(links[following])
    _link(links, index, following)
    _link(links, previous, index)
    return worklist


@inline
def enqueue_all(links: I64, last: int, stride: int) -> int:
    """A new worklist of the indices 0, `stride` and so on up to `last`."""
    for position in range(last // stride + 1):
        _link(links, position * stride, position * stride + stride)
    return pack(0, last)


@inline
def first_of(worklist: int) -> int:
    return high_of(worklist)


@inline
def dequeue(links: I64, worklist: int) -> int:
    """The worklist without its first index."""
    first, last = high_of(worklist), low_of(worklist)
    following = ~high_of(links[first])
    links[first] = pack(0, links[first])
    return NO_WORK if first == last else pack(following, last)
