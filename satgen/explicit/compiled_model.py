"""Compiles a model into the tables that successor generators read. The arcs stay in the model's `Net`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike, NDArray

from satgen.caching import cached_property
from satgen.kernels.compiler.pointers import I32, I64, U8
from satgen.kernels.explicit.component import EVENT, LAZY_ARC, LAZY_SLOT, OPTION, UPDATE, VARIABLE
from satgen.kernels.explicit.model_tables import ModelTables, Rows, WatchLists
from satgen.kernels.runtime.arrays import ragged, words
from satgen.kernels.runtime.operators import MAX_VALUE
from satgen.model import expressions as ex
from satgen.model.expressions import TRUE, Op
from satgen.model.initial_values import extremes
from satgen.model.lowering import range_of
from satgen.model.model import Event, Model, Update, Variable
from satgen.model.term_table import TermTable, constraint_by_updates

_MOST_EAGER = 16  # watched arcs on one place, beyond which some may be lazy
_TIMES_MORE_WATCHED = 3  # than the least watched place of the same event, for an arc to be lazy
_SAMPLES = 1 << 10


class CompiledModel:
    """All searches on a model share one. `sizes` are the lengths of their arrays."""

    def __init__(self, model: Model) -> None:
        self.model, self.terms, self.tables = model, TermTable(), ModelTables()
        self.sizes = {VARIABLE: len(model.variables), EVENT: len(model.events) + 1}
        self.base = words([variable.initial[0] if variable.initial else 0 for variable in model.variables])
        self.has_all_initial = not any(isinstance(variable.initial, range) for variable in model.variables)
        tables = self.tables
        tables.variable_count, tables.event_count = len(model.variables), len(model.events)
        tables.base = I64.of(self.base)
        self._add_arcs()
        self._add_watch_lists(self._add_ranges())
        general = {**model.general_events, len(model.events): _initial_event(model)}
        self._add_tests(general)
        self._add_updates(general)
        has_symbols = tables.symbols.starts[len(model.variables)] > 0
        tables.arcs_only = model.arcs_only and not model.has_priorities and not has_symbols

    @cached_property
    def changers(self) -> Rows:
        """For each place the events that raise it, and then those that lower it."""
        arcs = self._by_place(self.deltas != 0)
        changes = 2 * self.places[arcs] + (self.deltas[arcs] < 0)
        return rows_by_key(changes, self.arc_events[arcs], 2 * len(self.base))

    def _by_place(self, chosen: NDArray[np.bool_]) -> NDArray[np.int32]:
        """The chosen arcs, sorted by place."""
        arcs = np.asarray(self.model.net.by_place.arcs)
        return arcs[chosen[arcs]]

    def _add_arcs(self) -> None:
        net, tables = self.model.net, self.tables
        self.places, self.lows, self.deltas = map(np.asarray, (net.places, net.lows, net.deltas))
        self.highs = np.broadcast_to(np.asarray(net.highs or MAX_VALUE), self.lows.shape)
        self.arc_events = np.repeat(np.arange(net.transition_count, dtype=np.int32), np.diff(net.starts))
        tables.arc_starts = I64.of(net.starts + net.starts[-1:])  # the initial event has no arcs
        tables.places, tables.lows, tables.deltas = I32.of(net.places), I64.of(net.lows), I64.of(net.deltas)
        tables.arc_events = I32.of(self.arc_events)
        if net.highs:
            tables.inhibits, tables.highs = True, I64.of(net.highs)

    def _add_ranges(self) -> NDArray[np.int64]:
        """Returns the least value that each variable may have."""
        variables, tables = self.model.variables, self.tables
        floors, ceilings = np.zeros(len(variables), np.int64), np.full(len(variables), MAX_VALUE)
        lowest, symbols = floors.copy(), {}
        for index, variable in enumerate(variables):
            if variable.kind != "place" or variable.low or variable.high is not None:
                low, high = (max(-MAX_VALUE, min(end, MAX_VALUE)) for end in range_of(variable))
                floors[index], ceilings[index] = low, high
                lowest[index] = min(low, extremes(variable.initial)[0]) if variable.initial else low
                if _has_gaps(variable):
                    symbols[index] = [number for number, _ in variable.symbols]
        self.has_ranges = bool(floors.any() or (ceilings < MAX_VALUE).any())
        tables.floors, tables.ceilings = I64.of(floors), I64.of(ceilings)
        tables.symbols = _sparse_rows(symbols, len(variables))
        return lowest

    def _add_watch_lists(self, lowest: NDArray[np.int64]) -> None:
        """A bound that no value can violate is not watched."""
        tables = self.tables
        has_low = self.lows > (lowest[self.places] if lowest.any() else 0)
        has_high = self.highs < MAX_VALUE
        is_lazy = self._lazy_arcs(has_low | has_high)
        tables.is_lazy = U8.of(is_lazy.view(np.uint8))
        tables.lazy_starts = I64.of(_starts_by_key(self.places[is_lazy], len(self.base)))
        self.sizes[LAZY_ARC] = tables.lazy_starts[len(self.base)]
        self.sizes[LAZY_SLOT] = len(is_lazy) if self.sizes[LAZY_ARC] else 0
        tables.eager = tables.bounds = self._watch_lists(has_low, has_high, self.arc_events)
        if self.sizes[LAZY_ARC]:
            has_lazy = np.zeros(tables.event_count, np.bool_)
            has_lazy[self.arc_events[is_lazy]] = True
            events = np.where(has_lazy[self.arc_events], ~self.arc_events, self.arc_events)
            tables.eager = self._watch_lists(has_low & ~is_lazy, has_high & ~is_lazy, events)

    def _lazy_arcs(self, is_watched: NDArray[np.bool_]) -> NDArray[np.bool_]:
        places, events = self.places[is_watched], self.arc_events[is_watched]
        counts = np.bincount(places).astype(np.int32)[places]  # of the watched arcs on the same place
        least = np.full(self.tables.event_count, len(places), np.int32)
        np.minimum.at(least, events, counts)
        is_lazy = is_watched.copy()
        is_lazy[is_watched] = (counts > _MOST_EAGER) & (counts // _TIMES_MORE_WATCHED > least[events])
        return is_lazy

    def _watch_lists(
        self, has_low: NDArray[np.bool_], has_high: NDArray[np.bool_], events: NDArray[np.int32]
    ) -> WatchLists:
        lower, upper = self._by_place(has_low), self._by_place(has_high)
        places = np.concatenate((self.places[lower], self.places[upper]))
        thresholds = np.concatenate((self.lows[lower], self.highs[upper] + 1))
        watchers = np.concatenate((2 * events[lower], 2 * events[upper] + 1))
        order, lists = np.lexsort((thresholds, places)), WatchLists()
        lists.starts = I64.of(_starts_by_key(places, len(self.base)))
        lists.thresholds, lists.watchers = I64.of(thresholds[order]), I32.of(watchers[order])
        return lists

    def _add_tests(self, general: Mapping[int, Event]) -> None:
        model, tables, count = self.model, self.tables, len(self.model.events)
        true = self.terms.number(TRUE)
        guards = np.full(count + 1, true)
        filtered, branching = np.zeros((2, count + 1), np.uint8)
        readers: dict[int, list[int]] = {}
        for number, event in general.items():
            guards[number] = self.terms.number(event.guard)
            filtered[number] = event.constraint is not TRUE or not all(u.options for u in event.updates)
            branching[number] = any(len(update.options) > 1 for update in event.updates)
            for variable in ex.variables_of(event.guard):
                readers.setdefault(variable, []).append(number)
        tables.filtered, tables.branching = U8.of(filtered), U8.of(branching)
        tested = np.flatnonzero(((guards != true) | (filtered > 0) | model.has_priorities)[:count])
        if len(tested):
            tables.tested, tables.tested_count = I64.of(tested), len(tested)
            tables.guards, tables.readers = I64.of(guards), _sparse_rows(readers, len(model.variables))
            tables.priorities = I64.of(words(_ranks(model.priorities or [0] * count)))

    def _add_updates(self, general: Mapping[int, Event]) -> None:
        tables, number = self.tables, self.terms.number
        options: list[list[int]] = []
        due: dict[int, list[int]] = {}
        for index, event in general.items():
            for made, conjuncts in enumerate(constraint_by_updates(event, may_fault=True)):
                if conjuncts:
                    due[len(options) + index + made] = [*map(number, conjuncts)]
            options += ([*map(number, update.options)] for update in event.updates)
        written = {index: [update.variable for update in event.updates] for index, event in general.items()}
        tables.updates, tables.options = _sparse_rows(written, self.sizes[EVENT]), Rows.of(*ragged(options))
        tables.due = _sparse_rows(due, len(options) + self.sizes[EVENT])
        self.sizes[UPDATE], self.sizes[OPTION] = len(options), sum(map(len, options))


def rows_by_key(keys: ArrayLike, items: ArrayLike, count: int) -> Rows:
    """So many rows. Row k has the items whose key is k, in their order."""
    order = np.argsort(keys, kind="stable")
    return Rows.of(_starts_by_key(keys, count), np.asarray(items, np.int64)[order])


def _starts_by_key(keys: ArrayLike, count: int) -> NDArray[np.int64]:
    starts = np.zeros(count + 1, np.int64)
    if np.size(keys):
        np.cumsum(np.bincount(np.asarray(keys), minlength=count), out=starts[1:])
    return starts


def _sparse_rows(rows: Mapping[int, Sequence[int]], count: int) -> Rows:
    keys = np.repeat(words(rows), words(map(len, rows.values())))
    return rows_by_key(keys, words(chain.from_iterable(rows.values())), count)


def _ranks(priorities: Sequence[int]) -> Iterable[int]:
    rank_of = {priority: rank for rank, priority in enumerate(sorted(set(priorities)))}
    return map(rank_of.__getitem__, priorities)


def _has_gaps(variable: Variable) -> bool:
    numbers = {number for number, _ in variable.symbols}
    return variable.kind == "enumeration" and len(numbers) <= max(numbers) - min(numbers)


def _sample_of(values: Sequence[int]) -> Sequence[int]:
    """Of a range too long to list: those at both ends, and some that are spread over the rest."""
    if not isinstance(values, range):
        return values
    spread = values[:: 1 + len(values) // _SAMPLES]
    return list(dict.fromkeys(chain(values[:_SAMPLES], spread, values[-_SAMPLES:])))


def _initial_event(model: Model) -> Event:
    """Leads from the first initial value of each variable to every initial state, or to a sample."""
    updates = (
        Update(index, tuple(map(ex.const, _sample_of(variable.initial))))
        for index, variable in enumerate(model.variables)
        if len(variable.initial) != 1
    )
    constraint = ex.substitute(model.initially, lambda e: ex.next_var(e.value) if e.op is Op.VAR else e)
    return Event("start", updates=tuple(updates), constraint=constraint)
