"""Proofs from a plain net's structure that it is bounded, whatever its initial marking."""

from __future__ import annotations

from collections.abc import Container, Iterable

from satgen.limits import Limits
from satgen.model.model import Event, Model
from satgen.structure.semiflows import Semiflow, semiflows_of


def never_gains_tokens(model: Model) -> bool:
    return _never_gain(model.events, ())


def structurally_bounded(model: Model, limits: Limits, semiflows: list[Semiflow] | None = None) -> bool:
    """False means only that no proof was found."""
    flows = semiflows_of(model, limits) if semiflows is None else semiflows
    return _never_gain(_repeatable(model), {place for flow in flows for place in flow})


def _never_gain(events: Iterable[Event], bounded: Container[int]) -> bool:
    return all(sum(arc.delta for arc in event.arcs if arc.variable not in bounded) <= 0 for event in events)


def _repeatable(model: Model) -> list[Event]:
    """Leaves out each transition that drains a place which only finitely many firings refill."""
    feeders = [0] * len(model.variables)
    drainers: list[list[int]] = [[] for _ in model.variables]
    for transition, event in enumerate(model.events):
        for place, _, delta, _ in event.arcs:
            feeders[place] += delta > 0
            if delta < 0:
                drainers[place].append(transition)
    finite: set[int] = set()
    dry = [place for place, count in enumerate(feeders) if not count]
    for place in dry:
        for transition in set(drainers[place]) - finite:
            finite.add(transition)
            for fed in (arc.variable for arc in model.events[transition].arcs if arc.delta > 0):
                feeders[fed] -= 1
                if not feeders[fed]:
                    dry.append(fed)
    return [event for transition, event in enumerate(model.events) if transition not in finite]
