"""Sifting (Rudell, 1993) of a quasi-reduced MDD: each level in turn moves to where the diagram is smallest.

The diagram is a list of layers that never change. Exchanging two neighbours makes two new ones, and keeps
the numbers of the nodes above and below them. So a move can be tried without having to be undone.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.compiler.primitives import shift_right
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import (
    Heap,
    Vector,
    allocate,
    append,
    new_vector,
    release,
    release_all,
    reserve,
)
from satgen.kernels.runtime.nodes import (
    cells_of,
    hash_words,
    high_of,
    level_of,
    low_of,
    mix,
    pack,
    same_words,
    size_of,
)
from satgen.kernels.runtime.sorting import sort_cells
from satgen.kernels.runtime.store import Store

_WORK_PER_EXCHANGE = 30
_FIRST_MOVES = 3  # these may double the layers that they pass, and later ones add half
_MOST_PATHS_PER_EDGE = 8  # of one exchange, against the edges of the whole diagram
_HOPELESS = 1 << 60


class _Layer(Struct):
    """Node n has the edges `cells[starts[n]:starts[n + 1]]`, each pack(child, label), by rising label."""

    level: int  # in the store
    labels: int  # all are below this
    nodes: int
    starts: I64
    cells: I64


class DiagramSifter(Heap):
    depth: int
    edges: int  # of all layers
    layers: I64  # top first
    tried: I64  # the same, while a move is tried
    upper: _Layer  # the result of the latest exchange
    lower: _Layer
    ends: I64  # for each label, where its paths end in `paths`; all 0 between uses
    met: I64  # the labels that have paths
    paths: Vector
    table: Vector
    upper_starts: Vector
    upper_cells: Vector
    lower_starts: Vector
    lower_cells: Vector
    best_position: int
    best_growth: int


@entry
def load(sifter: DiagramSifter, address: int, roots: I64, count: int, most_edges: int) -> int:
    """Copies the diagram of a node with these children, from the store at that address, which stays as it is.

    Levels with a single label are left out, since the set says nothing about them. Returns 0 if the diagram
    has too many edges.
    """
    store = Store(address)
    top = level_of(store, roots[0]) + 1
    sifter.layers, sifter.tried = I64(allocate(sifter, 8 * top)), I64(allocate(sifter, 8 * top))
    sifter.paths, sifter.table = new_vector(sifter), new_vector(sifter)
    sifter.upper_starts, sifter.upper_cells = new_vector(sifter), new_vector(sifter)
    sifter.lower_starts, sifter.lower_cells = new_vector(sifter), new_vector(sifter)
    starts, cells, nodes, most_labels = sifter.upper_starts, sifter.upper_cells, sifter.paths, 0
    append(sifter, starts, 0)
    append(sifter, starts, count)
    for index in range(count):
        append(sifter, cells, pack(roots[index], index))
    for level in range(top, 0, -1):
        _number_children(sifter, cells, nodes)
        lowest, highest = low_of(cells.items[0]), 0
        for edge in range(cells.count):
            lowest, highest = min(lowest, low_of(cells.items[edge])), max(highest, low_of(cells.items[edge]))
        if lowest < highest:
            layer = _new_layer(sifter, starts.count - 1, starts.items, cells.items)
            layer.level, layer.labels, most_labels = level, highest + 1, max(most_labels, highest + 1)
            sifter.layers[sifter.depth] = int(layer)
            sifter.depth += 1
            sifter.edges += cells.count
        if sifter.edges > most_edges:
            return 0
        spend(sifter, cells.count)
        starts.count, cells.count = 1, 0
        for index in range(nodes.count):
            for edge in range(size_of(store, nodes.items[index])):
                append(sifter, cells, cells_of(store, nodes.items[index])[edge])
            append(sifter, starts, cells.count)
    sifter.ends, sifter.met = I64(allocate(sifter, 8 * most_labels)), I64(allocate(sifter, 8 * most_labels))
    return 1


@kernel
def _number_children(sifter: DiagramSifter, cells: Vector, nodes: Vector) -> None:
    """Lists the children in `nodes` as they are first met, and replaces each by its position there."""
    mask, nodes.count = _clear_table(sifter, cells.count), 0
    table = sifter.table.items
    for edge in range(cells.count):
        child = high_of(cells.items[edge])
        slot = shift_right(mix(child), 32) & mask
        while table[slot] and nodes.items[table[slot] - 1] != child:
            slot = (slot + 1) & mask
        if table[slot] == 0:
            append(sifter, nodes, child)
            table[slot] = nodes.count
        cells.items[edge] = pack(table[slot] - 1, cells.items[edge])


@kernel
def _clear_table(sifter: DiagramSifter, entries: int) -> int:
    """Returns the mask of its slots."""
    mask = 1
    while mask < 2 * entries:
        mask = 2 * mask + 1
    _make_room(sifter, sifter.table, mask + 1)
    for slot in range(mask + 1):
        sifter.table.items[slot] = 0
    return mask


@entry
def free_all(sifter: DiagramSifter) -> None:
    release_all(sifter)


@entry
def sift_all(sifter: DiagramSifter, size: int, reach: int, most_work: int, order: I64) -> None:
    """Moves each block of `size` levels by at most `reach`, the largest first.

    `order` gets the levels, top first.
    """
    for position in range(sifter.depth):
        layer = _Layer(sifter.layers[position])
        order[position] = pack(layer.level, -_edges(layer))
    sort_cells(order, sifter.depth)
    for turn in range(sifter.depth):
        if sifter.work < most_work:
            position = 0
            while _Layer(sifter.layers[position]).level != high_of(order[turn]):
                position += 1
            spend(sifter, position // 4)
            if position + size <= sifter.depth:
                _sift(sifter, position, size, reach)
    for position in range(sifter.depth):
        order[position] = _Layer(sifter.layers[position]).level


@kernel
def _sift(sifter: DiagramSifter, position: int, size: int, reach: int) -> None:
    sifter.best_position, sifter.best_growth = position, 0
    _try_moves(sifter, position, size, 1, min(reach, sifter.depth - size - position))
    _try_moves(sifter, position, size, -1, min(reach, position))
    step = 1 if sifter.best_position > position else -1
    for at in range(position, sifter.best_position, step):
        sifter.edges += _move(sifter, sifter.layers, at, size, step)


@kernel
def _try_moves(sifter: DiagramSifter, position: int, size: int, step: int, moves: int) -> None:
    """Notes the best place in one direction. It turns back once the layers that it passed have grown much."""
    first = min(position, position + step * moves)
    for at in range(first, first + moves + size):
        sifter.tried[at] = sifter.layers[at]
    before = growth = 0
    for at in range(position, position + size):
        before += _edges(_Layer(sifter.layers[at]))
    for move in range(moves):
        at = position + step * move
        before += _edges(_Layer(sifter.layers[at + size if step > 0 else at - 1]))
        growth += _move(sifter, sifter.tried, at, size, step)
        if growth < sifter.best_growth:
            sifter.best_position, sifter.best_growth = at + step, growth
        if growth > before or (move >= _FIRST_MOVES and 2 * growth > before):
            break
    for at in range(first, first + moves + size):
        if sifter.tried[at] != sifter.layers[at]:
            release(sifter, sifter.tried[at])


@kernel
def _move(sifter: DiagramSifter, layers: I64, position: int, size: int, step: int) -> int:
    """Moves a block past its neighbour, and returns the change in edges."""
    growth = 0
    for index in range(size):
        at = position + size - 1 - index if step > 0 else position - 1 + index
        upper, lower = _Layer(layers[at]), _Layer(layers[at + 1])
        if (
            int(layers) == int(sifter.tried)
            and _count_paths(upper, lower) > _MOST_PATHS_PER_EDGE * sifter.edges
        ):
            return _HOPELESS
        _exchange(sifter, upper, lower)
        growth += _edges(sifter.upper) + _edges(sifter.lower) - _edges(upper) - _edges(lower)
        for old in range(at, at + 2):
            if int(layers) == int(sifter.layers) or layers[old] != sifter.layers[old]:
                release(sifter, layers[old])
        layers[at], layers[at + 1] = int(sifter.upper), int(sifter.lower)
    return growth


@inline
def _edges(layer: _Layer) -> int:
    return layer.starts[layer.nodes]


@kernel
def _count_paths(upper: _Layer, lower: _Layer) -> int:
    paths = 0
    for edge in range(_edges(upper)):
        child = high_of(upper.cells[edge])
        paths += lower.starts[child + 1] - lower.starts[child]
    return paths


@kernel
def _new_layer(sifter: DiagramSifter, nodes: int, starts: I64, cells: I64) -> _Layer:
    layer = _Layer(allocate(sifter, _Layer(0).SIZE + 8 * (nodes + 1 + starts[nodes])))
    layer.nodes, layer.starts = nodes, I64(int(layer) + layer.SIZE)
    layer.cells = layer.starts + (nodes + 1)
    for node in range(nodes + 1):
        layer.starts[node] = starts[node]
    for edge in range(starts[nodes]):
        layer.cells[edge] = cells[edge]
    return layer


@kernel
def _exchange(sifter: DiagramSifter, upper: _Layer, lower: _Layer) -> None:
    """Makes `sifter.upper` of the lower layer's variables, and `sifter.lower` of the upper one's."""
    paths = _count_paths(upper, lower)
    most_nodes = min(paths, upper.nodes * lower.labels)
    mask = _clear_table(sifter, most_nodes)
    _make_room(sifter, sifter.paths, paths)
    _make_room(sifter, sifter.upper_starts, upper.nodes + 1)
    _make_room(sifter, sifter.upper_cells, most_nodes)
    _make_room(sifter, sifter.lower_starts, most_nodes + 1)
    _make_room(sifter, sifter.lower_cells, paths)
    starts, cells, edges = sifter.upper_starts.items, sifter.upper_cells.items, 0
    sifter.lower_starts.count = 0
    for node in range(upper.nodes):
        first = 0
        for index in range(_group_paths(sifter, upper, lower, node)):
            label = sifter.met[index]
            child = _lower_node(sifter, sifter.paths.items + first, sifter.ends[label] - first, mask)
            cells[edges], first = pack(child, label), sifter.ends[label]
            sifter.ends[label] = 0
            edges += 1
        starts[node + 1] = edges
    above = _new_layer(sifter, upper.nodes, starts, cells)
    below = _new_layer(sifter, sifter.lower_starts.count, sifter.lower_starts.items, sifter.lower_cells.items)
    above.level, above.labels = lower.level, lower.labels
    below.level, below.labels = upper.level, upper.labels
    sifter.upper, sifter.lower = above, below
    spend(sifter, _WORK_PER_EXCHANGE + paths)


@inline
def _make_room(sifter: DiagramSifter, vector: Vector, words: int) -> None:
    if words > vector.capacity:
        reserve(sifter, vector, 2 * words)


@inline
def _group_paths(sifter: DiagramSifter, upper: _Layer, lower: _Layer, node: int) -> int:
    """Sorts the node's paths through both layers by their lower label, and returns the number of those."""
    ends, met, count = sifter.ends, sifter.met, 0
    for edge in range(upper.starts[node], upper.starts[node + 1]):
        child = high_of(upper.cells[edge])
        for below in range(lower.starts[child], lower.starts[child + 1]):
            label = low_of(lower.cells[below])
            if ends[label] == 0:
                met[count] = label
                count += 1
            ends[label] += 1
    sort_cells(met, count)
    first = 0
    for index in range(count):
        ends[met[index]], first = first, first + ends[met[index]]
    for edge in range(upper.starts[node], upper.starts[node + 1]):
        child = high_of(upper.cells[edge])
        for below in range(lower.starts[child], lower.starts[child + 1]):
            label = low_of(lower.cells[below])
            sifter.paths.items[ends[label]] = pack(high_of(lower.cells[below]), low_of(upper.cells[edge]))
            ends[label] += 1
    return count


@inline
def _lower_node(sifter: DiagramSifter, edges: I64, count: int, mask: int) -> int:
    """The number of the node with these edges in the lower layer that is being made."""
    table, starts, cells = sifter.table.items, sifter.lower_starts.items, sifter.lower_cells.items
    slot = hash_words(count, edges, count) & mask
    while table[slot]:
        node = table[slot] - 1
        if starts[node + 1] - starts[node] == count and same_words(cells + starts[node], edges, count):
            return node
        slot = (slot + 1) & mask
    node = sifter.lower_starts.count
    for edge in range(count):
        cells[starts[node] + edge] = edges[edge]
    starts[node + 1] = starts[node] + count
    sifter.lower_starts.count = table[slot] = node + 1
    return node
