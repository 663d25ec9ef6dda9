"""A net as a file lists it, gathered piece by piece and then folded into a model."""

from __future__ import annotations

import math
import re
import warnings
from array import array
from collections.abc import Iterator
from typing import Any

from satgen.errors import InputError, Location, ModelWarning
from satgen.formats import ceilings
from satgen.formats.source import Source
from satgen.model.arc_lists import ArcKind, ArcList, NetBuilder
from satgen.model.model import Model, Presentation, Variable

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


class NumberedDraft:
    """A net in columns, for a reader that has numbered its places and transitions. Line 0 is unknown."""

    def __init__(self, source: Source) -> None:
        self.file = source.name
        self._check = source.check
        self.place_names: list[str] = []
        self.place_lines = array("i")
        self.tokens: list[int] = []
        self.capacities: dict[int, int] = {}
        self.transition_names: list[str] = []
        self.transition_lines = array("i")
        self.priorities: dict[int, int] = {}
        self.arcs = ArcList()
        self.finals: list[dict[int, int]] = []
        self.shown_places, self.shown_events = Shown(), Shown()

    def connect(self, transition: int, kind: ArcKind, place: int, weight: int) -> None:
        self.arcs.add(transition, kind, place, weight)
        if len(self.arcs.kinds) > ceilings.MAX_ARCS:
            self._refuse_excess()

    def build(self, name: str, **fields: Any) -> Model:
        """Uses the draft up. `fields` are further fields of the model."""
        self._refuse_excess()
        # ProM and pm4py write a marking without tokens where the net has no final marking.
        finals = [final for final in self.finals if any(final.values())]
        states = [tuple(final.get(place, 0) for place in range(len(self.tokens))) for final in finals]
        variables = tuple(self._variables())
        builder = NetBuilder(len(variables), self.file, self._check, self.capacities)
        builder.add(self.transition_names, self.transition_lines, self.priorities, self.arcs)
        return Model(
            name,
            variables,
            builder.events(),
            final=tuple(dict.fromkeys(states)),
            source=self.file,
            shown_places=self.shown_places.build(),
            shown_events=self.shown_events.build(),
            **fields,
        )

    def _variables(self) -> Iterator[Variable]:
        markings: dict[int, tuple[int]] = {}
        for place, (name, tokens) in enumerate(zip(self.place_names, self.tokens, strict=True)):
            if tokens > (most := self.capacities.get(place, ceilings.MAX_TOKENS)):
                limit = "its capacity" if place in self.capacities else "the limit"
                cause = f"place {name} starts with {tokens:,} tokens, past {limit} of {most:,}"
                raise InputError(cause, Location(self.file, self.place_lines[place] or None))
            yield Variable(name, markings.setdefault(tokens, (tokens,)))

    def _refuse_excess(self) -> None:
        if len(self.place_lines) > (most := ceilings.MAX_VARIABLES):
            things, line = "places", self.place_lines[most]
        elif len(self.transition_lines) > (most := ceilings.MAX_EVENTS):
            things, line = "transitions", self.transition_lines[most]
        elif len(self.arcs) > (most := ceilings.MAX_ARCS):
            things, line = "arcs", self.transition_lines[self.arcs.transitions[most]]
        else:
            return
        raise InputError(f"the net passes the limit of {most:,} {things}", Location(self.file, line or None))


class NetDraft(NumberedDraft):
    """Places and transitions are numbered in the order in which they are first named."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.places: dict[str, int] = {}
        self.transitions: dict[str, int] = {}

    def place(self, name: str, line: int | None) -> int:
        if name not in self.places:
            self.tokens.append(0)
            self._add(name, line, self.places, self.place_names, self.place_lines)
        return self.places[name]

    def transition(self, name: str, line: int | None) -> int:
        if name not in self.transitions:
            self._add(name, line, self.transitions, self.transition_names, self.transition_lines)
        return self.transitions[name]

    def _add(
        self, name: str, line: int | None, numbers: dict[str, int], names: list[str], lines: array[int]
    ) -> None:
        self._check()
        numbers[name] = len(names)
        names.append(name)
        lines.append(line or 0)
        self._refuse_excess()
