"""States and edges as numpy arrays, from the flat diagram of any back end."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from satgen.errors import InputError, MemoryLimit
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.listing.edges import EdgeLister, GeneralEvent, Visit, list_edges
from satgen.kernels.listing.states import NumberedDiagram, number_states, write_states
from satgen.kernels.runtime.arrays import ragged, words
from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.lowering import Lowered, NetRules, Rule
from satgen.model.net import Net
from satgen.model.term_table import TermTable, conjuncts_by_stage, constraint_by_updates, new_evaluator
from satgen.sizes import require_room, roughly
from satgen.spaces.flat.diagram import Diagram, Layer, count_paths

Array = NDArray[np.int64]
_MOST_STATES = 1 << 48  # far more than any disk holds, and so few that their numbers fit a word


def state_array(diagram: Diagram, limits: Limits) -> Array:
    """A row for each state, in the order in which the diagram yields them."""
    count, width = _count(diagram, limits), sum(map(len, diagram.levels))
    require_room(count * width, f"an array of {roughly(count)} states", limits)
    rows = np.empty((count, width), np.int64)
    if rows.size:
        numbered = NumberedDiagram()
        lay_out(numbered, diagram, limits)
        write_states(numbered, rows.reshape(-1))
    return rows


def edge_arrays(diagram: Diagram, rules: Sequence[Rule], limits: Limits) -> tuple[Array, Array, Array]:
    """Sources, events and targets, in the order of the events. No rule may lead out of the diagram."""
    if not rules:
        return np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, np.int64)
    states = _count(diagram, limits)
    # Even to count the edges may take a step for each state.
    require_room(states, f"the graph of {roughly(states)} states", limits)
    return EdgeIndex(diagram, rules, limits).edges(range(states))


class EdgeIndex:
    """Lists the edges from any range of a diagram's states, which are the rows of `state_array`."""

    def __init__(self, diagram: Diagram, rules: Sequence[Rule], limits: Limits) -> None:
        self.state_count, self._limits = _count(diagram, limits), limits
        if self.state_count > _MOST_STATES:
            raise MemoryLimit(f"a graph of {roughly(self.state_count)} states is too large to list")
        self.lister = EdgeLister()
        self._ends = np.zeros(len(rules), np.int64)
        self._counted: range | None = None  # the sources of which `_ends` tells
        if self.state_count:
            nodes = lay_out(self.lister, diagram, limits)
            visits = _zeros(nodes * len(Visit.fields))
            self.lister.visits, self.lister.blocked_in = Visit(visits.address, visits), _zeros(nodes)
            self._load_events(diagram, rules)

    def count_edges(self, sources: range) -> int:
        if not (sources and len(self._ends)):
            return 0
        if sources != self._counted:
            lister, self._counted = self.lister, None
            lister.first_source, lister.end_source, lister.writes = sources.start, sources.stop, 0
            self._list()
            self._counted = sources
        return int(self._ends[-1])

    def edges(self, sources: range) -> tuple[Array, Array, Array]:
        """Sources, events and targets, in the order of the events."""
        lister, count = self.lister, self.count_edges(sources)
        require_room(3 * count, f"the arrays of {roughly(count)} edges", self._limits)
        origins, targets = np.empty(count, np.int64), np.empty(count, np.int64)
        if not count:
            return origins, np.empty(0, np.int64), targets
        lister.writes, lister.sources, lister.targets = 1, I64.of(origins), I64.of(targets)
        self._list()
        return origins, np.repeat(np.arange(len(self._ends)), np.diff(self._ends, prepend=0)), targets

    def _list(self) -> None:
        list_edges(self.lister)
        if self.lister.is_open:
            raise InputError("the set lacks a reachable state")

    def _load_events(self, diagram: Diagram, rules: Sequence[Rule]) -> None:
        lister, terms = self.lister, TermTable()
        depths = {variable: depth for depth, level in enumerate(diagram.levels) for variable in level}
        if isinstance(rules, NetRules) and len(rules) == rules.net.transition_count:
            net = rules.net
        else:
            net = Net.of(len(depths), [rule.arcs for rule in rules])
        lister.net, lister.highs = net.table, I64(0) if net.highs is None else I64.of(net.highs)
        lister.depths, lister.arc_on = (
            _pointer(map(depths.__getitem__, range(len(depths)))),
            _zeros(len(depths)),
        )
        lister.general_events, lister.ends = _zeros(len(rules)), I64.of(self._ends)
        self._general_events = []  # of which the lister has only the addresses
        for index, rule in Lowered(rules, ()).general.items():
            self._limits.check()
            self._general_events.append(_general_event(rule, depths, terms))
            lister.general_events[index] = self._general_events[-1].address
        lister.terms = new_evaluator(lister, lister.state, len(depths))
        lister.after = lister.terms.next_state
        terms.load_into(lister.terms)


def _count(diagram: Diagram, limits: Limits) -> int:
    return 0 if diagram.layers is None else count_paths(diagram.layers, limits.check)


def lay_out(numbered: NumberedDiagram, diagram: Diagram, limits: Limits) -> int:
    """Copies a diagram that is not empty into the kernel's arrays, and returns the number of its nodes."""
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


def _general_event(rule: Rule, depths: dict[int, int], terms: TermTable) -> GeneralEvent:
    event, touched = GeneralEvent(), [depths[variable] for variable in rule.support()]
    top, end = event.top, event.end = min(touched, default=0), max(touched, default=-1) + 1
    rule = rule.without_arcs()
    known_at = {variable: depths[variable] + 1 - top for variable in ex.variables_of(rule.guard)}
    guards = conjuncts_by_stage(rule.guard, Op.VAR, known_at, end - top, may_fault=False)
    event.guard_starts, event.guards = _numbered(guards, terms)
    constraints = constraint_by_updates(rule, may_fault=False)
    event.constraint_starts, event.constraints = _numbered(constraints, terms)
    event.update_count, event.updated = len(rule.updates), _pointer(u.variable for u in rule.updates)
    event.option_starts, event.options = _numbered((dict.fromkeys(u.options) for u in rule.updates), terms)
    event.offered = _zeros(sum(len(update.options) for update in rule.updates))
    return event


def _numbered(groups: Iterable[Iterable[Expr]], terms: TermTable) -> tuple[I64, I64]:
    return _ragged([[*map(terms.number, group)] for group in groups])


def _pointer(numbers: Iterable[int]) -> I64:
    return I64.of(words(numbers))


def _zeros(count: int) -> I64:
    return I64.of(np.zeros(count, np.int64))


def _ragged(rows: Sequence[Sequence[int]]) -> tuple[I64, I64]:
    starts, items = ragged(rows)
    return I64.of(starts), I64.of(items)
