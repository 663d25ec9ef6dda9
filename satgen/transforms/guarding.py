"""Adds conjuncts to the guards of some events of a model."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from satgen.model import expressions as ex
from satgen.model.events import Event, NetEvents
from satgen.model.expressions import TRUE, Expr
from satgen.model.model import Model


def with_guards(model: Model, guards: Iterable[tuple[int, Expr]]) -> Model:
    """`guards` are pairs of an event's index and a plain condition, which is read after its own guard."""
    changed: dict[int, Event] = {}
    for index, guard in guards:
        if guard is not TRUE:
            event = changed.get(index) or model.events[index]
            changed[index] = event._replace(guard=ex.and_(event.guard, guard))
    events = model.events
    if not isinstance(events, NetEvents):
        return replace(model, events=tuple(changed.get(index, event) for index, event in enumerate(events)))
    general = dict(sorted({**events.general, **changed}.items()))
    guarded = NetEvents(events.net, events.names, events.priorities, general, events.file, events.lines)
    return replace(model, events=guarded)
