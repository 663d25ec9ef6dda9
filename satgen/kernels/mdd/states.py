"""Between diagrams and plain data: products in, single states and flat layers out."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.compiler.primitives import shift_right
from satgen.kernels.mdd.forest import EMPTY, TERMINAL, Forest, label_of, node_from_stack, value_at
from satgen.kernels.runtime.collector import collect_if_due, mark, new_bitmap
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import allocate, release
from satgen.kernels.runtime.nodes import cells_of, high_of, low_of, mix, pack, size_of
from satgen.kernels.runtime.sorting import sort_distinct
from satgen.kernels.runtime.store import claim, push


@entry
def product(forest: Forest, variables: I64, starts: I64, values: I64, steps: I64) -> int:
    """Variable v takes `values[starts[v]:starts[v + 1]]`; `variables` is in level order, top first.

    Where `steps[v]` is not 0, those are the first member and the length of a range.
    """
    collect_if_due(forest)
    node, variables = TERMINAL, variables + forest.variable_count
    for level in range(1, forest.depth + 1):
        width = forest.levels[level].width
        variables += -width
        local = claim(forest, width)
        base = forest.top
        _push_edges(forest, level, node, variables, starts, values, steps, local, 0)
        if not _is_rising(forest.scratch + base, forest.top - base):
            forest.top = base + sort_distinct(forest.scratch + base, forest.top - base)
        node = node_from_stack(forest, level, base)
        forest.top -= width
        if node == EMPTY:
            break
    return node


@kernel
def _is_rising(cells: I64, count: int) -> bool:
    index = 1
    while index < count and cells[index - 1] < cells[index]:
        index += 1
    return index >= count


@kernel
def _push_edges(
    forest: Forest,
    level: int,
    child: int,
    variables: I64,
    starts: I64,
    values: I64,
    steps: I64,
    local: I64,
    slot: int,
) -> None:
    if slot == forest.levels[level].width:
        label = label_of(forest, level, local)
        if label >= 0:
            push(forest, pack(child, label))
        spend(forest, 8)
        return
    variable = variables[slot]
    row, step = values + starts[variable], steps[variable]
    for index in range(row[1] if step else starts[variable + 1] - starts[variable]):
        local[slot] = row[0] + index * step if step else row[index]
        _push_edges(forest, level, child, variables, starts, values, steps, local, slot + 1)


@entry
def first_state(forest: Forest, node: int, variables: I64, state: I64) -> None:
    for level in range(forest.depth, 0, -1):
        edge = cells_of(forest, node)[0]
        for slot in range(forest.levels[level].width):
            state[variables[slot]] = value_at(forest, level, low_of(edge), slot)
        node, variables = high_of(edge), variables + forest.levels[level].width


@entry
def copy_local_states(forest: Forest, level: int, values: I64) -> None:
    """The values of each label of an indexed level, one after another."""
    here = forest.levels[level]
    for label in range(here.local_states.count):
        for slot in range(here.width):
            values[label * here.width + slot] = value_at(forest, level, label, slot)


@entry
def measure(forest: Forest, root: int, sizes: I64) -> None:
    """Writes the numbers of non-terminal nodes and of edges."""
    marks = new_bitmap(forest)
    sizes[0], sizes[1] = mark(forest, marks, root), 0
    for word in range(forest.arena_top // 64 + 1):
        for bit in range(64 if marks[word] else 0):
            if (marks[word] >> bit) & 1:
                sizes[1] += size_of(forest, 64 * word + bit)
    release(forest, int(marks))


@entry
def flatten(
    forest: Forest, root: int, nodes: int, bounds: I64, starts: I64, labels: I32, children: I32
) -> None:
    """Writes the arrays of one `Layer` after another, from the root down.

    Those of layer d begin at `bounds[2 * d]` in `starts`, and at `bounds[2 * d + 1]` in the other two.
    """
    mask = 1
    while mask < 2 * nodes + 2:
        mask = 2 * mask + 1
    numbers = I64(allocate(forest, 8 * (mask + nodes + 2)))
    queue = numbers + (mask + 1)
    queue[0] = root
    found, end, edge = 1, 0, 0
    for depth in range(forest.depth):
        first, end, first_edge = end, found, edge
        for number in range(first, end):
            cells, size = cells_of(forest, queue[number]), size_of(forest, queue[number])
            for index in range(size):
                child = high_of(cells[index])
                slot = _slot_of(numbers, mask, child)
                if slot[0] == 0:
                    slot[0], queue[found] = pack(found, child), child
                    found += 1
                labels[edge], children[edge] = low_of(cells[index]), high_of(slot[0]) - end
                edge += 1
            starts[depth + number + 1] = edge - first_edge
            spend(forest, size)
        bounds[2 * depth + 2], bounds[2 * depth + 3] = depth + end + 1, edge
    release(forest, int(numbers))


@inline
def _slot_of(numbers: I64, mask: int, node: int) -> I64:
    index = shift_right(mix(node), 32) & mask
    while numbers[index] and low_of(numbers[index]) != node:
        index = (index + 1) & mask
    return numbers + index
