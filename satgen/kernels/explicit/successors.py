"""An incremental successor generator: one current state of a model, and the events that it enables.

Each event counts its arcs that are not met, and an assignment visits only the arcs whose thresholds it
crosses. An arc on a place with very many arcs is *lazy*: it is watched only while its event's other, *eager*,
arcs are met. `firing.py` computes successors and moves to them.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel, rare
from satgen.kernels.compiler.pointers import I32, I64, U8
from satgen.kernels.compiler.primitives import shift_right
from satgen.kernels.explicit.component import (
    EVENT,
    LAZY_ARC,
    LAZY_SLOT,
    OPTION,
    UPDATE,
    VARIABLE,
    Component,
    given,
    per,
)
from satgen.kernels.explicit.model_tables import ModelTables, unmet_bounds
from satgen.kernels.runtime.fiber import OVERFLOW, leave, spend
from satgen.kernels.runtime.nodes import mix
from satgen.kernels.runtime.terms import TermEvaluator, term_value


class SuccessorGenerator(Component):
    model: ModelTables
    terms: TermEvaluator  # reads `state` and `lacking` in place
    state: I64 = given()
    lacking: I32 = per(EVENT)  # the bounds of its arcs that are not met, plus `blocked`; 0 if it is enabled
    enabled: I32 = per(EVENT)
    enabled_count: int
    enabled_slots: I32 = per(EVENT)  # of an enabled event, its index in `enabled`
    # Lazy arcs. While an event that has some lacks an eager one, all its arcs count as 1 in `lacking`.
    eager_lacking: I32 = per(EVENT)  # of such an event
    lazy_arcs: I32 = per(LAZY_ARC)  # for each place, those that are watched
    lazy_counts: I64 = per(VARIABLE)
    lazy_slots: I32 = per(LAZY_SLOT)  # of a watched arc, its index in `lazy_arcs`
    # Guards.
    blocked: U8 = per(EVENT)  # by its guard, its constraint or an event of higher priority
    guard_known: U8 = per(EVENT)  # whether `guard_holds` is up to date
    guard_holds: U8 = per(EVENT)
    # The variables assigned, and the events enabled or disabled, since a reader last emptied these lists.
    assigned: I32 = per(VARIABLE)
    assigned_count: int
    is_assigned: U8 = per(VARIABLE)
    toggled: I32 = per(EVENT)
    toggled_count: int
    is_toggled: U8 = per(EVENT)
    # The pending successor, as the variables that it writes and their values; first those of arcs.
    written: I64 = per(VARIABLE)
    new_values: I64 = per(VARIABLE)
    write_count: int
    arc_writes: int
    # The search through the outcomes of an event: the distinct values that each update may assign.
    candidates: I64 = per(OPTION)
    candidate_counts: I64 = per(UPDATE)
    candidates_tried: I64 = per(UPDATE)
    first_candidates: I64 = per(UPDATE)
    failure: int  # 0; or 1 + the event that could not be evaluated; or NONE for anything else
    random: int  # the counter of the random numbers


@rare
def fail(generator: SuccessorGenerator, reason: int) -> None:
    """Ends the call. Python then finds out whether the model is at fault, or a number too large."""
    generator.failure = reason
    leave(generator.runtime, OVERFLOW)


@inline
def random_below(generator: SuccessorGenerator, count: int) -> int:
    generator.random += 1
    return shift_right(mix(generator.random), 33) * count >> 31


@inline
def evaluate(generator: SuccessorGenerator, term: int) -> int:
    """The term's value in the current state. If it has none, `terms.undefined` is set."""
    generator.terms.enabled_count = generator.enabled_count
    return term_value(generator.terms, term)


@kernel
def value_of(generator: SuccessorGenerator, term: int, reason: int) -> int:
    """Fails, for that reason, where the term has no value."""
    value = evaluate(generator, term)
    if generator.terms.undefined:
        fail(generator, reason)
    spend(generator.runtime, 1)
    return value


@inline
def _list_as_enabled(generator: SuccessorGenerator, event: int) -> None:
    generator.enabled[generator.enabled_count], generator.enabled_slots[event] = (
        event,
        generator.enabled_count,
    )
    generator.enabled_count += 1


@kernel
def _toggle(generator: SuccessorGenerator, event: int, enable: int) -> None:
    if enable:
        _list_as_enabled(generator, event)
    else:
        generator.enabled_count -= 1
        last, slot = generator.enabled[generator.enabled_count], generator.enabled_slots[event]
        generator.enabled[slot], generator.enabled_slots[last] = last, slot
    if not generator.is_toggled[event]:
        generator.is_toggled[event], generator.toggled[generator.toggled_count] = 1, event
        generator.toggled_count += 1
    generator.runtime.work += 2


@inline
def change_lacking(generator: SuccessorGenerator, event: int, change: int) -> None:
    before = generator.lacking[event]
    generator.lacking[event] = before + change
    if before == 0 or before + change == 0:
        _toggle(generator, event, before)


@inline
def _watch_lazy_arcs(generator: SuccessorGenerator, event: int, on: bool) -> int:
    """Starts or stops watching the event's lazy arcs, and returns how many of their bounds are not met."""
    model, arcs, slots, count = generator.model, generator.lazy_arcs, generator.lazy_slots, 0
    for arc in range(model.arc_starts[event], model.arc_starts[event + 1]):
        if model.is_lazy[arc]:
            place = model.places[arc]
            count += unmet_bounds(model, arc, generator.state[place])
            end = model.lazy_starts[place] + generator.lazy_counts[place]
            if on:
                arcs[end], slots[arc] = arc, end
            else:
                last = arcs[end - 1]
                arcs[slots[arc]], slots[last] = last, slots[arc]
            generator.lazy_counts[place] += 1 if on else -1
    return count


@kernel
def _switch_lazy_arcs(generator: SuccessorGenerator, event: int, on: bool) -> None:
    count = _watch_lazy_arcs(generator, event, on)
    if count != 1:
        change_lacking(generator, event, count - 1 if on else 1 - count)
    generator.runtime.work += 4


@kernel
def assign(generator: SuccessorGenerator, variable: int, value: int) -> None:
    """Changes the current state. Call `finish_assignments` after the last one."""
    model, before = generator.model, generator.state[variable]
    generator.state[variable] = value
    if not generator.is_assigned[variable]:
        generator.is_assigned[variable], generator.assigned[generator.assigned_count] = 1, variable
        generator.assigned_count += 1
    first, end = model.eager.starts[variable], model.eager.starts[variable + 1]
    low, high, falls = min(before, value), max(before, value), int(value < before)
    thresholds, watchers, at = model.eager.thresholds, model.eager.watchers, first
    if first < end and low < thresholds[end - 1]:
        while at < end and thresholds[at] <= high:
            if thresholds[at] > low:
                event, change = watchers[at] >> 1, 2 * (falls ^ (watchers[at] & 1)) - 1
                if event >= 0:
                    change_lacking(generator, event, change)
                else:
                    generator.eager_lacking[~event] += change
                    if generator.eager_lacking[~event] == (change + 1) >> 1:
                        _switch_lazy_arcs(generator, ~event, change < 0)
            at += 1
    generator.runtime.work += 2 + (at - first) // 2 + generator.lazy_counts[variable]
    first = model.lazy_starts[variable]
    for at in range(first, first + generator.lazy_counts[variable]):
        arc = generator.lazy_arcs[at]
        change = unmet_bounds(model, arc, value) - unmet_bounds(model, arc, before)
        if change:
            change_lacking(generator, model.arc_events[arc], change)
    if model.tested_count:
        for at in range(model.readers.starts[variable], model.readers.starts[variable + 1]):
            generator.guard_known[model.readers.items[at]] = 0


@entry
def count_lacking(generator: SuccessorGenerator) -> None:
    """Sets up a new generator for its `state`, by the arcs alone."""
    model = generator.model
    for event in range(model.event_count):
        count, has_lazy = 0, False
        for arc in range(model.arc_starts[event], model.arc_starts[event + 1]):
            if model.is_lazy[arc]:
                has_lazy = True
            else:
                count += unmet_bounds(model, arc, generator.state[model.places[arc]])
        if has_lazy:
            generator.eager_lacking[event] = count
            count = 1 if count else _watch_lazy_arcs(generator, event, True)
        generator.lacking[event] = count
        if count == 0:
            _list_as_enabled(generator, event)
