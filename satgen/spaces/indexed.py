"""States and edges as numpy arrays, from the flat diagram of any back end."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import accumulate, chain

import numpy as np
from numpy.typing import NDArray

from satgen.errors import InputError
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.listing.edges import EdgeLister, Firing, Visit, list_edges
from satgen.kernels.listing.states import NumberedDiagram, number_states, write_states
from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.lowering import Rule
from satgen.model.net import MAX_VALUE
from satgen.model.term_table import TermTable, conjuncts_by_stage, constraint_by_updates, new_evaluator
from satgen.sizes import require_room, roughly
from satgen.spaces.flat.diagram import Diagram, Layer, count_paths
from satgen.spaces.mdd.encoding import words

Array = NDArray[np.int64]


def state_array(diagram: Diagram, limits: Limits) -> Array:
    """A row for each state, in the order in which the diagram yields them."""
    count, width = _count(diagram, limits), sum(map(len, diagram.levels))
    require_room(count * width, f"an array of {roughly(count)} states", limits)
    rows = np.empty((count, width), np.int64)
    if rows.size:
        numbered = NumberedDiagram()
        _lay_out(numbered, diagram, limits)
        write_states(numbered, rows.reshape(-1))
    return rows


def edge_arrays(diagram: Diagram, rules: Sequence[Rule], limits: Limits) -> tuple[Array, Array, Array]:
    """Sources, events and targets, in the order of the events. No rule may lead out of the diagram."""
    states = _count(diagram, limits)
    if not (states and rules):
        return np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, np.int64)
    # Even to count the edges may take a step for each state.
    require_room(states, f"the graph of {roughly(states)} states", limits)
    lister, terms = EdgeLister(), TermTable()
    nodes = _lay_out(lister, diagram, limits)
    depths = {variable: depth for depth, level in enumerate(diagram.levels) for variable in level}
    firings = [_firing(rule, depths, terms, limits) for rule in rules]
    lister.terms = new_evaluator(lister, lister.state, len(depths))
    lister.after = lister.terms.next_state
    terms.load_into(lister.terms)
    visits = _zeros(nodes * len(Visit.fields))
    lister.visits = Visit(visits.address, visits)

    ends = _list_all(lister, firings)
    require_room(3 * ends[-1], f"the arrays of {roughly(ends[-1])} edges", limits)
    sources, targets = np.empty(ends[-1], np.int64), np.empty(ends[-1], np.int64)
    if ends[-1]:
        lister.writes, lister.sources, lister.targets = 1, I64.of(sources), I64.of(targets)
        _list_all(lister, firings)
    if lister.is_open:
        raise InputError("the set lacks a reachable state")
    return sources, np.repeat(np.arange(len(rules), dtype=np.int64), np.diff(ends, prepend=0)), targets


def _count(diagram: Diagram, limits: Limits) -> int:
    return 0 if diagram.layers is None else count_paths(diagram.layers, limits.check)


def _list_all(lister: EdgeLister, firings: list[Firing]) -> list[int]:
    """Where the edges of each event end."""
    lister.count, ends = 0, []
    for firing in firings:
        lister.limits.check()
        list_edges(lister, firing)
        ends.append(lister.count)
    return ends


def _lay_out(numbered: NumberedDiagram, diagram: Diagram, limits: Limits) -> int:
    """Gives the number of nodes."""
    layers: list[Layer] = diagram.layers or []
    degrees, labels, children = ([np.empty(0, np.int64)] for _ in range(3))
    values: list[int] = []
    nodes = 0
    for level, layer in zip(diagram.levels, layers, strict=True):
        limits.check()
        nodes += layer.nodes
        degrees.append(np.diff(layer.starts))
        rising = np.lexsort((np.asarray(layer.labels), np.repeat(np.arange(layer.nodes), degrees[-1])))
        labels.append(len(values) + len(level) * np.asarray(layer.labels, np.int64)[rising])
        children.append(nodes + np.asarray(layer.children, np.int64)[rising])
        values += chain.from_iterable(layer.values)
    starts = np.cumsum(np.concatenate([[0], *degrees]))
    numbered.prepare(limits, len(layers))
    numbered.depth = len(layers)
    numbered.level_starts, numbered.variables = _ragged(diagram.levels)
    numbered.starts, numbered.values = I64.of(starts), _pointer(values)
    numbered.labels, numbered.children = (
        I64.of(np.concatenate([*parts, [0]])) for parts in (labels, children)
    )
    numbered.sizes, numbered.offsets = _zeros(nodes + 1), _zeros(starts[-1])
    numbered.state = _zeros(sum(map(len, diagram.levels)))
    number_states(numbered, nodes)
    return nodes + 1


def _firing(rule: Rule, depths: dict[int, int], terms: TermTable, limits: Limits) -> Firing:
    limits.check()
    firing = Firing()
    touched = [depths[variable] for variable in rule.support()]
    top, end = firing.top, firing.end = min(touched, default=0), max(touched, default=-1) + 1

    if rule.arcs_only:
        arcs: list[list[int]] = [[] for _ in range(top, end)]
        for variable, low, delta, high in rule.arcs:
            arcs[depths[variable] - top] += variable, low, delta, MAX_VALUE if high is None else high
        firing.arcs_only = 1
        firing.arc_starts, firing.arcs = _ragged(arcs)
        return firing

    rule = rule.without_arcs()
    known_at = {variable: depths[variable] + 1 - top for variable in ex.variables_of(rule.guard)}
    guards = conjuncts_by_stage(rule.guard, Op.VAR, known_at, end - top, may_fault=False)
    firing.guard_starts, firing.guards = _numbered(guards, terms)
    constraints = constraint_by_updates(rule, may_fault=False)
    firing.constraint_starts, firing.constraints = _numbered(constraints, terms)
    firing.update_count, firing.updated = len(rule.updates), _pointer(u.variable for u in rule.updates)
    firing.option_starts, firing.options = _numbered((dict.fromkeys(u.options) for u in rule.updates), terms)
    firing.offered = _zeros(sum(len(update.options) for update in rule.updates))
    return firing


def _numbered(groups: Iterable[Iterable[Expr]], terms: TermTable) -> tuple[I64, I64]:
    return _ragged([[*map(terms.number, group)] for group in groups])


def _pointer(numbers: Iterable[int]) -> I64:
    """With a word to spare, since an empty array has no address."""
    return I64.of(words([*numbers, 0]))


def _zeros(count: int) -> I64:
    return I64.of(np.zeros(count + 1, np.int64))


def _ragged(rows: Sequence[Sequence[int]]) -> tuple[I64, I64]:
    return _pointer(accumulate(map(len, rows), initial=0)), _pointer(chain.from_iterable(rows))
