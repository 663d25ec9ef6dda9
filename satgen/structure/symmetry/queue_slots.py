"""Tells the unused slots of queues from the used ones, so that a queue may hold process identifiers.

An unused slot holds the first value of its type, and a symmetry must not take that for a process. So the
analysis gives it a value of its own. For that, it splits each event by the sizes of its queues.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from math import prod
from typing import NamedTuple

from satgen.caching import cached_property
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.lowering import Rule
from satgen.model.model import Event, Model, Update, Variable
from satgen.model.net import MAX_VALUE, Arc
from satgen.model.queue_operations import queues_of

UNUSED = -MAX_VALUE - 1
_MOST_CASES, _MOST_IN_ALL = 256, 3_000  # of one event or condition, and of all events


class Slot(NamedTuple):
    size: int  # the variable
    position: int
    padding: int


class QueueSlots:
    """`slots` has those that are nominal variables, in the queues that no event or start gives a choice."""

    def __init__(self, model: Model, nominal: Collection[int]) -> None:
        self._model, self.slots, self._capacities = model, dict[int, Slot](), dict[int, int]()
        if not (queues := queues_of(model)):
            return
        chosen = ex.variables_of(model.initially)
        chosen.update(index for index, each in enumerate(model.variables) if len(each.initial) != 1)
        chosen.update(
            index for event in model.events for index, options in event.updates if len(options) != 1
        )
        filtered = ex.variables_of(*(event.constraint for event in model.events))
        for size, columns, positions in queues:
            for column in columns:
                if size not in chosen and all(at in nominal and at not in chosen | filtered for at in column):
                    cell = model.variables[column[0]]
                    padding = cell.symbols[0][0] if cell.symbols else cell.low or 0
                    self.slots |= {at: Slot(size, position, padding) for position, at in enumerate(column)}
                    self._capacities[size] = len(positions)
        cases = [prod(map(len, self._sizes_in(event).values())) for event in model.events]
        if max(cases, default=0) > _MOST_CASES or sum(count for count in cases if count > 1) > _MOST_IN_ALL:
            self.slots, self._capacities = {}, {}

    @cached_property
    def variables(self) -> Sequence[Variable]:
        """A slot that is unused at the start has no initial value."""
        variables = list(self._model.variables)
        for index, (size, position, _) in self.slots.items():
            if position >= variables[size].initial[0]:
                variables[index] = variables[index]._replace(initial=())
        return variables

    def cases_of(self, event: Event) -> Iterator[Event]:
        """Events of which at most one is ready at a time, and that together do what this one does."""
        sizes = self._sizes_in(event)
        for values in product(*sizes.values()):
            yield self._case(event, dict(zip(sizes, values, strict=True))) if sizes else event

    def used_in(self, case: Event) -> Iterator[int]:
        """The slots that are in use wherever one of those events is ready."""
        sizes = {arc.variable: arc.low for arc in case.arcs}
        return (index for index, slot in self.slots.items() if slot.position < sizes.get(slot.size, 0))

    def rewritten(self, expr: Expr) -> Expr:
        """With the same value, but without a read of an unused slot."""
        sizes = sorted({self.slots[index].size for index in ex.variables_of(expr) & self.slots.keys()})
        ranges = [range(self._capacities[size] + 1) for size in sizes]
        if not sizes or prod(map(len, ranges)) > _MOST_CASES:
            return ex.substitute(expr, self._guarded) if sizes else expr
        cases = []
        for values in product(*ranges):
            known = dict(zip(sizes, values, strict=True))
            tests = (ex.eq(ex.var(size), ex.const(value)) for size, value in known.items())
            cases.append(ex.ite(ex.and_(*tests), ex.substitute(expr, partial(self._given, known)), ex.FALSE))
        return ex.add(*cases)

    def _sizes_in(self, event: Event) -> dict[int, range]:
        """For each queue whose slots it touches, or whose size it changes, the sizes that it allows."""
        if not self.slots:
            return {}
        rule, arcs = Rule(event.arcs, event.guard, event.updates), {arc.variable: arc for arc in event.arcs}
        touched = {self.slots[index].size for index in rule.support() & self.slots.keys()}
        sizes = {}
        for size in touched | (rule.written() & self._capacities.keys()):
            _, low, _, high = arcs.get(size, Arc(size, 0, 0))
            sizes[size] = range(low, min(self._capacities[size], MAX_VALUE if high is None else high) + 1)
        return sizes

    def _case(self, event: Event, sizes: Mapping[int, int]) -> Event:
        """The arcs on those queues become part of the guard and the updates."""
        given = partial(ex.substitute, replace=partial(self._given, sizes), memo={})
        inner = tuple(arc for arc in event.arcs if arc.variable in sizes or arc.variable in self.slots)
        rule = Rule(inner, event.guard, event.updates).without_arcs()
        updates = {index: tuple(map(given, options)) for index, options in rule.updates}
        updates |= {at: (ex.const(low + delta),) for at, low, delta, high in inner if delta and low == high}
        for index, (size, position, _) in self.slots.items():
            if size in sizes:
                ((length,), (item,)) = (updates.get(each, (given(ex.var(each)),)) for each in (size, index))
                faults = (ex.eq(item, item),) if item.partial else ()  # also where the slot stays unused
                is_used = ex.and_(*faults, ex.lt(ex.const(position), length))
                updates[index] = (ex.ite(is_used, item, ex.const(UNUSED)),)
        arcs = (
            *(arc for arc in event.arcs if arc not in inner),
            *(Arc(size, n, 0, n) for size, n in sizes.items()),
        )
        return event._replace(
            arcs=arcs, guard=given(rule.guard), updates=tuple(map(Update._make, updates.items()))
        )

    def _given(self, sizes: Mapping[int, int], leaf: Expr) -> Expr:
        if leaf.op is not Op.VAR:
            return leaf
        if (slot := self.slots.get(leaf.value)) and slot.position >= sizes[slot.size]:
            return ex.const(slot.padding)
        return ex.const(sizes[leaf.value]) if leaf.value in sizes else leaf

    def _guarded(self, leaf: Expr) -> Expr:
        if leaf.op is not Op.VAR or not (slot := self.slots.get(leaf.value)):
            return leaf
        return ex.ite(ex.lt(ex.const(slot.position), ex.var(slot.size)), leaf, ex.const(slot.padding))
