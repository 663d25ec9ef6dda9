"""A model in the arrays that machines run. It is made once, as `problem.shared(CompiledModel)`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain
from operator import attrgetter, itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satgen.explicit.terms import Terms
from satgen.kernels.compiler.pointers import I32, I64, U8
from satgen.kernels.explicit.successors import ModelTables, Rows, Watchers
from satgen.model import expressions as ex
from satgen.model.expressions import TRUE, Expr, Op
from satgen.model.initial_values import extremes
from satgen.model.lowering import range_of
from satgen.model.model import Event, Model, Update, Variable
from satgen.model.net import MAX_VALUE

Words = NDArray[np.int64]
Flags = NDArray[np.bool_]

_CROWD = 16  # arcs on one place, beyond which some may be late
_TIMES_MORE_CROWDED = 3  # than the least crowded place of the same event
_SAMPLES = 1 << 10


def words(numbers: Iterable[int]) -> Words:
    return np.fromiter(numbers, np.int64)


def starts_of(sizes: Any) -> Words:
    return np.concatenate(([0], np.cumsum(sizes, dtype=np.int64)))


def rows(lists: Sequence[Sequence[int]], count: int = 0) -> Rows:
    """With empty rows after them, up to `count`."""
    sizes = np.zeros(max(count, len(lists)), np.int64)
    sizes[: len(lists)] = words(map(len, lists))
    table = Rows()
    table.starts, table.items = I64.of(starts_of(sizes)), I64.of(words(chain.from_iterable(lists)))
    return table


class CompiledModel:
    def __init__(self, model: Model) -> None:
        self.model, self.terms, self.code = model, Terms(), ModelTables()
        self.code.variable_count, self.code.event_count = len(model.variables), len(model.events)
        self.base = words(variable.initial[0] if variable.initial else 0 for variable in model.variables)
        self.has_all_starts = not any(isinstance(variable.initial, range) for variable in model.variables)
        self.code.base = I64.of(self.base)
        self._add_arcs(self._add_ranges())
        events = (*model.events, _start_event(model))
        general = {number: event for number, event in enumerate(events) if not event.arcs_only}
        self.code.arcs_only = not model.has_priorities and general.keys() <= {len(model.events)}
        self.code.arcs_only &= not self.code.symbols.starts[len(model.variables)]
        self._add_tests(general)
        self._add_updates(general)

    def _add_ranges(self) -> Words:
        """Returns the least value that each variable may have."""
        variables, code = self.model.variables, self.code
        floors, ceilings = np.zeros(len(variables), np.int64), np.full(len(variables), MAX_VALUE)
        lowest, gapped = floors.copy(), []
        for index, variable in enumerate(variables):
            if variable.kind != "place" or variable.low or variable.high is not None:
                low, high = (max(-MAX_VALUE, min(end, MAX_VALUE)) for end in range_of(variable))
                floors[index], ceilings[index], lowest[index] = (
                    low,
                    high,
                    min(low, extremes(variable.initial)[0]) if variable.initial else low,
                )
                gapped += [index] * _has_gaps(variable)
        self.has_ranges = bool(floors.any() or (ceilings < MAX_VALUE).any())
        symbols: list[Sequence[int]] = [()] * (gapped[-1] + 1 if gapped else 0)
        for index in gapped:
            symbols[index] = [number for number, _ in variables[index].symbols]
        code.floors, code.ceilings, code.symbols = (
            I64.of(floors),
            I64.of(ceilings),
            rows(symbols, len(variables)),
        )
        return lowest

    def _add_arcs(self, lowest: Words) -> None:
        code, lists = self.code, [*map(attrgetter("arcs"), self.model.events), ()]
        arcs, sizes = list(chain.from_iterable(lists)), words(map(len, lists))
        self.owners = np.repeat(np.arange(len(lists)), sizes)
        self.places, lows, self.deltas = (words(map(itemgetter(field), arcs)) for field in range(3))
        tops = list(map(itemgetter(3), arcs))
        if tops.count(None) == len(tops):
            highs = np.full(len(tops), MAX_VALUE)
        else:
            highs = words(MAX_VALUE if top is None else min(top, MAX_VALUE) for top in tops)
        self.lows, self.highs = lows, highs
        code.arc_starts, code.places = I64.of(starts_of(sizes)), I64.of(self.places)
        code.lows, code.highs, code.deltas = I64.of(lows), I64.of(highs), I64.of(self.deltas)
        code.owners = I64.of(self.owners)
        self._add_watchers(lows > lowest[self.places], highs < MAX_VALUE)

    def _add_watchers(self, has_low: Flags, has_high: Flags) -> None:
        code, places, owners, events = self.code, self.places, self.owners, self.code.event_count + 1
        watched, tokens = has_low | has_high, self.base[places]
        crowds = np.bincount(places[watched], minlength=len(self.base))[places]
        least = np.full(events, MAX_VALUE)
        np.minimum.at(least, owners[watched], crowds[watched])
        late = watched & (crowds > _CROWD) & (crowds // _TIMES_MORE_CROWDED > least[owners])
        has_late = np.bincount(owners[late], minlength=events) > 0
        code.inhibits, code.is_late = bool(has_high.any()), U8.of(late.astype(np.uint8))
        code.eager = code.bounds = self._watchers(has_low, has_high, owners)
        if late.any():
            code.eager = self._watchers(
                has_low & ~late, has_high & ~late, np.where(has_late[owners], ~owners, owners)
            )
        late_starts = starts_of(np.bincount(places[late], minlength=len(self.base)))
        code.late_starts = I64.of(late_starts)
        unmet = (tokens < self.lows).astype(np.int64) + (tokens > self.highs)
        near, far = (
            np.bincount(owners[arcs], unmet[arcs], events).astype(np.int32) for arcs in (late, ~late)
        )
        on = np.flatnonzero(late & (far[owners] == 0))
        on = on[np.argsort(places[on], kind="stable")]
        counts = np.bincount(places[on], minlength=len(self.base))
        late_arcs, late_slots = (
            np.zeros(late_starts[-1], np.int32),
            np.zeros(len(places) * late.any(), np.int32),
        )
        late_slots[on] = np.arange(len(on)) + (late_starts - starts_of(counts))[places[on]]
        late_arcs[late_slots[on]] = on
        self.at_base: dict[str, Any] = {  # what a machine's arrays hold at first
            "state": self.base,
            "lacking": np.where(has_late, np.where(far > 0, 1, near), far).astype(np.int32),
            "far_lacking": np.where(has_late, far, 0).astype(np.int32),
            "late_arcs": late_arcs,
            "late_counts": counts,
            "late_slots": late_slots,
        }

    def _watchers(self, has_low: Flags, has_high: Flags, events: Words) -> Watchers:
        places = np.concatenate((self.places[has_low], self.places[has_high]))
        thresholds = np.concatenate((self.lows[has_low], self.highs[has_high] + 1))
        watchers = np.concatenate((2 * events[has_low], 2 * events[has_high] + 1))
        order, table = np.lexsort((thresholds, places)), Watchers()
        table.starts = I64.of(starts_of(np.bincount(places, minlength=len(self.base))))
        table.thresholds, table.watchers = I64.of(thresholds[order]), I32.of(watchers[order].astype(np.int32))
        return table

    def _add_tests(self, general: dict[int, Event]) -> None:
        model, code, count = self.model, self.code, len(self.model.events)
        guards = np.full(count + 1, self.terms.number(TRUE))
        filtered, branching = np.zeros((2, count + 1), np.uint8)
        readers: list[list[int]] = [[] for _ in model.variables] if general else []
        for number, event in general.items():
            guards[number] = self.terms.number(event.guard)
            filtered[number] = event.constraint is not TRUE or not all(u.options for u in event.updates)
            branching[number] = any(len(update.options) > 1 for update in event.updates)
            for variable in ex.variables_of(event.guard):
                readers[variable].append(number)
        needs_test = (guards != self.terms.number(TRUE)) | (filtered > 0) | model.has_priorities
        tested, priorities = np.flatnonzero(needs_test[:count]), np.zeros(count, np.int64)
        if model.has_priorities:
            ranks = {
                priority: rank for rank, priority in enumerate(sorted({e.priority for e in model.events}))
            }
            priorities = words(ranks[event.priority] for event in model.events)
        code.tested, code.tested_count, code.priorities = I64.of(tested), len(tested), I64.of(priorities)
        code.guards, code.readers = I64.of(guards), rows(readers, len(model.variables))
        code.filtered, code.branching = U8.of(filtered), U8.of(branching)

    def _add_updates(self, general: dict[int, Event]) -> None:
        code, number = self.code, self.terms.number
        written: list[Sequence[int]] = [()] * (code.event_count + 1)
        options: list[list[int]] = []
        due: list[Sequence[int]] = []
        for index, event in general.items():
            due += [()] * (len(options) + index - len(due))
            due += ([*map(number, conjuncts)] for conjuncts in _due_conjuncts(event))
            written[index] = [update.variable for update in event.updates]
            options += ([*map(number, update.options)] for update in event.updates)
        code.updates = rows(written if general else (), len(written))
        code.options, code.due = rows(options), rows(due, len(options) + len(written))
        self.update_count, self.option_count = len(options), sum(map(len, options))


def _has_gaps(variable: Variable) -> bool:
    numbers = {number for number, _ in variable.symbols}
    return variable.kind == "enumeration" and len(numbers) <= max(numbers) - min(numbers)


def _some_of(values: Sequence[int]) -> Sequence[int]:
    """Of a range too long to list: those at both ends, and some that are spread over the rest."""
    if not isinstance(values, range):
        return values
    spread = values[:: 1 + len(values) // _SAMPLES]
    return list(dict.fromkeys(chain(values[:_SAMPLES], spread, values[-_SAMPLES:])))


def _start_event(model: Model) -> Event:
    """Leads from the first initial value of each variable to every initial state, or to a sample."""
    updates = (
        Update(index, tuple(map(ex.const, _some_of(variable.initial))))
        for index, variable in enumerate(model.variables)
        if len(variable.initial) != 1
    )
    constraint = ex.substitute(model.initially, lambda e: ex.next_var(e.value) if e.op is Op.VAR else e)
    return Event("start", updates=tuple(updates), constraint=constraint)


def _due_conjuncts(event: Event) -> list[list[Expr]]:
    """Each is tested once its updates are made, but keeps its side of any that may fault."""
    due: list[list[Expr]] = [[] for _ in range(len(event.updates) + 1)]
    made = {update.variable: count for count, update in enumerate(event.updates, 1)}
    memo: dict[Expr, int] = {}

    def needs(expr: Expr, below: list[int]) -> int:
        return made.get(expr.value, 0) if expr.op is Op.NEXT else max(below, default=0)

    earliest = latest = 0
    for conjunct in ex.conjuncts(event.constraint) if event.constraint is not TRUE else ():
        own = ex.fold(conjunct, needs, memo)
        latest = max(latest, own)
        earliest = latest if conjunct.partial else earliest
        due[max(earliest, own)].append(conjunct)
    return due
