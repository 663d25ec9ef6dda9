"""Traces as users see them. They are made by `replay`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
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
    """State 0 is initial, and `events[i]` leads to state i + 1. In a lasso the last is state `loop` again."""

    model: Model
    path: Path
    loop: int | None = None
    deadlocked: bool = False  # nothing can fire in the last state

    @property
    def events(self) -> list[str]:
        return [self.model.events[move.event].name for move in self.path.moves]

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
        return fields if self.loop is None else fields | {"loop": self.loop}

    def __str__(self) -> str:
        model, (_, *changes) = self.model, self.steps
        names = ["initial", *(printable(shown_event(model, move.event)) for move in self.path.moves)]
        rows = [whole_state(model, self.path.start), *(assignments(model, values) for values in changes)]
        digits, width = len(str(len(changes))), min(max(map(len, names)), _WIDEST_NAMES)
        lines = []
        for number, (name, values) in enumerate(zip(names, rows, strict=True)):
            lines += wrapped(f"{number:>{digits}}  {name:<{width}}  ", values)
            if number == self.loop:
                lines.append("-- the loop starts here --")
        if len(changes) > _MOST_STEPS_OF_SHORT_TRACE:
            lines += wrapped(f"{'':{digits}}  {'last':<{width}}  ", whole_state(model, self.path.end))
        if self.loop is not None:
            lines.append(f"-- back at state {self.loop} --")
        elif self.deadlocked:
            lines.append("-- deadlock --")
        return "\n".join(lines)

    def __repr__(self) -> str:
        loop = "" if self.loop is None else f", looping from {self.loop}"
        return f"<Trace of {len(self.path.moves)} steps{loop}>"


def assignments(model: Model, values: Valuation) -> list[str]:
    return [printable(f"{shown_place(model, name)}={spelt(value)}") for name, value in values.items()]


def whole_state(model: Model, state: State) -> list[str]:
    """A net's empty places are left out."""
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
