"""Paths through a model's states, as plain data."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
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

    def states(self) -> Iterator[State]:
        state = list(self.start)
        yield self.start
        for move in self.moves:
            for index, value in move.changes:
                state[index] = value
            yield tuple(state)

    def then(self, rest: Path) -> Path:
        return Path(self.start, self.moves + rest.moves, rest.end)


def path_at(state: State) -> Path:
    return Path(state, (), state)


def path_through(model: Model, states: Sequence[State], events: Sequence[int]) -> Path:
    """`events[i]` leads from `states[i]` to the next."""
    steps = zip(pairwise(states), events, strict=True)
    return Path(states[0], tuple(move_between(model, *pair, [event]) for pair, event in steps), states[-1])


def move_between(model: Model, before: State, after: State, events: Sequence[int] | None = None) -> Move:
    changes = tuple(
        (index, new) for index, (old, new) in enumerate(zip(before, after, strict=True)) if old != new
    )
    for event in semantics.meeting_arcs(model, before) if events is None else events:
        if semantics.fire(model, event, before, after):
            return Move(event, changes)
    raise AssertionError(f"no event leads from {model.describe(before)} to {model.describe(after)}")
