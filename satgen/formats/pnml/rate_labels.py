"""The labels in which a PNML file holds a net's rates, servers, weights and priorities."""

from __future__ import annotations

from collections.abc import Sequence

from satgen.formats.distributions import EXPONENTIAL, IMMEDIATE
from satgen.formats.expressions.real_printer import show_number
from satgen.formats.pnml.pipe_rates import NotInPipe, show_rate
from satgen.model.expressions import TRUE
from satgen.model.model import Event, Model
from satgen.model.stochastic import INFINITE_SERVERS, Timing
from satgen.model.timings import with_timings


def rate_labels(model: Model, places: Sequence[str]) -> tuple[list[str], Sequence[Event]] | None:
    """The labels of each transition, and the events without the guards that those imply.

    They are pm4py's where those say the same, and otherwise PIPE's. None if neither can hold the rates.
    """
    assert model.stochastic is not None
    timings, priorities = model.stochastic.timings, model.stochastic.priorities
    if priorities or (model.arcs_only and not model.has_priorities):
        labels = list(map(_distribution, timings, priorities or [int(each.immediate) for each in timings]))
        if all(labels):
            return labels, model.events
    pairs = list(zip(model.events, timings, strict=True))
    if priorities or len({event.priority for event, timing in pairs if not timing.immediate}) > 1:
        return None
    lowest = min((event.priority for event, timing in pairs if timing.immediate), default=0)
    try:
        labels = [_pipe_labels(timing, event.priority - lowest + 1, places) for event, timing in pairs]
    except NotInPipe:
        return None
    return labels, [_without_implied_guard(model, event, timing) for event, timing in pairs]


def _distribution(timing: Timing, priority: int) -> str:
    """Empty unless the value is a decimal, with one server. pm4py has no rate of zero."""
    if timing.value is None or not timing.value.is_constant or timing.servers != 1:
        return ""
    if "/" in (value := show_number(timing.value.value)) or (value == "0" and not timing.immediate):
        return ""
    entries = {"distributionType": IMMEDIATE, "priority": priority, "weight": value}
    if not timing.immediate:
        entries |= {"distributionType": EXPONENTIAL, "distributionParameters": value, "weight": 1}
    properties = "".join(f'<property key="{key}">{text}</property>' for key, text in entries.items())
    return f'<toolspecific tool="StochasticPetriNet" version="0.2">{properties}</toolspecific>'


def _pipe_labels(timing: Timing, priority: int, places: Sequence[str]) -> str:
    if timing.value is None or timing.servers not in (1, INFINITE_SERVERS):
        raise NotInPipe
    rate = show_rate(timing.value, places)
    labels = {
        "rate": "1.00" if rate == "1" else rate,  # a weight of 1 or 1.0 alone marks no net as stochastic
        "timed": str(not timing.immediate).lower(),
        "infiniteServer": str(timing.servers != 1).lower(),
        "priority": priority if timing.immediate else 1,
    }
    return "".join(f"<{tag}><value>{value}</value></{tag}>" for tag, value in labels.items())


def _without_implied_guard(model: Model, event: Event, timing: Timing) -> Event:
    """A rate that may be zero has given the event a guard, and will again when it is read."""
    bare = event._replace(guard=TRUE)
    return (
        bare
        if event.guard is not TRUE and with_timings([bare], [timing], model.variables)[0] == event
        else event
    )
