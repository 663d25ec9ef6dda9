"""The rows of a relation node: where one label leads."""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel, rare
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.compiler.primitives import call_address
from satgen.kernels.mdd.forest import MOST_LABEL, Forest, label_of, push_values, value_at
from satgen.kernels.mdd.relations import IDENTITY, LOCAL, MERGED, SHIFT, merged_from_stack, relation_at
from satgen.kernels.runtime.fiber import OVERFLOW, leave, spend
from satgen.kernels.runtime.nodes import high_of, low_of, pack
from satgen.kernels.runtime.operators import MAX_VALUE
from satgen.kernels.runtime.records import take_words
from satgen.kernels.runtime.sorting import sort_distinct
from satgen.kernels.runtime.store import claim, push

UNDECIDED = -1  # the label of a cell whose relation node is OPEN; a row that has one stores its size negated


@inline
def row_of(forest: Forest, relation: int, label: int, child: int) -> I64:
    """For states at the node's level whose lower part is in `child`; good until that level's next row."""
    row = stored_row(forest, relation, label)
    if row[0] < 0:
        level = relation_at(forest, relation).level
        return I64(call_address(forest.close_row, int(forest), level, int(row), child))
    return row


@inline
def stored_row(forest: Forest, relation: int, label: int) -> I64:
    known = relation_at(forest, relation)
    if label < known.row_capacity and known.rows[label]:
        return I64(known.rows[label])
    return _expand(forest, relation, label)


@rare
def _expand(forest: Forest, relation: int, label: int) -> I64:
    base = forest.top
    _push_moves(forest, relation, label)
    count = sort_distinct(forest.scratch + base, forest.top - base)
    forest.top = base + count
    count = _merge_moves(forest, forest.scratch + base, count)
    row = take_words(forest, count + 1)
    for index in range(count):
        row[index + 1] = forest.scratch[base + index]
    row[0] = -count if count and low_of(row[1]) == UNDECIDED else count
    forest.top = base
    known = relation_at(forest, relation)
    if label >= known.row_capacity:
        rows = take_words(forest, 2 * label + 2)
        for index in range(known.row_capacity):
            rows[index] = known.rows[index]
        known.rows, known.row_capacity = rows, 2 * label + 2
    known.rows[label] = int(row)
    spend(forest, 8 + count)
    return row


@kernel
def _push_moves(forest: Forest, relation: int, label: int) -> None:
    known = relation_at(forest, relation)
    if known.kind == SHIFT:
        if known.low <= label <= min(known.high, MOST_LABEL - known.delta):
            push(forest, pack(known.next, label + known.delta))
        elif known.low <= label <= known.high:
            leave(forest, OVERFLOW)
    elif known.kind == LOCAL:
        _push_local_move(forest, known.level, known.key, known.key_size, label)
    elif known.kind == MERGED:
        level, members = known.level, known.key
        for index in range(known.key_size):
            forest.work += 1
            if relation_at(forest, members[index]).level < level:
                push(forest, pack(members[index], label))
            else:
                _push_moves(forest, members[index], label)
    else:
        call_address(forest.expand_term, int(forest), relation, label, 0)


@kernel
def _push_local_move(forest: Forest, level: int, key: I64, key_size: int, label: int) -> None:
    for index in range(key_size // 4):
        arc = key + (1 + 4 * index)
        if not arc[1] <= value_at(forest, level, label, arc[0]) <= arc[2]:
            return
    base = forest.top
    values = push_values(forest, level, label)
    for index in range(key_size // 4):
        arc = key + (1 + 4 * index)
        values[arc[0]] += arc[3]
    for slot in range(forest.top - base):
        if abs(values[slot]) > MAX_VALUE:
            leave(forest, OVERFLOW)
    after = label_of(forest, level, values)
    forest.top = base
    push(forest, pack(key[0], after))


@kernel
def _merge_moves(forest: Forest, moves: I64, count: int) -> int:
    """Makes one of the sorted moves to each label, so that their tails descend together."""
    kept = index = 0
    while index < count:
        label, end = low_of(moves[index]), index + 1
        if label != UNDECIDED and high_of(moves[index]) != IDENTITY:
            while end < count and low_of(moves[end]) == label:
                end += 1
        moves[kept] = moves[index]
        if end > index + 1:
            base = forest.top
            claim(forest, 2)
            for member in range(index, end):
                push(forest, high_of(moves[member]))
            moves[kept] = pack(merged_from_stack(forest, base), label)
        kept, index = kept + 1, end
    return kept
