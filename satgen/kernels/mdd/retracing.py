"""Reads a shortest path off a distance function, from its last state back to a source.

A step back touches only the levels where the two states' paths through the diagram differ.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.mdd.edges import ABSENT, edge_index
from satgen.kernels.mdd.forest import EMPTY, Forest, child_at
from satgen.kernels.mdd.relations import IDENTITY, NEVER, SHIFT, relation_at
from satgen.kernels.mdd.weighted import row_for, width_of
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.cache_operations import GAP, NEAREST
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.nodes import cells_of, high_of, low_of, pack

FAR = 1 << 30  # no distance at all
_NO_CHOICE = -1
_WORK_PER_STEP = 1024  # for what Python does with it, so that a budget bounds the length of a path
_WIDE_NODE = 64  # edges


class Walk(Struct):
    """A state, as its path through the function: the node, label and weight at each level."""

    nodes: I64
    labels: I64
    weights: I64
    relations: I64
    relation_count: int
    latest: int  # the event undone last; the next is likely to be near it
    undoing: int  # the relation of the event that is being tried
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
    known = cache_lookup(forest, NEAREST, node, targets)
    if known != MISSING:
        return known
    return cache_insert(forest, NEAREST, node, targets, high_of(_nearest_edge(forest, level, node, targets)))


@kernel
def _nearest_edge(forest: Forest, level: int, node: int, targets: int) -> int:
    """pack(least distance of a target, index of the edge towards it)"""
    cells, size, best = cells_of(forest, node), width_of(forest, node), pack(FAR, 0)
    for index in range(size):
        if cells[size + index] < high_of(best):
            targets_below = child_at(forest, targets, low_of(cells[index]))
            below = _nearest(forest, level - 1, high_of(cells[index]), targets_below)
            best = min(best, pack(cells[size + index] + below, index))
    return best


@inline
def _around(centre: int, turn: int, count: int) -> int:
    """Each index below `count` in its turn: the centre, one before, one after, two before, and so on."""
    return (centre + (-(turn + 1) // 2 if turn & 1 else turn // 2)) % count


@entry
def step_back(forest: Forest, walk: Walk) -> int:
    """Moves to a predecessor that is one step nearer, and returns the number of the event; -1 if none is."""
    spend(forest, _WORK_PER_STEP)
    forest.stamp += 1
    walk.stamp = forest.stamp & (FAR - 1)
    for turn in range(walk.relation_count):
        number = _around(walk.latest, turn, walk.relation_count)
        relation = walk.relations[number]
        walk.undoing = relation
        spend(forest, 4)
        if relation != NEVER:
            level = relation_at(forest, relation).level
            if _gap(forest, walk, level, walk.nodes[level], relation) < 0:
                _undo(forest, walk, level, relation)
                walk.latest = number
                return number
    return -1


@kernel
def _undo(forest: Forest, walk: Walk, level: int, relation: int) -> None:
    node, walk.change_count = walk.nodes[level], 0
    while relation != IDENTITY or node != walk.nodes[level]:
        choice, label = _choose(forest, walk, level, node, relation), walk.labels[level]
        node, relation = _stand_on(forest, walk, level, node, low_of(choice)), high_of(choice)
        if walk.labels[level] != label:
            walk.changes[2 * walk.change_count], walk.changes[2 * walk.change_count + 1] = level, label
            walk.change_count += 1
        level -= 1


@kernel
def _gap(forest: Forest, walk: Walk, level: int, node: int, relation: int) -> int:
    """The least value in the node from which the event leads to the walk's lower part, less that part's."""
    if relation == IDENTITY and node == walk.nodes[level]:
        return 0
    branches = relation_at(forest, relation).level == level and relation_at(forest, relation).kind != SHIFT
    known = cache_lookup(forest, tag(GAP, relation), node, walk.stamp) if branches else MISSING
    if known != MISSING:
        return known
    choice = _choose(forest, walk, level, node, relation)
    gap = FAR if choice == _NO_CHOICE else _gap_through(forest, walk, level, node, choice)
    forest.work += 1
    return cache_insert(forest, tag(GAP, relation), node, walk.stamp, gap) if branches else gap


@inline
def _gap_through(forest: Forest, walk: Walk, level: int, node: int, choice: int) -> int:
    cells, index = cells_of(forest, node), low_of(choice)
    below = _gap(forest, walk, level - 1, high_of(cells[index]), high_of(choice))
    return FAR if below == FAR else below + cells[width_of(forest, node) + index] - walk.weights[level]


@kernel
def _choose(forest: Forest, walk: Walk, level: int, node: int, relation: int) -> int:
    """pack(next relation node, index of the best edge from which the relation leads to the walk's label)"""
    known, cells, size = relation_at(forest, relation), cells_of(forest, node), width_of(forest, node)
    label = walk.labels[level]
    if known.level < level or known.kind == SHIFT:
        if known.level == level:
            label, relation = label - known.delta, known.next
            if not known.low <= label <= known.high:
                return _NO_CHOICE
        index = edge_index(cells, size, label)
        return _NO_CHOICE if index == ABSENT else pack(relation, index)
    best, least = _NO_CHOICE, FAR
    # No predecessor is more than one step nearer, and in a wide node one mostly has a label close by.
    is_outward = size > _WIDE_NODE and relation == walk.undoing
    centre = max(0, edge_index(cells, size, label)) if is_outward else 0
    for turn in range(size):
        if is_outward and least < 0:
            break
        spend(forest, 1)
        index = _around(centre, turn, size) if is_outward else turn
        row = row_for(forest, level, relation, cells[index])
        for move in range(1, row[0] + 1):
            if low_of(row[move]) == label:
                choice = pack(high_of(row[move]), index)
                gap = _gap_through(forest, walk, level, node, choice)
                if gap < least:
                    best, least = choice, gap
    return best
