"""A private, mutable copy of some BDDs, in which neighbouring variables can change places.

Nodes here count their references and have a table for each variable (a *column*). Edges are signed
numbers as in the store, and node 1 is the terminal.
"""

from __future__ import annotations

from satgen.kernels.boolean.store import TRUE, BooleanStore
from satgen.kernels.compiler.jit import inline, kernel, rare
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.compiler.primitives import shift_right
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import allocate, reallocate, release
from satgen.kernels.runtime.nodes import mix, pack

NO_COLUMN = -1
_LEAST_BUCKETS = 8
_WORK_PER_NODE = 4


class Node(Struct):
    column: int
    low: int
    high: int
    references: int
    following: int  # in its bucket, or among the free nodes


class Column(Struct):
    level: int
    buckets: I64
    mask: int
    count: int


class Workspace(Struct):
    store: BooleanStore
    nodes: Node  # moves as it grows
    used: int
    capacity: int
    free: int
    alive: int
    columns: Column
    width: int
    order: I64  # the columns, top first


@kernel
def open_workspace(store: BooleanStore, levels: I64, width: int) -> Workspace:
    space = Workspace(allocate(store, Workspace(0).SIZE))
    space.store, space.width, space.used, space.capacity = store, width, 2, 1024
    space.nodes = Node(allocate(store, Node(0).SIZE * space.capacity))
    space.nodes[TRUE].column = NO_COLUMN
    space.columns = Column(allocate(store, Column(0).SIZE * width))
    space.order = I64(allocate(store, 8 * width))
    for index in range(width):
        column = space.columns[index]
        column.level, column.mask = levels[index], _LEAST_BUCKETS - 1
        column.buckets = I64(allocate(store, 8 * _LEAST_BUCKETS))
        space.order[index] = index
    return space


@kernel
def close_workspace(space: Workspace) -> None:
    store = space.store
    for index in range(space.width):
        release(store, int(space.columns[index].buckets))
    release(store, int(space.columns))
    release(store, int(space.order))
    release(store, int(space.nodes))
    release(store, int(space))


@inline
def _bucket(column: Column, low: int, high: int) -> I64:
    return column.buckets + (shift_right(mix(pack(high, low)), 32) & column.mask)


@inline
def _link(space: Workspace, number: int) -> None:
    node = space.nodes[number]
    column = space.columns[node.column]
    bucket = _bucket(column, node.low, node.high)
    node.following, bucket[0] = bucket[0], number
    column.count += 1
    if column.count > column.mask:
        _resize(space, column, 4 * (column.mask + 1))


@rare
def _resize(space: Workspace, column: Column, size: int) -> None:
    old, old_size = column.buckets, column.mask + 1
    column.buckets, column.mask = I64(allocate(space.store, 8 * size)), size - 1
    for index in range(old_size):
        number = old[index]
        while number:
            node = space.nodes[number]
            bucket, following = _bucket(column, node.low, node.high), node.following
            node.following, bucket[0] = bucket[0], number
            number = following
    release(space.store, int(old))


@inline
def refer(space: Workspace, edge: int) -> int:
    space.nodes[abs(edge)].references += 1
    return edge


@kernel
def find(space: Workspace, column: int, low: int, high: int) -> int:
    """The edge for a decision, with one more reference to it."""
    if low == high:
        return refer(space, low)
    sign = 1 if high > 0 else -1
    low, high = sign * low, sign * high
    number = _bucket(space.columns[column], low, high)[0]
    while number:
        if space.nodes[number].low == low and space.nodes[number].high == high:
            return refer(space, sign * number)
        number = space.nodes[number].following
    number = _take_node(space)
    node = space.nodes[number]
    node.column, node.low, node.high, node.references = column, refer(space, low), refer(space, high), 1
    _link(space, number)
    return sign * number


@inline
def _take_node(space: Workspace) -> int:
    space.alive += 1
    number = space.free
    if number:
        space.free = space.nodes[number].following
        return number
    if space.used == space.capacity:
        space.capacity *= 2
        space.nodes = Node(reallocate(space.store, int(space.nodes), Node(0).SIZE * space.capacity))
    space.used += 1
    return space.used - 1


@kernel
def drop(space: Workspace, edge: int) -> None:
    node = space.nodes[abs(edge)]
    node.references -= 1
    if node.references or abs(edge) == TRUE:
        return
    column = space.columns[node.column]
    bucket = _bucket(column, node.low, node.high)
    if bucket[0] == abs(edge):
        bucket[0] = node.following
    else:
        before = space.nodes[bucket[0]]
        while before.following != abs(edge):
            before = space.nodes[before.following]
        before.following = node.following
    column.count -= 1
    space.alive -= 1
    node.following, space.free = space.free, abs(edge)
    drop(space, node.low)
    drop(space, node.high)


@inline
def _cofactor(space: Workspace, edge: int, column: int, value: int) -> int:
    node = space.nodes[abs(edge)]
    if node.column != column:
        return edge
    child = node.high if value else node.low
    return child if edge > 0 else -child


@kernel
def swap(space: Workspace, position: int) -> None:
    """Exchanges the variable here with the one below. Every node keeps its number and its meaning."""
    upper, lower = space.order[position], space.order[position + 1]
    space.order[position], space.order[position + 1] = lower, upper
    number = _unlink_readers(space, space.columns[upper], lower)
    while number:
        low, high, following = (
            space.nodes[number].low,
            space.nodes[number].high,
            space.nodes[number].following,
        )
        new_low = find(space, upper, _cofactor(space, low, lower, 0), _cofactor(space, high, lower, 0))
        new_high = find(space, upper, _cofactor(space, low, lower, 1), _cofactor(space, high, lower, 1))
        node = space.nodes[number]
        node.column, node.low, node.high = lower, new_low, new_high
        _link(space, number)
        drop(space, low)
        drop(space, high)
        number = following


@kernel
def _unlink_readers(space: Workspace, column: Column, lower: int) -> int:
    """Takes out the nodes with a child in the lower column, and returns them as a list."""
    if column.mask >= 4 * _LEAST_BUCKETS - 1 and 8 * column.count < column.mask:
        _resize(space, column, (column.mask + 1) // 4)
    spend(space.store, _WORK_PER_NODE * (column.count + 1))
    taken = 0
    for index in range(column.mask + 1):
        number, column.buckets[index] = column.buckets[index], 0
        while number:
            node = space.nodes[number]
            following = node.following
            if space.nodes[abs(node.low)].column == lower or space.nodes[node.high].column == lower:
                node.following, taken = taken, number
                column.count -= 1
            else:
                node.following, column.buckets[index] = column.buckets[index], number
            number = following
    return taken
