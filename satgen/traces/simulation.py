"""Random and interactive simulation: one run of a model, a step at a time, on the explicit semantics."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from satgen.errors import InputError, ModelFault
from satgen.model import semantics
from satgen.model.model import Model, State
from satgen.model.paths import Move, Path, path_at
from satgen.traces.trace import Trace

T = TypeVar("T")


class Simulation:
    """A run in progress. It keeps only what each step changed, so a long run of a large model stays small."""

    def __init__(self, model: Model, rng: random.Random, path: Path | None = None) -> None:
        """Goes on from the end of the path, or else starts in a random initial state."""
        self.model, self._rng = model, rng
        path = path or path_at(_random_start(model, rng))
        self._start, self.moves, self.state = path.start, list(path.moves), path.end
        self._events = list(range(len(model.events)))

    def take(self, event: int, after: State) -> None:
        self.moves.append(move_of(self.model, event, self.state, after))
        self.state = after

    def undo(self) -> None:
        self.moves.pop()
        state = list(self._start)
        for move in self.moves:
            for variable, value in move.changes:
                state[variable] = value
        self.state = tuple(state)

    def run(self, steps: int, check: Callable[[], None]) -> None:
        """Takes random steps, until a deadlock at most. Each enabled event is as likely as any other."""
        for _ in range(steps):
            check()
            for event in self._events_in_random_order():
                if (after := self.random_outcome(event)) is not None:
                    self.take(event, after)
                    break
            else:
                return

    def trace(self) -> Trace:
        path = Path(self._start, tuple(self.moves), self.state)
        return Trace(self.model, path, deadlocked=is_deadlock(self.model, self.state))

    def _events_in_random_order(self) -> Iterator[int]:
        """Fisher and Yates's shuffle, only as far as it is read."""
        events = self._events
        for first in range(len(events)):
            other = self._rng.randrange(first, len(events))
            events[first], events[other] = events[other], events[first]
            yield events[first]

    def random_outcome(self, index: int) -> State | None:
        """A random successor by the event, or None if it cannot fire.

        There may be too many to list, so this takes the first under shuffled options.
        """
        model = self.model
        if not model.net.is_enabled(index, self.state):
            return None
        event = model.events[index]
        if all(len(update.options) <= 1 for update in event.updates):
            return next(iter(semantics.fire(model, index, self.state)), None)
        updates = tuple(u._replace(options=_shuffled(u.options, self._rng)) for u in event.updates)
        higher = (model.events[other] for other in model.events_above(event.priority))
        alone = replace(model, events=(event._replace(updates=updates), *higher))
        first, after = next(semantics.successors(alone, self.state), (None, None))
        return after if first == 0 else None


def move_of(model: Model, event: int, before: State, after: State) -> Move:
    arcs, updates = model.events[event].arcs, model.events[event].updates
    touched = sorted({arc.variable for arc in arcs} | {update.variable for update in updates})
    return Move(event, tuple((index, after[index]) for index in touched if after[index] != before[index]))


def is_deadlock(model: Model, state: State) -> bool:
    """Whether no event can fire. A state in which an event faults is no deadlock."""
    try:
        return next(semantics.successors(model, state), None) is None
    except ModelFault:
        return False


def _random_start(model: Model, rng: random.Random) -> State:
    variables = tuple(v._replace(initial=_shuffled(v.initial, rng)) for v in model.variables)
    start = next(semantics.initial_states(replace(model, variables=variables)), None)
    if start is None:
        raise InputError("the model has no initial state")
    return start


def _shuffled(items: Sequence[T], rng: random.Random) -> tuple[T, ...]:
    return tuple(items if len(items) == 1 else rng.sample(items, len(items)))
