"""Replays a stored trace by depth-first search on a model that may have changed, and explains a failure."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

from satgen.errors import InputError
from satgen.formats.cell_text import printable
from satgen.formats.expressions.printer import show_expression
from satgen.formats.stored_traces import StoredTrace
from satgen.formats.text import did_you_mean
from satgen.formats.valuations import numbers_from
from satgen.model import semantics
from satgen.model.expressions import conjuncts, variables_of
from satgen.model.labels import SILENT, label_of, shown_event, shown_place
from satgen.model.model import Model, State
from satgen.model.paths import Move, Path
from satgen.traces.simulation import is_deadlock, move_of
from satgen.traces.trace import Trace, assignments

_MOST_VALUES_SHOWN = 8


class Followed(NamedTuple):
    """The longest prefix that could be replayed, or None if not even the start. `cause` says why."""

    trace: Trace | None
    cause: str | None = None


class _Prefix(NamedTuple):
    length: int
    start: State
    state: State
    moves: Any  # the last move and, in the same form, those before it; or None


def follow(model: Model, stored: StoredTrace, check: Callable[[], None]) -> Followed:
    """Replays the trace. Where it leaves a choice, by a shared label or a missing value, all are tried."""
    try:
        follower = _Follower(model, stored, check)
    except InputError as error:
        return Followed(None, printable(f"cannot follow the trace from its start: {error}"))
    prefix = follower.longest_prefix()
    if prefix is None:
        return Followed(None, printable(f"cannot follow the trace from its start: {follower.why_no_start()}"))
    moves: list[Move] = []
    rest = prefix.moves
    while rest:
        move, rest = rest
        moves.append(move)
    path = Path(prefix.start, tuple(reversed(moves)), prefix.state)
    trace = Trace(model, path, deadlocked=is_deadlock(model, path.end))
    if prefix.length < len(stored.events):
        step = f"step {prefix.length + 1:,} of {len(stored.events):,}"
        return Followed(trace, printable(f"cannot follow {step}: {follower.why_no_step(prefix)}"))
    closes = stored.loop is not None and next(islice(trace.states(), stored.loop, None)) == path.end
    if stored.loop is not None and not closes:
        return Followed(trace, f"cannot follow the loop: the last state is not state {stored.loop:,} again")
    return Followed(replace(trace, loop=stored.loop))


class _Follower:
    def __init__(self, model: Model, stored: StoredTrace, check: Callable[[], None]) -> None:
        self._model, self._stored, self._check = model, stored, check
        self._start = numbers_from(model, stored.steps[0]) if stored.steps else {}
        self._gives_all = stored.steps is not None and len(self._start) == len(model.variables)
        self._events: dict[str | None, list[int]] = {}
        for event in range(len(model.events)):
            self._events.setdefault(label_of(model, event), []).append(event)
        self._events.setdefault(SILENT, self._events.get(None, []))
        self._events |= {name: [event] for name, event in model.event_index.items()}

    def longest_prefix(self) -> _Prefix | None:
        """The longest prefix of the trace that the model can take, by depth-first search."""
        longest: _Prefix | None = None
        seen: set[tuple[int, State]] = set()
        for start in self._starts():
            stack = [_Prefix(0, start, start, None)]
            while stack:
                self._check()
                prefix = stack.pop()
                if longest is None or prefix.length > longest.length:
                    longest = prefix
                if prefix.length == len(self._stored.events):
                    return prefix
                for event, after in reversed(self._steps_from(prefix)):
                    if (prefix.length, after) not in seen:
                        move = move_of(self._model, event, prefix.state, after)
                        stack.append(_Prefix(prefix.length + 1, start, after, (move, prefix.moves)))
                    if len(stack) > 1 or not self._gives_all:
                        seen.add((prefix.length, after))
        return longest

    def _starts(self) -> Iterator[State]:
        variables = list(self._model.variables)
        for index, value in self._start.items():
            if value not in variables[index].initial:
                return iter(())
            variables[index] = variables[index]._replace(initial=(value,))
        return semantics.initial_states(replace(self._model, variables=tuple(variables)))

    def _steps_from(self, prefix: _Prefix) -> list[tuple[int, State]]:
        try:
            wanted = self._values_after(prefix)
        except InputError:
            return []
        only = tuple(map(wanted.__getitem__, range(len(wanted)))) if self._gives_all else None
        return [
            (event, after)
            for event in self._events.get(self._stored.events[prefix.length], ())
            for after in semantics.fire(self._model, event, prefix.state, only)
            if only or all(after[index] == value for index, value in wanted.items())
        ]

    def _values_after(self, prefix: _Prefix) -> dict[int, int]:
        """The values after the next step, of those variables that the trace gives."""
        if not self._stored.steps:
            return {}
        kept = {index: prefix.state[index] for index in self._start}
        return kept | numbers_from(self._model, self._stored.steps[prefix.length + 1])

    def why_no_start(self) -> str:
        model = self._model
        wrong = [index for index, value in self._start.items() if value not in model.variables[index].initial]
        if not wrong:
            return "the model has no such initial state"
        state = tuple(self._start.get(index, v.initial[0]) for index, v in enumerate(model.variables))
        return f"no initial state has {_values(model, wrong, state)}"

    def why_no_step(self, prefix: _Prefix) -> str:
        model, name = self._model, self._stored.events[prefix.length]
        if not self._events.get(name):
            if name is None:
                return "the model has no silent transition"
            return f"the model has no event {name[:100]!r}{did_you_mean(name, filter(None, self._events))}"
        event = self._events[name][0]
        shown = shown_event(model, event)
        if reason := why_disabled(model, event, prefix.state):
            return f"{shown} cannot fire, since {reason}"
        try:
            wanted = self._values_after(prefix)
        except InputError as error:
            return str(error)
        return f"{shown} {_why_not_to(model, event, prefix.state, wanted)}"


def why_disabled(model: Model, index: int, state: State) -> str | None:
    """Why the event cannot fire; None if it passes its arcs and guard, and no other has priority."""
    event = model.events[index]
    for place, low, _, high in event.arcs:
        if state[place] < low or (high is not None and state[place] > high):
            if model.variables[place].kind != "place":
                return _values(model, [place], state)
            name = shown_place(model, model.variables[place].name)
            needed = f"at least {low}" if state[place] < low else f"at most {high}"
            return f"{name} holds {state[place]} token{'s' * (state[place] != 1)} and must hold {needed}"
    for conjunct in conjuncts(event.guard):
        if not semantics.evaluate(conjunct, state):
            read = sorted(variables_of(conjunct))
            if any(variable in model.wholes for variable in read):  # the user never wrote their cells
                return f"its guard fails where {_values(model, read, state)}"
            return f"its guard fails: {show_expression(conjunct, model)}"
    for other in model.events_above(event.priority):
        if why_disabled(model, other, state) is None:
            return f"{shown_event(model, other)} has priority"
    return None


def _why_not_to(model: Model, event: int, state: State, wanted: Mapping[int, int]) -> str:
    alone = replace(model, events=(model.events[event],))
    outcomes = [after for _, after in islice(semantics.successors(alone, state), 2)]
    if not outcomes:
        return "cannot fire, since it has no outcome"
    target = tuple(wanted.get(index, value) for index, value in enumerate(outcomes[0]))
    differing = [index for index, value in enumerate(outcomes[0]) if value != target[index]]
    if len(outcomes) > 1:
        changed = [index for index, value in wanted.items() if value != state[index]]
        effect = f"changes just {_values(model, changed, target)}" if changed else "changes nothing"
        return f"has no outcome that {effect}"
    return f"leads to {_values(model, differing, outcomes[0])}, not to {_values(model, differing, target)}"


def _values(model: Model, variables: list[int], state: State) -> str:
    shown = assignments(model, model.describe_changes(variables, state))
    return ", ".join(shown[:_MOST_VALUES_SHOWN]) + ", ..." * (len(shown) > _MOST_VALUES_SHOWN)
