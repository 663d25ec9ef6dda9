"""What rates, weights and probabilities do to the events of a model."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from satgen.model import expressions as ex
from satgen.model import reals
from satgen.model.expressions import FALSE, Expr, Op
from satgen.model.lowering import Interval, interval_given, range_of
from satgen.model.model import Event, Variable
from satgen.model.real_conditions import zero_where
from satgen.model.reals import Real
from satgen.model.stochastic import INFINITE_SERVERS, Timing


def with_timings(
    events: Sequence[Event], timings: Sequence[Timing], variables: Sequence[Variable]
) -> Sequence[Event]:
    """The events as every command must see them. Returns `events` itself if nothing changes.

    An event is disabled where its rate, weight or probability is zero, and immediate events outrank all timed
    ones. Priorities among either kind keep their order.
    """
    pairs = list(zip(events, timings, strict=True))
    timed = [event.priority for event, timing in pairs if not timing.immediate]
    immediate = [event.priority for event, timing in pairs if timing.immediate]
    rise = max(0, max(timed) + 1 - min(immediate)) if timed and immediate else 0
    changed = []
    for event, timing in pairs:
        if timing.immediate and rise:
            event = event._replace(priority=event.priority + rise)
        changed.append(event if timing.value is None else _disabled_at_zero(event, timing.value, variables))
    return events if all(new is old for new, (old, _) in zip(changed, pairs, strict=True)) else tuple(changed)


def _disabled_at_zero(event: Event, value: Real, variables: Sequence[Variable]) -> Event:
    if value.is_constant and value.value:
        return event
    known: dict[Expr, Interval] = {}
    for place, low, _, high in event.arcs:
        floor, ceiling = range_of(variables[place])
        known[ex.var(place)] = max(floor, low), ceiling if high is None else min(ceiling, high)
    zero = zero_where(value, lambda expr: ex.fold(expr, partial(interval_given, variables), known))
    if zero is FALSE:
        return event
    guard, constraint = [event.guard], [event.constraint]
    for cause in zero.args if zero.op is Op.OR else (zero,):
        reads_next = any(part.op is Op.NEXT for part in ex.walk(cause))
        (constraint if reads_next else guard).append(ex.not_(cause))
    guarded = event._replace(guard=ex.and_(*guard), constraint=ex.and_(*constraint))
    return event if guarded == event else guarded


def effective_value(event: Event, timing: Timing) -> Real:
    """The event's value, times the number of its servers that are busy.

    With several servers the event needs an arc that asks for tokens, for it has no enabling degree otherwise.
    """
    assert timing.value is not None
    if timing.servers == 1:
        return timing.value
    limits = [reals.integer(ex.div(ex.var(arc.variable), ex.const(arc.low))) for arc in event.arcs if arc.low]
    if timing.servers != INFINITE_SERVERS:
        limits.append(reals.const(timing.servers))
    return reals.mul(timing.value, reals.minimum(*limits))
