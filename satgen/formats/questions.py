"""Questions as users type them, read into properties and fairness constraints."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from satgen.errors import InputError, Location
from satgen.formats.expressions.parser import FORMULA_KINDS, parse_formula
from satgen.formats.text import did_you_mean
from satgen.model.model import EventFairness, Fairness, Kind, Model, Property
from satgen.model.queries import places_of, tokens_in


class Questions(NamedTuple):
    model: Model  # with the fairness that was asked for
    properties: list[Property]
    reported: set[int]  # the numbers of those from contest files, which never fail a run


def default_properties(model: Model) -> tuple[Property, ...]:
    return model.properties or (Property("deadlock", Kind.DEADLOCK),)


def read_questions(
    model: Model,
    asked: Sequence[tuple[Any, str]],
    fair: Sequence[str] = (),
    fair_events: Sequence[str] = (),
    weak_fair: Sequence[str] = (),
    strong_fair: Sequence[str] = (),
    prefix: str = "--",
) -> Questions:
    """Each question is a kind of property and its text, or `formulas` and a file. `prefix` is for errors."""
    added = [Fairness(parse_formula(text, model, "condition", Location(f"{prefix}fair"))) for text in fair]
    where = Location("--fair-event" if prefix == "--" else f"{prefix}fair_events")
    added += [Fairness(events=events_named(model, text, where)) for text in fair_events]
    on_events = [
        EventFairness(events_named(model, text, Location(_option(prefix, name))), strong)
        for name, texts, strong in (("weak_fair", weak_fair, False), ("strong_fair", strong_fair, True))
        for text in texts
    ]
    if added or on_events:
        fairness, event_fairness = (*model.fairness, *added), (*model.event_fairness, *on_events)
        model = replace(model, fairness=fairness, event_fairness=event_fairness)
    properties: list[Property] = []
    reported: set[int] = set()
    for kind, text in asked:
        if kind == "formulas":
            from satgen.formats.contest_formulas import read_formulas

            first = len(properties)
            properties += read_formulas(Path(text), model)
            reported.update(range(first, len(properties)))
        elif kind == "bounds":
            properties += _bounds(model)
        elif kind in FORMULA_KINDS:
            formula = parse_formula(text, model, FORMULA_KINDS[kind], Location(prefix + kind))
            properties.append(Property(f"{kind} {' '.join(text.split())}", Kind(kind), formula))
        else:
            properties.append(Property(kind, Kind(kind)))
    return Questions(model, properties if asked else list(default_properties(model)), reported)


def _option(prefix: str, name: str) -> str:
    return prefix + name.replace("_", "-") if prefix else name


def _bounds(model: Model) -> Iterator[Property]:
    """An enumeration's values are mere codes, so it has no bound."""
    for name, members in places_of(model).items():
        if all(model.variables[member].kind != "enumeration" for member in members):
            yield Property(f"bound {name}", Kind.BOUND, tokens_in(members))


def events_named(model: Model, text: str, where: Location) -> tuple[int, ...]:
    """Events, whole families and labels, separated by commas."""
    known: dict[str, tuple[int, ...]] = {}
    for index, label in model.shown_events.labels.items():
        known[label] = (*known.get(label, ()), index)
    known |= {name: (index,) for name, index in model.event_index.items()} | dict(model.event_groups)
    unspaced = {name.replace(" ", ""): members for name, members in known.items()}
    events: list[int] = []
    for name in [text] if text in known else _split(text):
        members = known.get(name, unspaced.get(name.replace(" ", "")))
        if members is None:
            raise InputError(f"unknown event {name[:100]!r}{did_you_mean(name, known)}", where)
        events += members
    return tuple(dict.fromkeys(events))


def _split(text: str) -> Iterator[str]:
    """At the commas outside brackets."""
    start = depth = 0
    for position, character in enumerate(text):
        depth += (character in "[(") - (character in "])")
        if character == "," and depth == 0:
            yield text[start:position].strip()
            start = position + 1
    yield text[start:].strip()
