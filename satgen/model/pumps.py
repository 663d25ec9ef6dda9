"""Pumps: firing sequences that can repeat for ever, and leave more tokens each time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from enum import Enum, auto

from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.lowering import Rule
from satgen.model.model import Event, Model, State
from satgen.model.queries import has_one_initial_state
from satgen.model.semantics import evaluate

Gain = Mapping[int, int]  # the tokens that each round adds to the places that grow


def can_pump(model: Model) -> bool:
    """A net in which a transition has one outcome."""
    return (
        model.is_net
        and has_one_initial_state(model)
        and all(
            e.constraint is ex.TRUE and all(len(u.options) == 1 for u in e.updates)
            for e in model.general_events.values()
        )
    )


def sensitive_places(event: Event) -> set[int]:
    """Where more tokens may disable the event, or change what it does."""
    places = {arc.variable for arc in event.arcs if arc.high is not None}
    if not event.arcs_only:
        places |= {update.variable for update in event.updates}
        places |= ex.variables_of(event.guard, *(update.options[0] for update in event.updates))
    return places


def frozen_places(model: Model) -> set[int]:
    """Where more tokens may be a fault, or enable an event that outranks another."""
    places = {index for index, place in enumerate(model.variables) if place.high is not None}
    if priorities := model.priorities:
        for event in map(model.events.__getitem__, model.events_above(min(priorities))):
            places |= {arc.variable for arc in event.arcs} | ex.variables_of(event.guard)
    return places


def growth(model: Model, start: State, end: State, pump: Iterable[int]) -> dict[int, int]:
    """The gain of events that lead from `start` to `end`. Empty if they are no pump."""
    gain = {place: new - old for place, (old, new) in enumerate(zip(start, end, strict=True)) if old != new}
    if min(gain.values(), default=0) <= 0 or not can_pump(model):
        return {}
    exact = frozen_places(model).union(*(sensitive_places(model.events[event]) for event in set(pump)))
    return gain if exact.isdisjoint(gain) else {}


def after_rounds(state: State, gain: Gain, rounds: int) -> State:
    marking = list(state)
    for place, tokens in gain.items():
        marking[place] += rounds * tokens
    return tuple(marking)


class _Trend(Enum):
    """How a value changes from round to round, where that is not by a fixed number."""

    STEPWISE = auto()  # only where a comparison turns
    UNKNOWN = auto()


def turning_rounds(model: Model, conditions: Iterable[Expr], state: State, gain: Gain) -> set[int] | None:
    """For one state of a pump: the rounds just before or after which a condition may change its value.

    None if a condition is not linear in the places that grow, or may fault. No state of a pump is a deadlock,
    and no place that grows bears on priorities.
    """
    rounds: set[int] = set()
    courses: dict[Expr, int | _Trend] = {}

    def course(part: Expr, below: list[int | _Trend]) -> int | _Trend:
        if part.partial or _Trend.UNKNOWN in below:
            return _Trend.UNKNOWN
        if part.op is Op.VAR:
            return gain.get(part.value, 0)
        if part.op is Op.ENABLED:
            event = model.events[part.value]
            return ex.fold(Rule(event.arcs, event.guard).enabling, course, courses)
        slopes = [slope for slope in below if isinstance(slope, int)]
        if not any(slopes):
            return 0 if len(slopes) == len(below) else _Trend.STEPWISE
        if len(slopes) < len(below) or not part.plain:
            return _Trend.UNKNOWN
        if part.op is Op.ADD:
            return sum(slopes)
        if part.op is Op.MUL and not all(slopes):
            return sum(slopes) * evaluate(part.args[slopes.index(0)], state)
        if part.op not in (Op.LE, Op.EQ):
            return _Trend.UNKNOWN
        if closing := slopes[0] - slopes[1]:
            rounds.add(max(0, (evaluate(part.args[1], state) - evaluate(part.args[0], state)) // closing))
        return _Trend.STEPWISE

    known = all(ex.fold(condition, course, courses) in (0, _Trend.STEPWISE) for condition in conditions)
    return rounds if known else None
