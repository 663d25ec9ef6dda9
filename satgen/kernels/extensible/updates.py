"""Brings the relations of events, of variables and of the model up to the present domains (Figs. 4 and 9)."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.extensible.arcs import grow_arc
from satgen.kernels.extensible.forest import EQFI, FR, QFR, Event, RelationForest
from satgen.kernels.extensible.operations import and_, or_, reduced, reduced_from_stack
from satgen.kernels.extensible.subrelations import grow
from satgen.kernels.mdd.forest import EMPTY, TERMINAL, node_from_stack
from satgen.kernels.runtime.nodes import low_of, pack
from satgen.kernels.runtime.store import push


@inline
def event_relation(forest: RelationForest, event: Event) -> int:
    """UpdateEventTR of Fig. 4. Returns enc(R_e)."""
    if event.stale or forest.form == FR:
        event.relation = _join(forest, event)
        event.stale = 0
    return event.relation


@kernel
def _join(forest: RelationForest, event: Event) -> int:
    """From the bottom up, so that each intersection ends where the next conjunct does."""
    form = QFR if event.overlaps and forest.form != FR else forest.form
    relation, conjunct = TERMINAL, event.conjuncts
    while int(conjunct) and relation != EMPTY:
        part = grow_arc(forest, conjunct) if conjunct.is_arc else grow(forest, conjunct)
        if form == FR or not conjunct.is_arc:
            part = reduced(forest, form, part)
        relation = and_(forest, form, relation, part)
        conjunct = conjunct.next
    if form == FR and relation != EMPTY:
        return and_(forest, FR, relation, _unchanged(forest, event))
    return reduced(forest, forest.form, relation) if form == QFR else relation


@kernel
def _unchanged(forest: RelationForest, event: Event) -> int:
    """Z^eq of Sec. 2.2: x'_k = x_k wherever the event does not write. The other forms get it for free."""
    span = forest.depth if forest.from_root else event.top
    lowest, conjunct = span + 1, event.conjuncts
    while int(conjunct):
        for position in range(conjunct.size):
            member = conjunct.support[position]
            if member.written:
                forest.variables[member.level].writer = event
                lowest = min(lowest, member.level)
        conjunct = conjunct.next
    for level in range(forest.identity_height + 1, lowest):
        forest.variables[level].identity = _keep(forest, level, forest.variables[level - 1].identity)
        forest.identity_height = level
    relation = forest.variables[lowest - 1].identity
    for level in range(lowest + 1, span + 1):
        if int(forest.variables[level].writer) != int(event):
            relation = _keep(forest, level, relation)
    return relation


@kernel
def _keep(forest: RelationForest, level: int, below: int) -> int:
    domain, base = forest.variables[level], forest.top
    for index in range(domain.count):
        label = low_of(domain.items[index])
        push(forest, pack(below, label))
        row = node_from_stack(forest, 2 * level - 1, forest.top - 1)
        push(forest, pack(row, label))
    return reduced_from_stack(forest, FR, 2 * level, base)


@entry
def variable_relation(forest: RelationForest, level: int) -> int:
    """UpdateVariableTR. Returns enc(R_xk).

    With ordinary nodes it unites all the events afresh (Fig. 4). With extensible ones the old union
    still holds, and only the events that changed are added to it (Fig. 9).
    """
    variable = forest.variables[level]
    if variable.stale:
        extensible, event = forest.form == EQFI, variable.events
        relation = variable.relation if extensible else EMPTY
        while int(event):
            part = event_relation(forest, event)
            if part != event.merged or not extensible:
                relation = _counted_or(forest, relation, part)
                variable.relation, event.merged = relation, part
            event = event.next
        variable.stale = 0
    return variable.relation


@entry
def overall_relation(forest: RelationForest) -> int:
    """UpdateOverallTR of Fig. 4, or with extensible nodes of Fig. 9. Returns enc(R).

    A level that is no event's top is passed over, as the paper's counts of Or show that it is there.
    """
    extensible, overall = forest.form == EQFI, forest.variables[0]
    relation = overall.relation if extensible else EMPTY
    for level in range(1, forest.depth + 1):
        part, variable = variable_relation(forest, level), forest.variables[level]
        if int(variable.events) != 0 and (part != variable.merged or not extensible):
            relation = _counted_or(forest, relation, part)
            overall.relation, variable.merged = relation, part
    return overall.relation


@inline
def _counted_or(forest: RelationForest, p: int, q: int) -> int:
    forest.unions += 1
    return or_(forest, p, q)
