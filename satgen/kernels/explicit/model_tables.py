"""The read-only tables of a model, from which successor generators work. `CompiledModel` fills them."""

from __future__ import annotations

from typing import Any

from satgen.kernels.compiler.jit import inline
from satgen.kernels.compiler.pointers import I32, I64, U8, Struct
from satgen.kernels.runtime.operators import MAX_VALUE

NONE = -1  # no event, term, state or step


class Rows(Struct):
    """Compressed sparse rows: row r is `items[starts[r]:starts[r + 1]]`."""

    starts: I64
    items: I64

    @staticmethod
    def of(starts: Any, items: Any) -> Rows:
        rows = Rows()
        rows.starts, rows.items = I64.of(starts), I64.of(items)
        return rows


class WatchLists(Struct):
    """For each variable, the bounds that arcs put on it, by rising threshold."""

    starts: I64
    thresholds: I64
    watchers: I32  # twice the event, plus 1 if it needs less than the threshold


class ModelTables(Struct):
    """The *initial event* follows the model's own. It leads from `base` to each initial state."""

    variable_count: int
    event_count: int  # without the initial event, and so its number
    arcs_only: int
    base: I64
    floors: I64  # of each variable's range
    ceilings: I64
    symbols: Rows  # the values of each enumeration that has gaps
    # The arcs, by event. All but the starts are the arrays of the model's `Net`.
    arc_starts: I64
    places: I32
    lows: I64
    deltas: I64
    inhibits: int  # whether any arc has an upper bound
    highs: I64  # only if so
    arc_events: I32
    bounds: WatchLists  # of all arcs
    # An arc on a place with very many is *lazy*: it is watched only while its event's other arcs are met.
    eager: WatchLists  # the other arcs; the number of an event that has lazy ones is complemented here
    is_lazy: U8
    lazy_starts: I64  # for each place, where its room in `SuccessorGenerator.lazy_arcs` starts
    # Guards, priorities, updates and constraints. Expressions are numbers of terms.
    tested: I64  # the events that may be disabled though their arcs are met
    tested_count: int
    guards: I64  # like `priorities` and `readers`, only if any event is tested
    priorities: I64
    readers: Rows  # for each variable, the events whose guards read it
    filtered: U8  # whether an event that passes its guard may yet have no outcome
    branching: U8  # whether it may have several
    updates: Rows  # for each event, the variables that it assigns
    options: Rows  # for each update, the values that it may assign
    due: Rows  # for each event and number of its updates made, the conjuncts of its constraint to test then


@inline
def upper_bound(model: ModelTables, arc: int) -> int:
    return model.highs[arc] if model.inhibits else MAX_VALUE


@inline
def unmet_bounds(model: ModelTables, arc: int, tokens: int) -> int:
    """How many of the arc's two bounds so many tokens violate."""
    return int(tokens < model.lows[arc]) + int(tokens > upper_bound(model, arc))
