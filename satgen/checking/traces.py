"""Traces as users see them. They are made by `replay`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from satgen.formats.cell_text import spelt
from satgen.model.model import Model, State
from satgen.model.paths import Path

Valuation = dict[str, int | bool | str]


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
    def steps(self) -> list[Valuation]:
        """The initial valuation, then what each step changed."""
        states = self.states()
        steps = [self.model.describe(next(states))]
        for move, after in zip(self.path.moves, states, strict=True):
            steps.append(self.model.describe_changes((index for index, _ in move.changes), after))
        return steps

    def states(self) -> Iterator[State]:
        state = list(self.path.start)
        yield self.path.start
        for move in self.path.moves:
            for index, value in move.changes:
                state[index] = value
            yield tuple(state)

    def to_json(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"trace": self.events, "steps": self.steps}
        return fields if self.loop is None else fields | {"loop": self.loop}

    def __str__(self) -> str:
        initial, *changes = self.steps
        if self.model.is_net:
            initial = {name: tokens for name, tokens in initial.items() if tokens}
        rows = [("initial", initial), *zip(self.events, changes, strict=True)]
        digits, width = len(str(len(changes))), max(len(name) for name, _ in rows)
        lines = []
        for number, (name, values) in enumerate(rows):
            shown = ", ".join(f"{variable}={spelt(value)}" for variable, value in values.items())
            lines.append(f"{number:>{digits}}  {name:<{width}}  {shown}".rstrip())
            if number == self.loop:
                lines.append("-- the loop starts here --")
        if self.loop is not None:
            lines.append(f"-- back at state {self.loop} --")
        elif self.deadlocked:
            lines.append("-- deadlock --")
        return "\n".join(lines)

    def __repr__(self) -> str:
        loop = "" if self.loop is None else f", looping from {self.loop}"
        return f"<Trace of {len(self.path.moves)} steps{loop}>"
