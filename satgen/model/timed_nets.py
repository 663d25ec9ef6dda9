"""Gives a net its rates while it stays in arrays: only a transition that gains a guard becomes an object."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from satgen.model import expressions as ex
from satgen.model import reals
from satgen.model.events import Event, NetEvents
from satgen.model.model import Model
from satgen.model.real_semantics import evaluate_real
from satgen.model.stochastic import INFINITE_SERVERS, Stochastic, Timing
from satgen.model.timings import with_timings

_NO_DEGREE = "has infinitely many servers and no input arc, so its rate is not finite; give it one server"


def with_changed_events(model: Model, changed: Mapping[int, Event]) -> Model:
    """The changed events must keep their names, arcs and priorities."""
    if not changed:
        return model
    events = model.events
    assert isinstance(events, NetEvents)
    general = {
        index: event for index, event in sorted({**events.general, **changed}.items()) if not event.arcs_only
    }
    return replace(
        model,
        events=NetEvents(events.net, events.names, events.priorities, general, events.file, events.lines),
    )


def with_stochastic(model: Model, stochastic: Stochastic) -> Model:
    """A rate of zero disables its transition, unless `stochastic.priorities` leaves that to the chain.

    Otherwise the immediate transitions must outrank the timed ones already.
    """
    starts, lows = model.net.starts, model.net.lows
    timings, changed = list(stochastic.timings), {}
    for index, timing in enumerate(timings):
        if timing.value is None:
            continue
        if timing.servers != 1 and not any(lows[starts[index] : starts[index + 1]]):
            timings[index] = _without_inputs(timing)
        if timing.value.is_constant and timing.value.value.numerator > 0:
            continue
        if cause := _fault_of(timing):
            timings[index] = Timing(immediate=timing.immediate, cause=cause)
        elif stochastic.priorities is None:
            (changed[index],) = with_timings([model.events[index]], [timing], model.variables)
    return replace(
        with_changed_events(model, changed), stochastic=replace(stochastic, timings=tuple(timings))
    )


def _without_inputs(timing: Timing) -> Timing:
    """Nothing limits the enabling degree, so all servers are busy."""
    assert timing.value is not None
    if timing.value is reals.ZERO or timing.servers != INFINITE_SERVERS:
        return Timing(reals.mul(timing.value, reals.const(timing.servers)))
    return Timing(cause=_NO_DEGREE)


def _fault_of(timing: Timing) -> str:
    """What is wrong with a value that is the same in every marking."""
    assert timing.value is not None
    what = "weight" if timing.immediate else "rate"
    if ex.variables_of(*reals.integer_parts(timing.value)):
        return ""
    try:
        return f"has a negative {what}" if evaluate_real(timing.value) < 0 else ""
    except reals.NoValue as cause:
        return f"has a {what} without a value: {cause}"


def chain_model(model: Model) -> Model:
    """The model whose reachable states are those of the Markov chain. See `Stochastic.priorities`."""
    stochastic = model.stochastic
    if stochastic is None or stochastic.priorities is None:
        return model
    pairs = zip(model.events, stochastic.priorities, strict=True)
    events = [event._replace(priority=priority) for event, priority in pairs]
    timed = with_timings(events, stochastic.timings, model.variables)
    return replace(model, events=timed, stochastic=replace(stochastic, priorities=None))
