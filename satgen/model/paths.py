"""Paths through a model's states, as plain data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from satgen.model import semantics
from satgen.model.model import Model, State


class Move(NamedTuple):
    event: int
    changes: tuple[tuple[int, int], ...]  # each variable that changes, with its new value


class Path(NamedTuple):
    start: State
    moves: tuple[Move, ...]
    end: State

    def then(self, rest: Path) -> Path:
        return Path(self.start, self.moves + rest.moves, rest.end)


def path_at(state: State) -> Path:
    return Path(state, (), state)


def move_between(model: Model, before: State, after: State, events: Sequence[int] | None = None) -> Move:
    changes = tuple(
        (index, new) for index, (old, new) in enumerate(zip(before, after, strict=True)) if old != new
    )
    for event in range(len(model.events)) if events is None else events:
        if semantics.fire(model, event, before, after):
            return Move(event, changes)
    raise AssertionError(f"no event leads from {model.describe(before)} to {model.describe(after)}")
