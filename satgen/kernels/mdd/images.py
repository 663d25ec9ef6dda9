"""One step forward or backward under an agenda of events, and the set operations, for Python."""

from __future__ import annotations

from satgen.kernels.cache import MISSING, recall, remember, tag
from satgen.kernels.collector import collect_if_due
from satgen.kernels.mdd.forest import (
    APPLY,
    EMPTY,
    IMAGE,
    INTERSECTION,
    PREIMAGE,
    UNDO,
    UNION,
    Forest,
    child_at,
    node_from_stack,
)
from satgen.kernels.mdd.frames import add_edge, close_frame
from satgen.kernels.mdd.rows import row_of
from satgen.kernels.mdd.saturation import add_successors
from satgen.kernels.mdd.sets import difference, intersection, union
from satgen.kernels.mdd.steps import IDENTITY, NEVER, agenda_below, events_due, step_at
from satgen.kernels.native.jit import entry, kernel
from satgen.kernels.nodes import cells_of, high_of, low_of, pack, size_of
from satgen.kernels.store import push


@entry
def combine(forest: Forest, operation: int, a: int, b: int) -> int:
    collect_if_due(forest)
    if operation == UNION:
        return union(forest, a, b)
    return intersection(forest, a, b) if operation == INTERSECTION else difference(forest, a, b)


@entry
def image(forest: Forest, node: int, agenda: int) -> int:
    collect_if_due(forest)
    return image_below(forest, forest.depth, node, agenda)


@entry
def preimage(forest: Forest, within: int, targets: int, agenda: int) -> int:
    collect_if_due(forest)
    return preimage_below(forest, forest.depth, within, targets, agenda)


@kernel
def image_below(forest: Forest, level: int, node: int, agenda: int) -> int:
    if agenda == NEVER or node == EMPTY:
        return EMPTY
    if level == 0:
        return node
    known = recall(forest, tag(IMAGE, agenda), node, 0)
    if known != MISSING:
        return known
    key, events = step_at(forest, agenda).key, events_due(forest, level, agenda)
    lower = agenda_below(forest, level, agenda)
    base, cells = forest.top, cells_of(forest, node)
    for index in range(size_of(forest, node)):
        child = image_below(forest, level - 1, high_of(cells[index]), lower)
        add_edge(forest, forest.levels[level], base, low_of(cells[index]), child)
        for event in range(events):
            add_successors(forest, APPLY, level, base, cells[index], key[event + 1])
    return remember(forest, tag(IMAGE, agenda), node, 0, close_frame(forest, level, base))


@kernel
def preimage_below(forest: Forest, level: int, within: int, targets: int, agenda: int) -> int:
    if agenda == NEVER or within == EMPTY or targets == EMPTY:
        return EMPTY
    if level == 0:
        return within
    known = recall(forest, tag(PREIMAGE, agenda), within, targets)
    if known != MISSING:
        return known
    key, events = step_at(forest, agenda).key, events_due(forest, level, agenda)
    lower = agenda_below(forest, level, agenda)
    base, cells = forest.top, cells_of(forest, within)
    for index in range(size_of(forest, within)):
        label, child = low_of(cells[index]), high_of(cells[index])
        found = preimage_below(forest, level - 1, child, child_at(forest, targets, label), lower)
        for event in range(events):
            if found != child:
                found = union(forest, found, _undo_edge(forest, level, cells[index], targets, key[event + 1]))
        if found:
            push(forest, pack(found, label))
    return remember(forest, tag(PREIMAGE, agenda), within, targets, node_from_stack(forest, level, base))


@kernel
def _undo_edge(forest: Forest, level: int, edge: int, targets: int, step: int) -> int:
    """The part of an edge's child from which the step leads into the targets."""
    label, child = low_of(edge), high_of(edge)
    if step_at(forest, step).level < level:
        return undo(forest, level - 1, child, child_at(forest, targets, label), step)
    row, found = row_of(forest, step, label, child), EMPTY
    for move in range(1, row[0] + 1):
        target = child_at(forest, targets, low_of(row[move]))
        found = union(forest, found, undo(forest, level - 1, child, target, high_of(row[move])))
    return found


@kernel
def undo(forest: Forest, level: int, within: int, targets: int, step: int) -> int:
    """Rows only lead forward, so a step back starts from the states that may have taken it."""
    if step == IDENTITY or targets == EMPTY:
        return intersection(forest, within, targets)
    known = recall(forest, tag(UNDO, step), within, targets)
    if known != MISSING:
        return known
    base, cells = forest.top, cells_of(forest, within)
    for index in range(size_of(forest, within)):
        found = _undo_edge(forest, level, cells[index], targets, step)
        if found:
            push(forest, pack(found, low_of(cells[index])))
    return remember(forest, tag(UNDO, step), within, targets, node_from_stack(forest, level, base))
