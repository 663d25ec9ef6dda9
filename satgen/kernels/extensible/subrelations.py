"""Sub-relations in QFR form (Sec. 3.2), and their growth by the values confirmed since they were last used.

The model is queried through the rows of a conjunct's step. A wide conjunct thus costs as much as
its distinct remainders do, and not as much as the combinations of its values.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.extensible.forest import Conjunct, RelationForest
from satgen.kernels.mdd.forest import EMPTY, TERMINAL, node_from_stack
from satgen.kernels.mdd.relations import NEVER, relation_at
from satgen.kernels.mdd.rows import row_of
from satgen.kernels.mdd.sets import union
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.cache_operations import ENCODE
from satgen.kernels.runtime.nodes import (
    EDGES,
    cells_of,
    high_of,
    intern,
    kind_of,
    level_of,
    low_of,
    pack,
    size_of,
)
from satgen.kernels.runtime.sorting import sort_cells
from satgen.kernels.runtime.store import push

_WRITTEN = EDGES | 4  # the kind of a box's node whose level has a next value


@kernel
def grow(forest: RelationForest, conjunct: Conjunct) -> int:
    """Lines 3 to 5 of AddValue in Fig. 4. Returns enc(R_e,c) for the present domains."""
    for position in range(conjunct.size):
        member = conjunct.support[position]
        confirmed = forest.variables[member.level].count
        if member.seen < confirmed:
            box = _new_combinations(forest, conjunct, position)
            if box:
                # With one support, two QFR diagrams skip the same levels, and unite as sets do.
                conjunct.relation = union(forest, conjunct.relation, _encode(forest, conjunct.lazy, box))
            member.seen = confirmed
    return conjunct.relation


@kernel
def _new_combinations(forest: RelationForest, conjunct: Conjunct, grown: int) -> int:
    """A box: the set, over the support alone, of one level's new values with the others' old ones."""
    box = TERMINAL
    for position in range(conjunct.size - 1, -1, -1):
        member, base = conjunct.support[position], forest.top
        domain = forest.variables[member.level]
        for index in range(domain.count):
            if (high_of(domain.items[index]) > member.seen) == (position == grown):
                push(forest, pack(box, domain.items[index]))
        count = forest.top - base
        forest.top = base
        if count == 0:
            return EMPTY
        box = intern(
            forest, member.level, _WRITTEN if member.written else EDGES, forest.scratch + base, count
        )
    return box


@inline
def _encode(forest: RelationForest, lazy: int, box: int) -> int:
    """The moves of a step from the values in a box."""
    if lazy == NEVER:
        return EMPTY
    if box == TERMINAL:
        return TERMINAL
    known = cache_lookup(forest, tag(ENCODE, lazy), box, 0)
    return known if known != MISSING else _encode_anew(forest, lazy, box)


@kernel
def _encode_anew(forest: RelationForest, lazy: int, box: int) -> int:
    level, cells, base = level_of(forest, box), cells_of(forest, box), forest.top
    for index in range(size_of(forest, box)):
        label, start = low_of(cells[index]), forest.top
        _push_moves(forest, lazy, level, label, high_of(cells[index]))
        if forest.top == start:
            continue
        if kind_of(forest, box) == _WRITTEN:
            row = node_from_stack(forest, 2 * level - 1, start)
        else:
            row = high_of(forest.scratch[start])
            forest.top = start
        push(forest, pack(row, label))
    return cache_insert(forest, tag(ENCODE, lazy), box, 0, node_from_stack(forest, 2 * level, base))


@kernel
def _push_moves(forest: RelationForest, lazy: int, level: int, label: int, below: int) -> None:
    """One edge for each next value, in order."""
    if relation_at(forest, lazy).level < level:
        child = _encode(forest, lazy, below)
        if child:
            push(forest, pack(child, label))
        return
    row, start = row_of(forest, lazy, label, below), forest.top
    for move in range(1, row[0] + 1):
        child = _encode(forest, high_of(row[move]), below)
        if child:
            push(forest, pack(child, row[move]))
    edges, count, kept = forest.scratch + start, forest.top - start, 0
    sort_cells(edges, count)
    for index in range(count):
        edge = edges[index]
        if kept and low_of(edges[kept - 1]) == low_of(edge):
            kept -= 1
            edge = pack(union(forest, high_of(edges[kept]), high_of(edge)), edge)
        edges[kept] = edge
        kept += 1
    forest.top = start + kept
