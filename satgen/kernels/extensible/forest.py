"""A forest that holds relations beside its sets, and the nodes of a relation.

Level k of a set is two levels of a relation: 2k for x_k and 2k - 1 for its next value x'_k. What an
edge means that skips one depends on the form:

- FR: a skipped x_k has any value. x'_k is never skipped, as it ranges over unconfirmed values too.
- QFR, for sub-relations: only levels outside the support are skipped, and they are unconstrained.
- QFI: a skipped x_k has any value, and a skipped x'_k equals x_k.
- EQFI: as QFI, and a node of x_k may end in an edge labelled TAIL, which stands for every value
  without an edge of its own. Nodes are sparse, so any edge that equals the tail is left out.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.mdd.edges import ABSENT, edge_index
from satgen.kernels.mdd.forest import EMPTY, Forest
from satgen.kernels.runtime.memory import Vector
from satgen.kernels.runtime.nodes import TAIL, cells_of, high_of, level_of, low_of, size_of

FR, QFR, QFI, EQFI = range(4)


class Support(Struct):
    """One level of a conjunct."""

    level: int
    written: int
    seen: int  # how many of the level's confirmed values the conjunct covers


class Conjunct(Struct):
    lazy: int  # the model, as far as this conjunct queries it
    relation: int  # enc(R_e,c), in QFR form
    support: Support  # top first
    size: int
    is_arc: int  # it bounds one direct level, and adds a constant to it
    low: int  # an arc covers all labels from `low` to before `end`, confirmed or not
    end: int
    next: Conjunct  # one with a higher top level


class Event(Struct):
    conjuncts: Conjunct
    relation: int  # enc(R_e)
    merged: int  # the `relation` that enc(R_xk) includes
    top: int
    overlaps: int  # two of its conjuncts write one level
    stale: int  # a domain in its support has grown
    next: Event  # with the same top


class Watcher(Struct):
    event: Event
    next: Watcher


class Variable(Vector):
    """x_k. The vector is its domain: for each confirmed label in order, pack(1 + number before it, label)."""

    watchers: Watcher  # the events that have it in their support
    events: Event  # those whose top it is
    relation: int  # enc(R_xk), their union
    stale: int
    merged: int  # the `relation` that enc(R) includes
    identity: int  # for FR, the relation that keeps this level and all below
    writer: Event  # the latest event that was found to write it
    source: int  # the child that saturation is firing from, kept from the collector


class RelationForest(Forest):
    form: int
    by_events: int
    from_root: int  # whether FR relations start at the highest level, rather than at their own top
    variables: Variable  # by level; the `relation` of number 0 is enc(R)
    epoch: int  # the number of confirmed values, which dates whatever depends on the domains
    identity_height: int  # up to here `identity` is up to date
    unions: int


@inline
def lookup(cells: I64, count: int, label: int) -> int:
    """The high half of the sorted cell with this label, or 0."""
    index = edge_index(cells, count, label) if count else ABSENT
    return 0 if index == ABSENT else high_of(cells[index])


@inline
def tail_of(forest: RelationForest, node: int) -> int:
    """p[*]"""
    last = cells_of(forest, node)[size_of(forest, node) - 1]
    return high_of(last) if low_of(last) == TAIL else EMPTY


@inline
def row_at(forest: RelationForest, level: int, relation: int, label: int) -> int:
    """r[i] for a value of x_level: a node of x'_level, or else what lies below an unchanged value."""
    if level_of(forest, relation) < 2 * level:
        return relation
    row = lookup(cells_of(forest, relation), size_of(forest, relation), label)
    return row if row else tail_of(forest, relation)
