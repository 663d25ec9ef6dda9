"""Reads a shortest path off a distance function, from its last state back to a source.

A step back touches only the levels where the two states' paths through the diagram differ.
"""

from __future__ import annotations

from satgen.kernels.cache import MISSING, recall, remember, tag
from satgen.kernels.fiber import spend
from satgen.kernels.mdd.edges import ABSENT, edge_index
from satgen.kernels.mdd.forest import EMPTY, Forest, child_at
from satgen.kernels.mdd.operations import GAP, NEAREST
from satgen.kernels.mdd.steps import IDENTITY, NEVER, SHIFT, step_at
from satgen.kernels.mdd.weighted import row_for, width_of
from satgen.kernels.native.jit import entry, inline, kernel
from satgen.kernels.native.pointers import I64, Struct
from satgen.kernels.nodes import cells_of, high_of, low_of, pack

FAR = 1 << 30  # no distance at all
_NO_CHOICE = -1


class Walk(Struct):
    """A state, as its path through the function: the node, label and weight at each level."""

    nodes: I64
    labels: I64
    weights: I64
    steps: I64
    step_count: int
    latest: int  # the step taken last; the next is likely to be near it
    stamp: int  # tells this state's cache entries from those of others
    changes: I64  # level and label of each change that the latest step back undid
    change_count: int


@entry
def start_walk(forest: Forest, walk: Walk, node: int, targets: int) -> int:
    """Puts the walk on a nearest target, and returns its distance, or FAR."""
    distance = _nearest(forest, forest.depth, node, targets)
    for level in range(forest.depth if distance < FAR else 0, 0, -1):
        index = low_of(_nearest_edge(forest, level, node, targets))
        node = _stand_on(forest, walk, level, node, index)
        targets = child_at(forest, targets, walk.labels[level])
    walk.nodes[0] = node
    return distance


@inline
def _stand_on(forest: Forest, walk: Walk, level: int, node: int, index: int) -> int:
    cells = cells_of(forest, node)
    walk.nodes[level], walk.labels[level] = node, low_of(cells[index])
    walk.weights[level] = cells[width_of(forest, node) + index]
    return high_of(cells[index])


@kernel
def _nearest(forest: Forest, level: int, node: int, targets: int) -> int:
    if targets == EMPTY or level == 0:
        return FAR if targets == EMPTY else 0
    known = recall(forest, NEAREST, node, targets)
    if known != MISSING:
        return known
    return remember(forest, NEAREST, node, targets, high_of(_nearest_edge(forest, level, node, targets)))


@kernel
def _nearest_edge(forest: Forest, level: int, node: int, targets: int) -> int:
    """pack(least distance of a target, index of the edge towards it)"""
    cells, size, best = cells_of(forest, node), width_of(forest, node), pack(FAR, 0)
    for index in range(size):
        if cells[size + index] < high_of(best):
            below = _nearest(
                forest, level - 1, high_of(cells[index]), child_at(forest, targets, low_of(cells[index]))
            )
            best = min(best, pack(cells[size + index] + below, index))
    return best


@entry
def step_back(forest: Forest, walk: Walk) -> int:
    """Moves to a predecessor that is one step nearer, and returns the number of the step; -1 if none is."""
    forest.stamp += 1
    walk.stamp = forest.stamp & (FAR - 1)
    for turn in range(walk.step_count):
        number = (walk.latest + (-(turn + 1) // 2 if turn & 1 else turn // 2)) % walk.step_count
        step = walk.steps[number]
        spend(forest, 4)
        if step != NEVER:
            level = step_at(forest, step).level
            if _gap(forest, walk, level, walk.nodes[level], step) < 0:
                _undo(forest, walk, level, step)
                walk.latest = number
                return number
    return -1


@kernel
def _undo(forest: Forest, walk: Walk, level: int, step: int) -> None:
    node, walk.change_count = walk.nodes[level], 0
    while step != IDENTITY or node != walk.nodes[level]:
        choice, label = _choose(forest, walk, level, node, step), walk.labels[level]
        node, step = _stand_on(forest, walk, level, node, low_of(choice)), high_of(choice)
        if walk.labels[level] != label:
            walk.changes[2 * walk.change_count], walk.changes[2 * walk.change_count + 1] = level, label
            walk.change_count += 1
        level -= 1


@kernel
def _gap(forest: Forest, walk: Walk, level: int, node: int, step: int) -> int:
    """The least value in the node from which the step leads to the walk's lower part, less that part's."""
    if step == IDENTITY and node == walk.nodes[level]:
        return 0
    branches = step_at(forest, step).level == level and step_at(forest, step).kind != SHIFT
    known = recall(forest, tag(GAP, step), node, walk.stamp) if branches else MISSING
    if known != MISSING:
        return known
    choice = _choose(forest, walk, level, node, step)
    gap = FAR if choice == _NO_CHOICE else _gap_through(forest, walk, level, node, choice)
    forest.work += 1
    return remember(forest, tag(GAP, step), node, walk.stamp, gap) if branches else gap


@inline
def _gap_through(forest: Forest, walk: Walk, level: int, node: int, choice: int) -> int:
    cells, index = cells_of(forest, node), low_of(choice)
    below = _gap(forest, walk, level - 1, high_of(cells[index]), high_of(choice))
    return FAR if below == FAR else below + cells[width_of(forest, node) + index] - walk.weights[level]


@kernel
def _choose(forest: Forest, walk: Walk, level: int, node: int, step: int) -> int:
    """pack(next step, index of the best edge from which the step leads to the walk's label)"""
    known, cells, size = step_at(forest, step), cells_of(forest, node), width_of(forest, node)
    label = walk.labels[level]
    if known.level < level or known.kind == SHIFT:
        if known.level == level:
            label, step = label - known.delta, known.next
            if not known.low <= label <= known.high:
                return _NO_CHOICE
        index = edge_index(cells, size, label)
        return _NO_CHOICE if index == ABSENT else pack(step, index)
    best, least = _NO_CHOICE, FAR
    for index in range(size):
        row = row_for(forest, level, step, cells[index])
        for move in range(1, row[0] + 1):
            if low_of(row[move]) == label:
                choice = pack(high_of(row[move]), index)
                gap = _gap_through(forest, walk, level, node, choice)
                if gap < least:
                    best, least = choice, gap
    return best
