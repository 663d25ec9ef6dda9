"""The final markings of a workflow net."""

from __future__ import annotations

from itertools import compress

from satgen.model import expressions as ex
from satgen.model.expressions import Expr
from satgen.model.model import Model, State


def final_markings(model: Model) -> tuple[State, ...]:
    """Those that the model gives; or else one token in the net's sink place, if it has exactly one."""
    if model.final or not model.is_net:
        return model.final
    sinks = sink_places(model)
    if len(sinks) != 1:
        return ()
    return (tuple(int(place == sinks[0]) for place in range(len(model.variables))),)


def is_final(model: Model) -> Expr:
    def equals(final: State) -> Expr:
        return ex.and_(*(ex.eq(ex.var(place), ex.const(tokens)) for place, tokens in enumerate(final)))

    return ex.or_(*map(equals, final_markings(model)))


def sink_places(model: Model) -> list[int]:
    """The places in which no transition needs a token, and that none resets or assigns."""
    needed = set(compress(model.net.places, model.net.lows))
    needed |= {update.variable for event in model.general_events.values() for update in event.updates}
    return [place for place in range(len(model.variables)) if place not in needed]
