"""Lists the edges of a reachability graph, event by event, between the numbered states of a diagram.

An event of arcs alone acts on each level by itself, so source and target go down the diagram together. Any
other is evaluated for each way through its own levels. Either way, the edges between two nodes that have
met before are those from then, shifted.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.listing.states import NumberedDiagram, edge_at_offset, find_edge, take_values
from satgen.kernels.nets.arcs import ArcTable
from satgen.kernels.runtime.fiber import OVERFLOW, leave, spend
from satgen.kernels.runtime.operators import CONST
from satgen.kernels.runtime.terms import TOO_LARGE, TermEvaluator, state_changed, term_value

_EDGES_AT_ONCE = 1 << 16


class GeneralEvent(Struct):
    """An event that is more than arcs, as terms. Conjuncts are sorted by when they can be tested."""

    top: int  # the depth of its first level
    end: int  # the depth below its last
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
    # The events.
    net: ArcTable
    highs: I64  # of its arcs; null if none has an upper bound
    general_events: I64  # for each event, the address of its `GeneralEvent`; 0 if its arcs say all
    depths: I64  # for each variable
    terms: TermEvaluator  # reads `state` and `after` in place
    # What to list.
    first_source: int
    end_source: int
    writes: int  # if 0, it only counts
    sources: I64
    targets: I64
    ends: I64  # for each event, where its edges end
    count: int  # of the edges so far
    is_open: int  # whether some target was not in the diagram
    # The event at hand.
    call: int  # grows with each event
    event: GeneralEvent
    arc_on: I64  # for each variable, 1 + the event's arc on it, or 0
    top: int  # as in `GeneralEvent`
    end: int
    top_node: int
    top_base: int
    after: I64  # the next state
    visits: Visit  # for each node, its latest
    blocked_in: I64  # for each node, the last call in which arcs were found to block all states below it


@entry
def list_edges(lister: EdgeLister) -> None:
    """The edges from the states numbered `first_source` up to `end_source`, of which there must be some."""
    lister.count = 0
    for event in range(lister.net.transition_count):
        lister.call += 1
        if lister.general_events[event]:
            lister.event = GeneralEvent(lister.general_events[event])
            lister.top, lister.end = lister.event.top, lister.event.end
            _list_below(lister, 0, 0, 0)
        else:
            _list_by_arcs(lister, event)
        lister.ends[event] = lister.count


@inline
def _list_by_arcs(lister: EdgeLister, event: int) -> None:
    net = lister.net
    lister.top, lister.end = lister.depth, 0
    for arc in range(net.starts[event], net.starts[event + 1]):
        place = net.places[arc]
        lister.arc_on[place] = 1 + arc
        lister.top, lister.end = (
            min(lister.top, lister.depths[place]),
            max(lister.end, lister.depths[place] + 1),
        )
    _list_pairs(lister, 0, 0, 0, 0, 0)
    for arc in range(net.starts[event], net.starts[event + 1]):
        lister.arc_on[net.places[arc]] = 0


@inline
def _first_edge(lister: EdgeLister, node: int, base: int) -> int:
    """Of the node's edges that lead to wanted sources."""
    return edge_at_offset(lister, node, lister.first_source - base)


@inline
def _end_edge(lister: EdgeLister, node: int, base: int) -> int:
    if base + lister.sizes[node] <= lister.end_source:
        return lister.starts[node + 1]
    return edge_at_offset(lister, node, lister.end_source - 1 - base) + 1


@inline
def _is_wholly_wanted(lister: EdgeLister, node: int, base: int) -> bool:
    return lister.first_source <= base and base + lister.sizes[node] <= lister.end_source


@kernel
def _list_below(lister: EdgeLister, depth: int, node: int, base: int) -> None:
    """`base` is the number of the first state below the node."""
    event, first_edge = lister.event, lister.count
    spend(lister, 1)
    if depth <= lister.top and _repeats(lister, node, base, node, base):
        return
    if depth >= lister.top and not _all_hold(lister, event.guards, event.guard_starts + (depth - lister.top)):
        return
    if depth == lister.top:
        lister.top_node, lister.top_base = node, base
    if depth == lister.end:
        _list_outcomes(lister, 0, node, base)
    else:
        for edge in range(_first_edge(lister, node, base), _end_edge(lister, node, base)):
            take_values(lister, depth, edge, lister.state)
            take_values(lister, depth, edge, lister.after)
            _list_below(lister, depth + 1, lister.children[edge], base + lister.offsets[edge])
    if depth <= lister.top:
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
    event = lister.event
    spend(lister, 1)
    if not _all_hold(lister, event.constraints, event.constraint_starts + update):
        return
    if update == event.update_count:
        if lister.writes:
            _list_to_target(lister, node, base)
        else:
            _list_run(lister, lister.sizes[node], base, base)
        return
    first, all_constant = event.option_starts[update], True
    for option in range(first, event.option_starts[update + 1]):
        value = event.offered[option] = _evaluate(lister, event.options[option])
        all_constant = all_constant and lister.terms.ops[event.options[option]] == CONST
        earlier = option if all_constant else first
        while event.offered[earlier] != value:
            earlier += 1
        if earlier == option:
            lister.after[event.updated[update]] = value
            _list_outcomes(lister, update + 1, node, base)


@inline
def _list_to_target(lister: EdgeLister, node: int, base: int) -> None:
    target, target_base = lister.top_node, lister.top_base
    for depth in range(lister.top, lister.end):
        edge = find_edge(lister, depth, target, lister.after)
        if edge < 0:
            lister.is_open = 1
            return
        target, target_base = lister.children[edge], target_base + lister.offsets[edge]
    _list_pairs(lister, lister.end, node, base, target, target_base)


@kernel
def _list_pairs(
    lister: EdgeLister, depth: int, source: int, source_base: int, target: int, target_base: int
) -> None:
    """An edge from each state below `source` that the arcs let through, to its image below `target`."""
    first_edge = lister.count
    spend(lister, 1)
    if depth >= lister.end and (source == target or not lister.writes):
        _list_run(lister, lister.sizes[source], source_base, target_base)
        return
    if _repeats(lister, source, source_base, target, target_base):
        return
    twin, twins_end = lister.starts[target], lister.starts[target + 1]
    for edge in range(_first_edge(lister, source, source_base), _end_edge(lister, source, source_base)):
        if lister.top <= depth < lister.end:
            if not _passes_arcs(lister, depth, edge):
                continue
            twin = find_edge(lister, depth, target, lister.after)
            if twin < 0:
                if not lister.is_open and _passes_lower_arcs(lister, depth + 1, lister.children[edge]):
                    lister.is_open = 1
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
    take_values(lister, depth, edge, lister.after)
    for position in range(lister.level_starts[depth], lister.level_starts[depth + 1]):
        place = lister.variables[position]
        arc, tokens = lister.arc_on[place] - 1, lister.after[place]
        if arc >= 0:
            if tokens < lister.net.lows[arc] or (int(lister.highs) != 0 and tokens > lister.highs[arc]):
                return False
            lister.after[place] += lister.net.deltas[arc]
    return True


@kernel
def _passes_lower_arcs(lister: EdgeLister, depth: int, node: int) -> bool:
    """Whether any state below the node does."""
    if depth >= lister.end:
        return True
    if lister.blocked_in[node] != lister.call:
        spend(lister, 1)
        for edge in range(lister.starts[node], lister.starts[node + 1]):
            if _passes_arcs(lister, depth, edge) and _passes_lower_arcs(
                lister, depth + 1, lister.children[edge]
            ):
                return True
        lister.blocked_in[node] = lister.call
    return False


@inline
def _list_run(lister: EdgeLister, size: int, source_base: int, target_base: int) -> None:
    """The edges between two runs of consecutive states, as far as their sources are wanted."""
    skipped = max(0, lister.first_source - source_base)
    size = min(size, lister.end_source - source_base) - skipped
    for start in range(0, size * lister.writes, _EDGES_AT_ONCE):
        sources, targets = lister.sources + lister.count, lister.targets + lister.count
        end = min(start + _EDGES_AT_ONCE, size)
        for state in range(start, end):
            sources[state], targets[state] = source_base + skipped + state, target_base + skipped + state
        spend(lister, end - start)
    lister.count += size


@inline
def _note_visit(
    lister: EdgeLister, first_edge: int, source: int, source_base: int, target: int, target_base: int
) -> None:
    if not _is_wholly_wanted(lister, source, source_base):
        return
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
    if (
        visit.call != lister.call
        or visit.target != target
        or not _is_wholly_wanted(lister, source, source_base)
    ):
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
