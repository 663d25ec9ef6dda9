"""The sub-relation of one arc on a place with a level of its own. It needs no query of the model.

Each growth copies the nodes above it and orphans their cached images, which makes a place with n
tokens cost n times the work. So past `MOST_SINGLY` values an arc grows by a margin, where the paper
would go on value by value. The values in the margin are not confirmed.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.extensible.forest import FR, Conjunct, RelationForest, lookup
from satgen.kernels.mdd.forest import TERMINAL, node_from_stack
from satgen.kernels.mdd.relations import RelationNode, relation_at
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.nodes import cells_of, high_of, low_of, pack, size_of
from satgen.kernels.runtime.store import push

MOST_SINGLY = 32
_MOST_SPREAD = 8  # a margin is wasted on values that lie further apart than this


@kernel
def grow_arc(forest: RelationForest, conjunct: Conjunct) -> int:
    """Lines 3 to 5 of AddValue in Fig. 4. Returns enc(R_e,c), which covers the present domain."""
    member, arc, base = conjunct.support, relation_at(forest, conjunct.lazy), forest.top
    domain = forest.variables[member.level]
    if member.seen == domain.count:
        return conjunct.relation
    low, high = low_of(domain.items[0]), low_of(domain.items[domain.count - 1])
    if low >= conjunct.low and high < conjunct.end:
        member.seen = domain.count
        return conjunct.relation
    # FR finds a node redundant by its number of edges, so it must have none beyond the domain.
    if forest.form != FR and domain.count > MOST_SINGLY and high - low < _MOST_SPREAD * domain.count:
        rising = high_of(domain.items[domain.count - 1]) > high_of(domain.items[0])
        low, end = (low, 2 * high - low) if rising else (max(2 * low - high, 0), high + 1)
        if conjunct.end:
            low, end = min(low, conjunct.low), max(end, conjunct.end)
        for label in range(max(low, arc.low), min(end - 1, arc.high) + 1):
            _push_edge(forest, conjunct, arc, label)
    else:
        low = end = 0
        for index in range(domain.count):
            label = low_of(domain.items[index])
            if arc.low <= label <= arc.high:
                _push_edge(forest, conjunct, arc, label)
    conjunct.relation = node_from_stack(forest, 2 * member.level, base)
    conjunct.low, conjunct.end, member.seen = low, end, domain.count
    spend(forest, domain.count)
    return conjunct.relation


@inline
def _push_edge(forest: RelationForest, conjunct: Conjunct, arc: RelationNode, label: int) -> None:
    row = lookup(cells_of(forest, conjunct.relation), size_of(forest, conjunct.relation), label)
    if arc.delta == 0:
        row = TERMINAL
    elif not row:
        push(forest, pack(TERMINAL, label + arc.delta))
        row = node_from_stack(forest, 2 * arc.level - 1, forest.top - 1)
    push(forest, pack(row, label))
