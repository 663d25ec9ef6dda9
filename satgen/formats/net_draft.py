"""A net as a file lists it, gathered piece by piece and then folded into a model."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from typing import Any

from satgen.errors import InputError, Location, ModelWarning
from satgen.formats import ceilings
from satgen.formats.source import Source
from satgen.model.arc_lists import ArcKind, Link, SharedArcs
from satgen.model.model import Event, Model, Variable

_WHOLE_NUMBER = re.compile(r"\+?0*([0-9]+)(?:\.0*)?")
_MOST_DIGITS = len(str(ceilings.MAX_TOKENS))


def token_count(text: str, what: str, where: Location, times: int = 1) -> int:
    """A marking, weight or capacity."""
    match = _WHOLE_NUMBER.fullmatch(text.strip())
    if not match:
        raise InputError(f"{what} must be a whole number from 0 up, not {text.strip()[:40]!r}", where)
    if len(match[1]) > _MOST_DIGITS or int(match[1]) * times > ceilings.MAX_TOKENS:
        raise InputError(f"{what} is past the limit of {ceilings.MAX_TOKENS:,} tokens", where)
    return int(match[1]) * times


class Omissions:
    """What a file holds and the model will not: one warning for each kind, where it first occurs."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._lines: dict[str, int | None] = {}

    def note(self, message: str, line: int | None) -> None:
        self._lines.setdefault(message, line)

    def note_time(self, what: str, line: int) -> None:
        self.note(f"time is left out ({what}): the untimed net may reach more markings", line)

    def warn(self) -> None:
        for message, line in self._lines.items():
            warnings.warn(f"{Location(self._file, line)}: {message}", ModelWarning, stacklevel=2)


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
        self._place_lines: list[int] = []
        self._transition_lines: list[int] = []
        self._links: list[list[Link]] = []
        self._arc_count = 0

    def place(self, name: str, line: int) -> int:
        number = self.places.setdefault(name, len(self.tokens))
        if number == len(self.tokens):
            if number == ceilings.MAX_VARIABLES:
                raise self._too_many(number, "places", line)
            self._check()
            self.tokens.append(0)
            self._place_lines.append(line)
        return number

    def transition(self, name: str, line: int) -> int:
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
        return Model(name, tuple(self._variables()), tuple(self._events()), source=self.file, **fields)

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

    def _too_many(self, most: int, things: str, line: int) -> InputError:
        return InputError(f"the net passes the limit of {most:,} {things}", Location(self.file, line))
