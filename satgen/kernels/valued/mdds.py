"""Quasi-reduced MDDs with many terminals: Figure 9 of Chechik et al., and the backward image."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.mdd.forest import EMPTY, MOST_LABEL, Forest, child_at, node_from_stack
from satgen.kernels.mdd.relations import IDENTITY, NEVER, events_at, events_below, relation_at, top_events
from satgen.kernels.mdd.rows import row_of
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.cache_operations import POINTWISE, STEP_BACK, VALUED_PREDECESSORS
from satgen.kernels.runtime.collector import collect_if_due
from satgen.kernels.runtime.nodes import cells_of, high_of, level_of, low_of, pack, size_of
from satgen.kernels.runtime.store import push
from satgen.kernels.valued.terminals import JOIN, MEET, Logic, at_once, on_terminals


@entry
def combine(forest: Forest, logic: Logic, operation: int, a: int, b: int) -> int:
    collect_if_due(forest)
    return _pointwise(forest, logic, operation, a, b)


@entry
def predecessors(forest: Forest, logic: Logic, within: int, targets: int, events_by_top: int) -> int:
    """`within` is an ordinary set."""
    collect_if_due(forest)
    return _predecessors(forest, logic, within, targets, events_by_top)


@inline
def _label_at(forest: Forest, node: int, index: int, size: int) -> int:
    return low_of(cells_of(forest, node)[index]) if index < size else MOST_LABEL + 1


@kernel
def _pointwise(forest: Forest, logic: Logic, operation: int, a: int, b: int) -> int:
    """A terminal for b, beside a node for a, stands for that element everywhere; but not in a JOIN."""
    known = at_once(logic, operation, a, b)
    if known != MISSING:
        return known
    level = level_of(forest, a)
    if level == 0:
        return on_terminals(forest, logic, operation, a, b)
    known = cache_lookup(forest, tag(POINTWISE, operation), a, b)
    if known != MISSING:
        return known
    constant = level_of(forest, b) == 0
    left_size, right_size = size_of(forest, a), 0 if constant else size_of(forest, b)
    base = forest.top
    i = j = 0
    while i < left_size or (operation == JOIN and j < right_size):
        label = min(_label_at(forest, a, i, left_size), _label_at(forest, b, j, right_size))
        x, y = EMPTY, b if constant else EMPTY
        if _label_at(forest, a, i, left_size) == label:
            x, i = high_of(cells_of(forest, a)[i]), i + 1
        if _label_at(forest, b, j, right_size) == label:
            y, j = high_of(cells_of(forest, b)[j]), j + 1
        child = _pointwise(forest, logic, operation, x, y)
        if child:
            push(forest, pack(child, label))
    return cache_insert(forest, tag(POINTWISE, operation), a, b, node_from_stack(forest, level, base))


@kernel
def _predecessors(forest: Forest, logic: Logic, within: int, targets: int, events_by_top: int) -> int:
    if events_by_top == NEVER or EMPTY in (within, targets):
        return EMPTY
    level = level_of(forest, within)
    if level == 0:
        return targets
    known = cache_lookup(forest, tag(VALUED_PREDECESSORS, events_by_top), within, targets)
    if known != MISSING:
        return known
    events, event_count = top_events(forest, events_by_top), events_at(forest, level, events_by_top)
    lower, base = events_below(forest, level, events_by_top), forest.top
    for index in range(size_of(forest, within)):
        edge = cells_of(forest, within)[index]
        below = child_at(forest, targets, low_of(edge))
        value = _predecessors(forest, logic, high_of(edge), below, lower)
        for event in range(event_count):
            through = _through_edge(forest, logic, level, edge, targets, events[event])
            value = _pointwise(forest, logic, JOIN, value, through)
        if value:
            push(forest, pack(value, edge))
    result = node_from_stack(forest, level, base)
    return cache_insert(forest, tag(VALUED_PREDECESSORS, events_by_top), within, targets, result)


@kernel
def _through_edge(forest: Forest, logic: Logic, level: int, edge: int, targets: int, relation: int) -> int:
    """For each state under the edge, the join of the targets' values where the relation leads it."""
    states = high_of(edge)
    if relation_at(forest, relation).level < level:
        return _step_back(forest, logic, states, child_at(forest, targets, low_of(edge)), relation)
    moves, value = row_of(forest, relation, low_of(edge), states), EMPTY
    for index in range(moves[0]):
        move = moves[index + 1]
        found = _step_back(forest, logic, states, child_at(forest, targets, low_of(move)), high_of(move))
        value = _pointwise(forest, logic, JOIN, value, found)
    return value


@kernel
def _step_back(forest: Forest, logic: Logic, within: int, targets: int, relation: int) -> int:
    if relation == IDENTITY or targets == EMPTY:
        return _pointwise(forest, logic, MEET, targets, within)
    known = cache_lookup(forest, tag(STEP_BACK, relation), within, targets)
    if known != MISSING:
        return known
    level, base = level_of(forest, within), forest.top
    for index in range(size_of(forest, within)):
        edge = cells_of(forest, within)[index]
        value = _through_edge(forest, logic, level, edge, targets, relation)
        if value:
            push(forest, pack(value, edge))
    result = node_from_stack(forest, level, base)
    return cache_insert(forest, tag(STEP_BACK, relation), within, targets, result)
