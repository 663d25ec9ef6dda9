"""What makes a model a Markov chain: a rate, a weight or a probability for each event, and rewards."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial

from satgen.model import expressions as ex
from satgen.model import reals
from satgen.model.expressions import FALSE, Expr, Op
from satgen.model.lowering import Interval, interval_given, range_of
from satgen.model.model import Event, Variable
from satgen.model.real_conditions import zero_where
from satgen.model.reals import ZERO, Real

INFINITE_SERVERS = 0


class Process(StrEnum):
    CTMC = "ctmc"  # with immediate events, a generalised stochastic Petri net
    DTMC = "dtmc"
    MDP = "mdp"


@dataclass(frozen=True)
class Timing:
    """How fast, or how likely, an event is. `value` is None if the source gives none.

    In a CTMC `value` is a rate, or the weight of an `immediate` event. In a DTMC or an MDP it is the
    probability of the event within its `choice`, and a DTMC picks uniformly among the enabled choices.

    It is read in the state before the event. Where the event has several outcomes, each distinct one has this
    value, which may then read next values: so one event can stand for a product of independent branches.
    """

    value: Real | None = None
    immediate: bool = False
    servers: int = 1  # the rate is multiplied by the enabling degree, up to this; or `INFINITE_SERVERS`
    choice: int = 0


@dataclass(frozen=True, eq=False)
class Reward:
    """`state` is earned for each unit of time, or each step, and an event's impulse each time it fires.

    Both are read in the state before the event.
    """

    state: Real = ZERO
    impulses: Mapping[int, Real] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Stochastic:
    """The events must have passed through `with_timings`."""

    process: Process
    timings: tuple[Timing, ...]  # of each event
    rewards: Mapping[str, Reward] = field(default_factory=dict)  # the first is the default; a name may be ""
    labels: Mapping[str, Expr] = field(default_factory=dict)  # conditions that questions name in quotes
    constants: Mapping[str, Real] = field(default_factory=dict)  # real parameters and formulas, likewise
    is_prism: bool = False  # conditions in questions are then in PRISM's language, and not in ours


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
