"""The edges of one event between the numbered states of a flat diagram.

An event of arcs alone acts on each level by itself, so source and target go down the diagram together. Any
other is evaluated for each way through its own levels. Either way, the edges between two nodes that have
met before are those from then, shifted.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.listing.states import NumberedDiagram, take_values
from satgen.kernels.runtime.fiber import OVERFLOW, leave, spend
from satgen.kernels.runtime.operators import CONST
from satgen.kernels.runtime.terms import TOO_LARGE, TermEvaluator, state_changed, term_value

_EDGES_AT_ONCE = 1 << 16


class Firing(Struct):
    """An event, as arcs or as terms. Conjuncts are sorted by when they can be tested."""

    top: int  # the depth of its first level
    end: int  # the depth below its last
    arcs_only: int  # if so, the next two fields say all
    arcs: I64  # the four fields of each
    arc_starts: I64  # for each depth from `top` on
    guards: I64
    guard_starts: I64  # for each depth from `top` to `end`, the conjuncts to test on arriving there
    update_count: int
    updated: I64  # variables
    options: I64
    option_starts: I64
    offered: I64  # room for the value of each option
    constraints: I64
    constraint_starts: I64  # for each number of updates made, the conjuncts to test then


class Visit(Struct):
    """The edges that were listed from the states below a node to those below `target`."""

    call: int
    target: int
    source_base: int  # the number of the first state below the node
    target_base: int
    first_edge: int
    end_edge: int


class EdgeLister(NumberedDiagram):
    terms: TermEvaluator  # reads `state` and `after` in place
    after: I64  # the next state
    firing: Firing
    count: int  # of the edges so far
    writes: int  # if 0, it only counts
    sources: I64
    targets: I64
    is_open: int  # whether some target was not in the diagram
    top_node: int
    top_base: int
    call: int  # the number of this one
    visits: Visit  # for each node, its latest


@entry
def list_edges(lister: EdgeLister, firing: Firing) -> None:
    lister.firing = firing
    lister.call += 1
    if firing.arcs_only:
        _list_pairs(lister, 0, 0, 0, 0, 0)
    else:
        _list_below(lister, 0, 0, 0)


@kernel
def _list_below(lister: EdgeLister, depth: int, node: int, base: int) -> None:
    """`base` is the number of the first state below the node."""
    firing, first_edge = lister.firing, lister.count
    spend(lister, 1)
    if depth <= firing.top and _repeats(lister, node, base, node, base):
        return
    if depth >= firing.top and not _all_hold(
        lister, firing.guards, firing.guard_starts + (depth - firing.top)
    ):
        return
    if depth == firing.top:
        lister.top_node, lister.top_base = node, base
    if depth == firing.end:
        _list_outcomes(lister, 0, node, base)
    else:
        for edge in range(lister.starts[node], lister.starts[node + 1]):
            take_values(lister, depth, edge, lister.state)
            take_values(lister, depth, edge, lister.after)
            _list_below(lister, depth + 1, lister.children[edge], base + lister.offsets[edge])
    if depth <= firing.top:
        _note_visit(lister, first_edge, node, base, node, base)


@inline
def _evaluate(lister: EdgeLister, term: int) -> int:
    """A fault is ignored: a lowered rule's other conditions exclude the states where it would matter."""
    state_changed(lister.terms)
    value = term_value(lister.terms, term)
    if lister.terms.undefined & TOO_LARGE:
        leave(lister, OVERFLOW)
    return value


@inline
def _all_hold(lister: EdgeLister, terms: I64, span: I64) -> bool:
    position = span[0]
    while position < span[1] and _evaluate(lister, terms[position]):
        position += 1
    return position == span[1]


@kernel
def _list_outcomes(lister: EdgeLister, update: int, node: int, base: int) -> None:
    """Tries each distinct value of this update and of the later ones."""
    firing = lister.firing
    spend(lister, 1)
    if not _all_hold(lister, firing.constraints, firing.constraint_starts + update):
        return
    if update == firing.update_count:
        if lister.writes:
            _list_to_target(lister, node, base)
        else:
            lister.count += lister.sizes[node]
        return
    first, all_constant = firing.option_starts[update], True
    for option in range(first, firing.option_starts[update + 1]):
        value = firing.offered[option] = _evaluate(lister, firing.options[option])
        all_constant = all_constant and lister.terms.ops[firing.options[option]] == CONST
        earlier = option if all_constant else first
        while firing.offered[earlier] != value:
            earlier += 1
        if earlier == option:
            lister.after[firing.updated[update]] = value
            _list_outcomes(lister, update + 1, node, base)


@inline
def _list_to_target(lister: EdgeLister, node: int, base: int) -> None:
    target, target_base = lister.top_node, lister.top_base
    for depth in range(lister.firing.top, lister.firing.end):
        edge = _edge_of_next_state(lister, depth, target)
        if edge < 0:
            lister.is_open = 1
            return
        target, target_base = lister.children[edge], target_base + lister.offsets[edge]
    _list_pairs(lister, lister.firing.end, node, base, target, target_base)


@inline
def _edge_of_next_state(lister: EdgeLister, depth: int, node: int) -> int:
    """By binary search; -1 if there is none."""
    variables = lister.variables + lister.level_starts[depth]
    last = lister.level_starts[depth + 1] - lister.level_starts[depth] - 1
    low, high = lister.starts[node], lister.starts[node + 1]
    while low < high:
        middle = (low + high) >> 1
        values, position = lister.values + lister.labels[middle], 0
        while position < last and values[position] == lister.after[variables[position]]:
            position += 1
        if values[position] == lister.after[variables[position]]:
            return middle
        if values[position] < lister.after[variables[position]]:
            low = middle + 1
        else:
            high = middle
    return -1


@kernel
def _list_pairs(
    lister: EdgeLister, depth: int, source: int, source_base: int, target: int, target_base: int
) -> None:
    """An edge from each state below `source` that the arcs let through, to its image below `target`."""
    firing, first_edge = lister.firing, lister.count
    spend(lister, 1)
    if depth >= firing.end and (source == target or not lister.writes):
        _list_run(lister, lister.sizes[source], source_base, target_base)
        return
    if _repeats(lister, source, source_base, target, target_base):
        return
    twin, twins_end = lister.starts[target], lister.starts[target + 1]
    for edge in range(lister.starts[source], lister.starts[source + 1]):
        if firing.top <= depth < firing.end:
            twin = _edge_of_next_state(lister, depth, target) if _passes_arcs(lister, depth, edge) else -1
            if twin < 0:  # a lower arc blocks the event, if this one does not
                continue
        else:
            while twin < twins_end and lister.labels[twin] != lister.labels[edge]:
                twin += 1
            if twin == twins_end:
                lister.is_open = 1
                return
        from_base, to_base = source_base + lister.offsets[edge], target_base + lister.offsets[twin]
        _list_pairs(lister, depth + 1, lister.children[edge], from_base, lister.children[twin], to_base)
    _note_visit(lister, first_edge, source, source_base, target, target_base)


@inline
def _passes_arcs(lister: EdgeLister, depth: int, edge: int) -> bool:
    """If so, `after` has the new values of the level."""
    firing = lister.firing
    take_values(lister, depth, edge, lister.after)
    for first in range(firing.arc_starts[depth - firing.top], firing.arc_starts[depth - firing.top + 1], 4):
        variable, low, delta, high = (
            firing.arcs[first],
            firing.arcs[first + 1],
            firing.arcs[first + 2],
            firing.arcs[first + 3],
        )
        if not low <= lister.after[variable] <= high:
            return False
        lister.after[variable] += delta
    return True


@inline
def _list_run(lister: EdgeLister, size: int, source_base: int, target_base: int) -> None:
    for start in range(0, size * lister.writes, _EDGES_AT_ONCE):
        sources, targets = lister.sources + lister.count, lister.targets + lister.count
        end = min(start + _EDGES_AT_ONCE, size)
        for state in range(start, end):
            sources[state], targets[state] = source_base + state, target_base + state
        spend(lister, end - start)
    lister.count += size


@inline
def _note_visit(
    lister: EdgeLister, first_edge: int, source: int, source_base: int, target: int, target_base: int
) -> None:
    visit = lister.visits[source]
    visit.call, visit.target, visit.source_base, visit.target_base = (
        lister.call,
        target,
        source_base,
        target_base,
    )
    visit.first_edge, visit.end_edge = first_edge, lister.count


@kernel
def _repeats(lister: EdgeLister, source: int, source_base: int, target: int, target_base: int) -> bool:
    """If the edges between these nodes were listed before, it lists them again with the new numbers."""
    visit = lister.visits[source]
    if visit.call != lister.call or visit.target != target:
        return False
    sources, targets, distance = lister.sources, lister.targets, lister.count - visit.first_edge
    source_shift, target_shift = source_base - visit.source_base, target_base - visit.target_base
    for start in range(visit.first_edge, visit.end_edge * lister.writes, _EDGES_AT_ONCE):
        end = min(start + _EDGES_AT_ONCE, visit.end_edge)
        for edge in range(start, end):
            sources[edge + distance] = sources[edge] + source_shift
            targets[edge + distance] = targets[edge] + target_shift
        spend(lister, end - start)
    lister.count += visit.end_edge - visit.first_edge
    return True
