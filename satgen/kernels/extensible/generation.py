"""State-space generation (Fig. 3): breadth-first, chaining and saturation, over relations of any form."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.extensible.domains import confirm, confirm_states
from satgen.kernels.extensible.forest import RelationForest, row_at
from satgen.kernels.extensible.updates import event_relation, overall_relation, variable_relation
from satgen.kernels.mdd.forest import EMPTY, TERMINAL, node_from_stack
from satgen.kernels.mdd.frames import ENTRY, add_edge, close_frame, links_of, new_entry
from satgen.kernels.mdd.sets import union
from satgen.kernels.mdd.worklist import NO_WORK, dequeue, enqueue, enqueue_all, first_of
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, cache_prefetch
from satgen.kernels.runtime.cache_operations import EXTENSIBLE_SATURATE, FIXPOINT, ONE_STEP
from satgen.kernels.runtime.collector import collect_if_due
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.nodes import cells_of, high_of, level_of, low_of, pack, size_of
from satgen.kernels.runtime.store import claim, push


@entry
def generate_by_bfs(forest: RelationForest, states: int, chaining: bool) -> int:
    confirm_states(forest, forest.depth, states)
    held = claim(forest, 2)
    held[0], held[1] = states, EMPTY
    while held[0] != held[1]:
        held[1] = held[0]
        if chaining:
            _chain(forest, held)
        else:
            _add_states(forest, held, overall_relation(forest))
    return held[0]


@kernel
def _chain(forest: RelationForest, held: I64) -> None:
    """AddStates with chaining, by variables or by events."""
    for level in range(1, forest.depth + 1):
        event = forest.variables[level].events
        if not forest.by_events:
            _add_states(forest, held, variable_relation(forest, level))
        while forest.by_events and int(event):
            _add_states(forest, held, event_relation(forest, event))
            event = event.next


@kernel
def _add_states(forest: RelationForest, held: I64, relation: int) -> None:
    if relation != EMPTY:
        held[0] = union(forest, held[0], _rel_prod(forest, ONE_STEP, forest.depth, held[0], relation))
        collect_if_due(forest)
    spend(forest, 1)


@entry
def generate_by_saturation(forest: RelationForest, states: int) -> int:
    confirm_states(forest, forest.depth, states)
    return _saturate(forest, forest.depth, states)


@kernel
def _saturate(forest: RelationForest, level: int, node: int) -> int:
    if node <= TERMINAL:
        return node
    known = cache_lookup(forest, EXTENSIBLE_SATURATE, node, 0)
    if known != MISSING:
        return known
    base = forest.top
    for index in range(size_of(forest, node)):
        edge = cells_of(forest, node)[index]
        below = _saturate(forest, level - 1, high_of(edge))
        new_entry(forest, forest.levels[level], base, low_of(edge), below)
    return cache_insert(forest, EXTENSIBLE_SATURATE, node, 0, _do_fix_point(forest, level, base))


@inline
def _rel_prod(forest: RelationForest, operation: int, level: int, node: int, relation: int) -> int:
    """RelProd: with ONE_STEP its variant 8b, with FIXPOINT 8s. The relation covers the node's values."""
    if relation == TERMINAL:
        return node
    known = cache_lookup(forest, operation, node, relation)
    return known if known != MISSING else _rel_prod_anew(forest, operation, level, node, relation)


@kernel
def _rel_prod_anew(forest: RelationForest, operation: int, level: int, node: int, relation: int) -> int:
    cells, size, base = cells_of(forest, node), size_of(forest, node), forest.top
    unsaturated = operation == FIXPOINT and int(forest.variables[level].events) != 0
    skipped = level_of(forest, relation) < 2 * level - 1
    for index in range(1, size if skipped else 0):
        cache_prefetch(forest, operation, high_of(cells[index]), relation)
    if skipped and not unsaturated:
        for index in range(size):
            child = _rel_prod(forest, operation, level - 1, high_of(cells[index]), relation)
            if child:
                push(forest, pack(child, cells[index]))
        result = node_from_stack(forest, level, base)
    else:
        for index in range(size):
            _fire(forest, operation, level, base, cells[index], relation, NO_WORK)
        if forest.top == base:
            result = EMPTY
        else:
            result = _do_fix_point(forest, level, base) if unsaturated else close_frame(forest, level, base)
    forest.work += size
    return cache_insert(forest, operation, node, relation, result)


@inline
def _fire(
    forest: RelationForest, operation: int, level: int, base: int, edge: int, relation: int, worklist: int
) -> int:
    """t[i'] = Or(t[i'], RelProd(s[i], r[i][i'])) for one edge s[i], and t the frame at `base`.

    Only here does a value come to be held by a reachable state, so only here is one confirmed.
    Returns the worklist, which the entries that change have joined, unless it is NO_WORK.
    """
    row = row_at(forest, level, relation, low_of(edge))
    if row == EMPTY:
        return worklist
    primed = level_of(forest, row) == 2 * level - 1
    moves = size_of(forest, row) if primed else 1
    for index in range(1, moves):
        cache_prefetch(forest, operation, high_of(edge), high_of(cells_of(forest, row)[index]))
    for index in range(moves):
        move = cells_of(forest, row)[index] if primed else pack(row, edge)
        child = _rel_prod(forest, operation, level - 1, high_of(edge), high_of(move))
        end = forest.top
        changed = add_edge(forest, forest.levels[level], base, low_of(move), child)
        if forest.top != end:
            confirm(forest, level, low_of(move))
        if worklist != NO_WORK:
            worklist = enqueue(links_of(forest, base), worklist, changed)
    return worklist


@kernel
def _do_fix_point(forest: RelationForest, level: int, base: int) -> int:
    """DoFixPoint, by variables or by events. It visits only the entries that changed, in turn."""
    variable, frame = forest.variables[level], forest.scratch + base
    links = links_of(forest, base)
    worklist = enqueue_all(links, forest.top - base - ENTRY, ENTRY)
    while worklist != NO_WORK:
        collect_if_due(forest)
        spend(forest, 2)
        current = first_of(worklist)
        # An entry may gain values while it fires, which the relation in hand does not cover yet.
        variable.source = edge = frame[current]
        event = variable.events
        if not forest.by_events:
            relation = variable_relation(forest, level) if variable.stale else variable.relation
            worklist = _fire(forest, FIXPOINT, level, base, edge, relation, worklist)
        while forest.by_events and int(event):
            worklist = _fire(forest, FIXPOINT, level, base, edge, event_relation(forest, event), worklist)
            event = event.next
        if frame[current] == edge:
            worklist = dequeue(links, worklist)
    return close_frame(forest, level, base)
