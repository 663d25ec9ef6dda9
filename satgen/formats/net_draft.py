"""A net as a file lists it, gathered piece by piece and then folded into a model."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Iterator
from typing import Any

from satgen.errors import InputError, Location, ModelWarning
from satgen.formats import ceilings
from satgen.formats.source import Source
from satgen.model.arc_lists import ArcKind, Link, SharedArcs
from satgen.model.model import Event, Model, Presentation, Variable

_WHOLE_NUMBER = re.compile(r"\+?0*([0-9]+)(?:\.0*)?")
_MOST_DIGITS = len(str(ceilings.MAX_TOKENS))


def token_count(text: str, what: str, where: Location, suffixes: str = "") -> int:
    """A marking, weight or capacity; each of `suffixes` in turn stands for a further factor of 1,000."""
    text = text.strip()
    power = suffixes.find(text[-1]) + 1 if text else 0
    match = _WHOLE_NUMBER.fullmatch(text[:-1] if power else text)
    if not match:
        raise InputError(f"{what} must be a whole number from 0 up, not {text[:40]!r}", where)
    if len(match[1]) > _MOST_DIGITS or int(match[1]) * 1000**power > ceilings.MAX_TOKENS:
        raise InputError(f"{what} is past the limit of {ceilings.MAX_TOKENS:,} tokens", where)
    return int(match[1]) * int(1000**power)


def position_of(x: Any, y: Any, scale: float = 1) -> tuple[float, float] | None:
    """Layout is never a reason to refuse a file."""
    try:
        position = float(x) * scale, float(y) * scale
    except (TypeError, ValueError):
        return None
    return position if math.isfinite(position[0]) and math.isfinite(position[1]) else None


class Omissions:
    """What a file holds and the model will not: one warning for each kind, where it first occurs."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._lines: dict[str, int | None] = {}
        self.has_time = False

    def note(self, message: str, line: int | None) -> None:
        self._lines.setdefault(message, line)

    def note_time(self, what: str, line: int) -> None:
        self.has_time = True
        self.note(f"time is left out ({what}): the untimed net may reach more markings", line)

    def note_priorities_without_time(self, line: int) -> None:
        """A transition of higher priority holds others back only while its clock lets it fire."""
        self.note("the priorities are left out too: without time, they would rule out real runs", line)

    def note_rates(self, line: int) -> None:
        message = "immediate transitions go first, and vanishing markings count as states"
        self.note(f"the rates of timed transitions are left out: {message}", line)

    def note_data_guard(self, line: int | None) -> None:
        self.note("guards on data are left out: they count as true", line)

    def warn(self) -> None:
        for message, line in self._lines.items():
            warnings.warn(f"{Location(self._file, line)}: {message}", ModelWarning, stacklevel=2)


class Shown:
    """The `Presentation` of the places or of the transitions, as it is gathered."""

    def __init__(self) -> None:
        self._labels: dict[int, str] = {}
        self._positions: dict[int, tuple[float, float]] = {}
        self._silent: set[int] = set()

    def add(
        self,
        number: int,
        name: str,
        label: str | None,
        position: tuple[float, float] | None = None,
        silent: bool = False,
    ) -> None:
        if label and label != name:
            self._labels[number] = label
        elif label is not None:
            self._labels.pop(number, None)
        if position:
            self._positions[number] = position
        if silent:
            self._silent.add(number)

    def build(self) -> Presentation:
        return Presentation(self._labels, self._positions, frozenset(self._silent))


class NetDraft:
    """Places and transitions are numbered in the order in which they are first named."""

    def __init__(self, source: Source) -> None:
        self.file = source.name
        self._check = source.check
        self.places: dict[str, int] = {}
        self.tokens: list[int] = []
        self.capacities: dict[int, int] = {}
        self.transitions: dict[str, int] = {}
        self.priorities: dict[int, int] = {}
        self.finals: list[dict[int, int]] = []
        self.shown_places, self.shown_events = Shown(), Shown()
        self._place_lines: list[int | None] = []
        self._transition_lines: list[int | None] = []
        self._links: list[list[Link]] = []
        self._arc_count = 0

    def place(self, name: str, line: int | None) -> int:
        number = self.places.setdefault(name, len(self.tokens))
        if number == len(self.tokens):
            if number == ceilings.MAX_VARIABLES:
                raise self._too_many(number, "places", line)
            self._check()
            self.tokens.append(0)
            self._place_lines.append(line)
        return number

    def transition(self, name: str, line: int | None) -> int:
        number = self.transitions.setdefault(name, len(self._links))
        if number == len(self._links):
            if number == ceilings.MAX_EVENTS:
                raise self._too_many(number, "transitions", line)
            self._check()
            self._links.append([])
            self._transition_lines.append(line)
        return number

    def connect(self, transition: int, kind: ArcKind, place: int, weight: int) -> None:
        self._links[transition].append((kind, place, weight))
        self._arc_count += 1
        if self._arc_count > ceilings.MAX_ARCS:
            raise self._too_many(ceilings.MAX_ARCS, "arcs", self._transition_lines[transition])

    def build(self, name: str, **fields: Any) -> Model:
        """Uses the draft up. `fields` are further fields of the model."""
        # ProM and pm4py write a marking without tokens where the net has no final marking.
        finals = [final for final in self.finals if any(final.values())]
        states = [tuple(final.get(place, 0) for place in range(len(self.tokens))) for final in finals]
        return Model(
            name,
            tuple(self._variables()),
            tuple(self._events()),
            final=tuple(dict.fromkeys(states)),
            source=self.file,
            shown_places=self.shown_places.build(),
            shown_events=self.shown_events.build(),
            **fields,
        )

    def _variables(self) -> Iterator[Variable]:
        markings: dict[int, tuple[int]] = {}
        for (name, place), tokens in zip(self.places.items(), self.tokens, strict=True):
            if tokens > (most := self.capacities.get(place, ceilings.MAX_TOKENS)):
                limit = "its capacity" if place in self.capacities else "the limit"
                cause = f"place {name} starts with {tokens:,} tokens, past {limit} of {most:,}"
                raise InputError(cause, Location(self.file, self._place_lines[place]))
            yield Variable(name, markings.setdefault(tokens, (tokens,)))

    def _events(self) -> Iterator[Event]:
        ranks = self.priorities
        if len({ranks.get(number, 0) for number in self.transitions.values()}) < 2:
            ranks = {}
        shared = SharedArcs()
        for name, number in self.transitions.items():
            self._check()
            links, self._links[number] = self._links[number], []
            where = Location(self.file, self._transition_lines[number])
            yield shared.event(name, links, ranks.get(number, 0), where, self.capacities)

    def _too_many(self, most: int, things: str, line: int | None) -> InputError:
        return InputError(f"the net passes the limit of {most:,} {things}", Location(self.file, line))
