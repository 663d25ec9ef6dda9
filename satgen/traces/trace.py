"""A finite path, lasso or pumping path through a model, as text and as JSON. `replay` makes them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from satgen.formats.cell_text import printable, spelt
from satgen.formats.valuations import Valuation
from satgen.model.labels import label_of, shown_event, shown_place
from satgen.model.model import Model, State
from satgen.model.paths import Path

_LINE_WIDTH = 98  # a verdict indents its trace by two
_WIDEST_NAMES = 40
_MOST_STEPS_OF_SHORT_TRACE = 9


@dataclass(frozen=True, repr=False)
class Trace:
    """State 0 is initial, and `events[i]` leads to state i + 1. In a lasso the last is state `loop` again.

    With a `pump`, the steps from that state on can repeat for ever too, but each round leaves more tokens.
    """

    model: Model
    path: Path
    loop: int | None = None
    deadlocked: bool = False  # nothing can fire in the last state
    pump: int | None = field(default=None, kw_only=True)

    @property
    def repeats_from(self) -> int | None:
        """The state at which its loop or its pump starts."""
        return self.pump if self.loop is None else self.loop

    @property
    def growing(self) -> list[str]:
        """The places that its pump fills."""
        if self.pump is None:
            return []
        start = next(islice(self.states(), self.pump, None))
        places = zip(self.model.variables, start, self.path.end, strict=True)
        return [place.name for place, before, after in places if before != after]

    @property
    def notes(self) -> dict[int, str]:
        """The remarks that mark its loop, its pump or its deadlock, by the number of the state."""
        last = len(self.path.moves)
        if self.loop is not None:
            return {self.loop: "the loop starts here", last: f"back at state {self.loop}"}
        if self.pump is not None:
            filled = printable(", ".join(shown_place(self.model, name) for name in self.growing))
            return {self.pump: "the pump starts here", last: f"the pump repeats for ever, and fills {filled}"}
        return {last: "deadlock"} if self.deadlocked else {}

    @property
    def events(self) -> list[str]:
        return [self.model.event_names[move.event] for move in self.path.moves]

    @property
    def labels(self) -> list[str | None]:
        """What people call the events; None for a silent one."""
        return [label_of(self.model, move.event) for move in self.path.moves]

    @property
    def steps(self) -> list[Valuation]:
        """The initial valuation, then what each step changed."""
        states = self.states()
        steps = [self.model.describe(next(states))]
        for move, after in zip(self.path.moves, states, strict=True):
            steps.append(self.model.describe_changes((index for index, _ in move.changes), after))
        return steps

    def states(self) -> Iterator[State]:
        return self.path.states()

    def to_json(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"trace": self.events, "labels": self.labels, "steps": self.steps}
        if self.pump is not None:
            return fields | {"pump": self.events[self.pump :], "growing": self.growing}
        return fields if self.loop is None else fields | {"loop": self.loop}

    def __str__(self) -> str:
        model, (_, *changes) = self.model, self.steps
        names = ["initial", *(printable(shown_event(model, move.event)) for move in self.path.moves)]
        rows = [whole_state(model, self.path.start), *(assignments(model, values) for values in changes)]
        digits, width = len(str(len(changes))), min(max(map(len, names)), _WIDEST_NAMES)
        lines, notes = [], self.notes
        for number, (name, values) in enumerate(zip(names, rows, strict=True)):
            lines += wrapped(f"{number:>{digits}}  {name:<{width}}  ", values)
            if number == self.repeats_from:
                lines.append(f"-- {notes[number]} --")
        if len(changes) > _MOST_STEPS_OF_SHORT_TRACE:
            lines += wrapped(f"{'':{digits}}  {'last':<{width}}  ", whole_state(model, self.path.end))
        if len(changes) in notes:
            lines.append(f"-- {notes[len(changes)]} --")
        return "\n".join(lines)

    def __repr__(self) -> str:
        loop = "" if self.loop is None else f", looping from {self.loop}"
        pump = "" if self.pump is None else f", pumping from {self.pump}"
        return f"<Trace of {len(self.path.moves)} steps{loop}{pump}>"


def assignments(model: Model, values: Valuation) -> list[str]:
    return [printable(f"{shown_place(model, name)}={spelt(value)}") for name, value in values.items()]


def whole_state(model: Model, state: State) -> list[str]:
    """The assignments that make up a state. A net's empty places are left out."""
    values = model.describe(state)
    return assignments(model, {name: n for name, n in values.items() if n} if model.is_net else values)


def wrapped(head: str, items: list[str]) -> list[str]:
    """The items with commas between them, in lines that line up after the head."""
    lines = [head + "".join(items[:1])]
    for item in items[1:]:
        if len(lines[-1]) + len(item) + len(", ,") <= _LINE_WIDTH:
            lines[-1] += f", {item}"
        else:
            lines[-1] += ","
            lines.append(" " * len(head) + item)
    return [line.rstrip() for line in lines]
