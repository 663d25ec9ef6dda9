"""Sums and maxima over the paths of a flattened diagram, in one pass from the bottom up.

Sums are exact. A number is its length followed by that many limbs, the lowest first.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I32, I64, Struct
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import Vector, append, extend, new_vector
from satgen.kernels.runtime.store import Store

LIMB_BITS = 31
LIMB_MASK = (1 << LIMB_BITS) - 1
NO_TABLE = -1  # every label weighs 1
ALL_PATHS, TOTAL = 0, 1  # the rows that reach the root
_SPARE_CELLS = 3  # the length, and the carries of a sum


class FlatDiagram(Store):
    """The arrays that `flatten` writes, and room for the values of two layers."""

    depth: int
    bounds: I64
    starts: I64
    labels: I32
    children: I32
    below: Vector
    above: Vector


class Sum(Struct):
    """A row has a number for each node of a layer, and rises a layer at a time.

    It rises as itself, weighted by the layer's table, except at the layer where it ends. A move adds a row,
    weighted by a table of its own, to another. A table is a run of weights, one for each label.
    """

    limbs: I64
    weights: I64  # where the limbs of each weight start
    tables: I64  # of each layer
    longest: I64  # of each layer, the most limbs in any of its weights
    move_starts: I64  # of each layer
    moves: I64  # source, target and table
    ends: I64  # of each row
    offsets_below: I64  # of each row, its first word
    offsets_above: I64  # the same plus 1, or 0
    rows_below: I64
    rows_above: I64
    row_count: int  # above
    width_below: int  # cells for each number
    width_above: int
    most_limbs: int  # so far
    total: I32  # the result


@inline
def _nodes_of(diagram: FlatDiagram, layer: int) -> int:
    return diagram.bounds[2 * layer + 2] - diagram.bounds[2 * layer] - 1


@entry
def renumber_labels(diagram: FlatDiagram, originals: I32, original_starts: I64) -> None:
    """Numbers the labels of each layer from 0, and lists what they were. This call comes first."""
    diagram.below = new_vector(diagram)
    diagram.above = new_vector(diagram)
    numbers = diagram.above  # of each label, 1 + its latest index in `originals`
    count = 0
    for layer in range(diagram.depth):
        first = count
        for edge in range(diagram.bounds[2 * layer + 1], diagram.bounds[2 * layer + 3]):
            label = diagram.labels[edge]
            if label >= numbers.count:
                extend(diagram, numbers, label + 1 - numbers.count)
            if numbers.items[label] <= first:
                originals[count] = label
                count += 1
                numbers.items[label] = count
            diagram.labels[edge] = numbers.items[label] - 1 - first
            spend(diagram, 1)
        original_starts[layer + 1] = count


@inline
def _swap_layers(diagram: FlatDiagram) -> None:
    free = diagram.below
    diagram.below = diagram.above
    diagram.above = free
    free.count = 0


@inline
def _add_product(total: I32, number: I32, factor: int, shift: int) -> None:
    """Adds the number times one limb, which has `shift` limbs below it."""
    length, end = total[0], number[0] + shift
    while length < end:
        length += 1
        total[length] = 0
    carry = 0
    for index in range(1, number[0] + 1):
        carry += total[shift + index] + factor * number[index]
        total[shift + index] = carry & LIMB_MASK
        carry >>= LIMB_BITS
    while carry:
        end += 1
        if end > length:
            length = end
        else:
            carry += total[end]
        total[end] = carry & LIMB_MASK
        carry >>= LIMB_BITS
    total[0] = length


@kernel
def _row_above(diagram: FlatDiagram, work: Sum, row: int, nodes: int) -> I32:
    """It starts as zeros."""
    if work.offsets_above[row] == 0:
        offset = extend(diagram, diagram.above, (nodes * work.width_above + 1) // 2)
        work.offsets_above[row] = offset + 1
        work.rows_above[work.row_count] = row
        work.row_count += 1
        numbers = I32(int(diagram.above.items + offset))
        for node in range(nodes):
            numbers[node * work.width_above] = 0
    return I32(int(diagram.above.items + (work.offsets_above[row] - 1)))


@kernel
def _raise_row(diagram: FlatDiagram, work: Sum, layer: int, source: int, target: int, table: int) -> None:
    nodes = _nodes_of(diagram, layer)
    totals = _row_above(diagram, work, target, nodes)
    numbers = I32(int(diagram.below.items + work.offsets_below[source]))
    starts = diagram.starts + diagram.bounds[2 * layer]
    labels = diagram.labels + diagram.bounds[2 * layer + 1]
    children = diagram.children + diagram.bounds[2 * layer + 1]
    width, most_limbs = work.width_below, work.most_limbs
    for node in range(nodes):
        total = totals + node * work.width_above
        for edge in range(starts[node], starts[node + 1]):
            number = numbers + children[edge] * width
            if number[0] == 0:
                continue
            if table == NO_TABLE:
                _add_product(total, number, 1, 0)
                continue
            weight = work.weights + (table + labels[edge])
            for limb in range(weight[0], weight[1]):
                _add_product(total, number, work.limbs[limb], limb - weight[0])
        most_limbs = max(most_limbs, total[0])
        spend(diagram, (starts[node + 1] - starts[node]) * (1 + total[0] // 8))
    work.most_limbs = most_limbs


@kernel
def _next_layer(diagram: FlatDiagram, work: Sum, longest: int) -> int:
    """Makes the rows above those below, and returns how many they are."""
    _swap_layers(diagram)
    count = work.row_count
    for index in range(count):
        row = work.rows_above[index]
        work.rows_below[index] = row
        work.offsets_below[row] = work.offsets_above[row] - 1
        work.offsets_above[row] = 0
    work.row_count = 0
    work.width_below = work.width_above
    work.width_above = work.most_limbs + longest + _SPARE_CELLS
    return count


@entry
def sum_paths(diagram: FlatDiagram, work: Sum, row: int) -> None:
    """Leaves in `work.total` the root's number in the row, until the next call."""
    work.most_limbs = 1
    _next_layer(diagram, work, 0)
    terminal = _row_above(diagram, work, ALL_PATHS, 1)
    terminal[0] = 1
    terminal[1] = 1
    for layer in range(diagram.depth - 1, -1, -1):
        for index in range(_next_layer(diagram, work, work.longest[layer])):
            rising = work.rows_below[index]
            if work.ends[rising] != layer:
                _raise_row(diagram, work, layer, rising, rising, work.tables[layer])
        for index in range(work.move_starts[layer], work.move_starts[layer + 1]):
            move = work.moves + 3 * index
            _raise_row(diagram, work, layer, move[0], move[1], move[2])
    work.total = _row_above(diagram, work, row, 1)


@entry
def longest_path(diagram: FlatDiagram, layers: I64, count: int, gains: I64, gain_starts: I64) -> int:
    """The largest sum of gains on a path. Only the `layers`, in rising order, have gains for their labels."""
    bottom = layers[count - 1]
    _swap_layers(diagram)
    for _ in range(_nodes_of(diagram, bottom + 1) if bottom + 1 < diagram.depth else 1):
        append(diagram, diagram.above, 0)
    for layer in range(bottom, layers[0] - 1, -1):
        _swap_layers(diagram)
        has_gains = layers[count - 1] == layer
        count -= int(has_gains)
        starts = diagram.starts + diagram.bounds[2 * layer]
        first_edge = diagram.bounds[2 * layer + 1]
        for node in range(_nodes_of(diagram, layer)):
            best = 0
            for edge in range(first_edge + starts[node], first_edge + starts[node + 1]):
                gain = gains[gain_starts[count] + diagram.labels[edge]] if has_gains else 0
                best = max(best, gain + diagram.below.items[diagram.children[edge]])
            append(diagram, diagram.above, best)
            spend(diagram, starts[node + 1] - starts[node])
    best = 0
    for node in range(diagram.above.count):
        best = max(best, diagram.above.items[node])
    return best
