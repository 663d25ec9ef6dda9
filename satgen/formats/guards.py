"""Guards that users add to a finished model, as a mapping from names of events to conditions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from reprlib import repr as brief_repr

from satgen.errors import InputError, Location
from satgen.formats.expressions.parser import parse_formula
from satgen.formats.questions import events_named
from satgen.model.expressions import Expr
from satgen.model.model import Model


def read_guards(model: Model, guards: Mapping[str, str]) -> Iterator[tuple[int, Expr]]:
    """Each event that is named, with its condition."""
    if not isinstance(guards, Mapping):
        raise InputError(f"guards are a dict from events to conditions, not {brief_repr(guards)}")
    for name, text in guards.items():
        where = Location(f"the guard of {name}")
        if not (isinstance(name, str) and isinstance(text, str)):
            hint = "; for a set, give its to_expression()" * hasattr(text, "to_expression")
            raise InputError(f"the event and the condition must both be strings{hint}", where)
        condition = parse_formula(text, model, "condition", where)
        if not condition.plain:
            raise InputError(
                "a guard can read only variables: no `enabled`, `deadlock` or truth value", where
            )
        yield from ((event, condition) for event in events_named(model, name, where))
