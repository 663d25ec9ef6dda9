"""Questions as users type them, read into properties and fairness constraints."""

from __future__ import annotations

import logging
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from satgen.errors import InputError, Location
from satgen.formats.expressions.parser import FORMULA_KINDS, parse_formula
from satgen.formats.text import did_you_mean
from satgen.formats.valuations import Given, condition_from
from satgen.model.model import EventFairness, Fairness, Kind, Model, Property, cached_on_model
from satgen.model.queries import places_of, tokens_in

_MOST_NAMES_SHOWN = 10

_log = logging.getLogger(__name__)


class Questions(NamedTuple):
    model: Model  # with the fairness that was asked for
    properties: Sequence[Property]
    reported: Collection[int] = ()  # the numbers of those from contest files, which never fail a run
    is_default: bool = False  # nothing was asked, so the check must also prove that no event faults


def default_questions(model: Model) -> Questions:
    if model.measures:
        names = ", ".join(measure.id for measure in model.measures[:_MOST_NAMES_SHOWN])
        _log.info(
            "left to `satgen measure`: %s%s", names, ", ..." * (len(model.measures) > _MOST_NAMES_SHOWN)
        )
    return Questions(model, default_properties(model), is_default=True)


def default_properties(model: Model) -> tuple[Property, ...]:
    return model.properties or (Property("deadlock", Kind.DEADLOCK),)


def read_questions(
    model: Model,
    asked: Sequence[tuple[str, str | Given | Property]],
    fair: Sequence[str] = (),
    fair_events: Sequence[str] = (),
    weak_fair: Sequence[str] = (),
    strong_fair: Sequence[str] = (),
    prefix: str = "--",
) -> Questions:
    """Each question is a kind of property and its text or state, `formulas` and a file, or `property` and
    a name. A `Property` is taken as it is. `prefix` is for errors.
    """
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
    if not asked:
        return default_questions(model)
    files = {
        text: _from_file(model, text) for kind, text in asked if kind == "formulas" and isinstance(text, str)
    }
    is_selection = any(kind == "property" for kind, _ in asked)
    properties: list[Property] = []
    reported: set[int] = set()

    def add_reported(found: Sequence[Property]) -> None:
        reported.update(range(len(properties), len(properties) + len(found)))
        properties.extend(found)

    for kind, text in asked:
        if isinstance(text, Property):
            properties.append(text)
        elif not isinstance(text, str):
            properties.append(
                Property(f"{kind} {dict(text.items())}", Kind(kind), condition_from(model, text))
            )
        elif kind == "formulas":
            add_reported(() if is_selection else files[text])
        elif kind == "property":
            own, in_files = default_properties(model), list(chain(*files.values()))
            if any(measure.id == text for measure in model.measures):
                raise InputError(f"{text} is a question for `satgen measure`", Location(prefix + kind))
            if text not in (known := [each.id for each in (*own, *in_files)]):
                raise unknown_property(text, known, Location(prefix + kind))
            properties += (each for each in own if each.id == text)
            add_reported([each for each in in_files if each.id == text])
        elif kind == "bounds":
            properties += _bounds(model)
        elif kind in FORMULA_KINDS:
            formula = parse_formula(text, model, FORMULA_KINDS[kind], Location(prefix + kind))
            properties.append(Property(f"{kind} {' '.join(text.split())}", Kind(kind), formula))
        else:
            properties.append(Property(kind, Kind(kind)))
    return Questions(model, properties, reported)


def _from_file(model: Model, path: str) -> tuple[Property, ...]:
    from satgen.formats.contest_formulas import read_formulas

    return read_formulas(Path(path), model)


def unknown_property(name: str, known: Sequence[str], where: Location) -> InputError:
    listed = ", ".join(map(repr, known[:_MOST_NAMES_SHOWN])) + ", ..." * (len(known) > _MOST_NAMES_SHOWN)
    hint = did_you_mean(name, known) or f"; choose from {listed}"
    return InputError(f"no property is called {name[:100]!r}{hint}", where)


def _option(prefix: str, name: str) -> str:
    return prefix + name.replace("_", "-") if prefix else name


def _bounds(model: Model) -> Iterator[Property]:
    """An enumeration's values are mere codes, so it has no bound."""
    for name, members in places_of(model).items():
        if all(model.variables[member].kind != "enumeration" for member in members):
            yield Property(f"bound {name}", Kind.BOUND, tokens_in(members))


@cached_on_model
def _events_by_name(model: Model) -> tuple[dict[str, Sequence[int]], dict[str, Sequence[int]]]:
    """The events that each name, family or label stands for; and the same by names without spaces."""
    known: dict[str, Sequence[int]] = {}
    for index, label in model.shown_events.labels.items():
        known[label] = (*known.get(label, ()), index)
    known |= {name: (index,) for name, index in model.event_index.items()} | dict(model.event_groups)
    return known, {name.replace(" ", ""): members for name, members in known.items()}


def events_named(model: Model, text: str, where: Location) -> tuple[int, ...]:
    """Events, whole families and labels, separated by commas."""
    known, unspaced = _events_by_name(model)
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
