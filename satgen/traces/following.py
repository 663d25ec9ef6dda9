"""Replays a stored trace or a case of an event log by a search of single states, and explains a failure."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from heapq import heappop, heappush
from itertools import islice
from typing import Any, NamedTuple

from satgen.caching import cached_property
from satgen.errors import InputError
from satgen.formats.cell_text import printable
from satgen.formats.expressions.printer import show_expression
from satgen.formats.stored_traces import StoredTrace
from satgen.formats.text import did_you_mean
from satgen.formats.valuations import numbers_from
from satgen.model import semantics
from satgen.model.expressions import conjuncts, variables_of
from satgen.model.final import final_markings
from satgen.model.labels import SILENT, label_of, shown_event, shown_place
from satgen.model.model import Model, State
from satgen.model.paths import Move, Path
from satgen.traces.silent_steps import SilentSteps
from satgen.traces.simulation import is_deadlock, move_of
from satgen.traces.trace import Trace, assignments

_MOST_VALUES_SHOWN = 8
_MOST_SILENT_STATES, _MORE_FOR_EACH_STEP = 50_000, 100  # the states that unlisted steps may lead to
_STATES_PER_ROUND = 1000  # at one position in the list, before the earlier positions get a turn


class Followed(NamedTuple):
    """The longest prefix that could be replayed, or None if not even the start. `cause` says why."""

    trace: Trace | None
    cause: str | None = None


class _Prefix(NamedTuple):
    length: int  # of the listed steps alone
    start: State
    state: State
    moves: Any  # the last move and, in the same form, those before it; or None


def follow(model: Model, stored: StoredTrace, check: Callable[[], None], final: bool = False) -> Followed:
    """Replays the trace. Where it leaves a choice, by a shared label or a missing value, all are tried.

    A bare list that cannot be followed as it stands gets silent steps: between its own, and at the end if
    they lead to a final marking. With `final`, the trace must end in one.
    """
    if final and not final_markings(model):
        raise InputError("the model gives no final marking, and is not a net with one sink place")
    try:
        follower = _Follower(model, stored, check)
    except InputError as error:
        return Followed(None, printable(f"cannot follow the trace from its start: {error}"))
    prefix = follower.longest_prefix()
    if prefix is None:
        return Followed(None, printable(f"cannot follow the trace from its start: {follower.why_no_start()}"))
    is_followed = prefix.length == len(stored.events) and (not final or prefix.state in follower.finals)
    if not is_followed and stored.steps is None and stored.loop is None:
        prefix = follower.with_silent_steps() or prefix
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
    if final and path.end not in follower.finals:
        return Followed(trace, printable(f"cannot end in a final marking: {follower.why_not_final(prefix)}"))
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
        self._about_silent_steps = ""  # the end of a cause

    @cached_property
    def finals(self) -> tuple[State, ...]:
        return final_markings(self._model)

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

    def with_silent_steps(self) -> _Prefix | None:
        """A run with the listed steps that ends in a final marking, or else the first with most of them.

        The search is best-first: furthest along the list, and then by fewest silent steps.
        """
        model, events = self._model, self._stored.events
        silent, most = SilentSteps(model), _MOST_SILENT_STATES + _MORE_FOR_EACH_STEP * len(events)
        longest: _Prefix | None = None
        seen: set[tuple[int, State]] = set()
        found: Counter[int] = Counter()  # by position, the states that silent steps have led to
        queue: list[tuple[int, int, int, int, _Prefix]] = []
        tried = 0

        def offer(prefix: _Prefix, unlisted: int) -> None:
            seen.add((prefix.length, prefix.state))
            turn = found[prefix.length] // _STATES_PER_ROUND
            heappush(queue, (turn, -prefix.length, unlisted, len(seen), prefix))

        if model.shown_events.silent:
            self._about_silent_steps = "; no silent steps help"
        for start in self._starts():
            offer(_Prefix(0, start, start, None), 0)
            while queue:
                self._check()
                _, _, unlisted, _, prefix = heappop(queue)
                length, state = prefix.length, prefix.state
                if longest is None or length > longest.length:
                    longest = prefix
                if length < len(events):
                    steps = [(length + 1, *step) for step in self._steps_from(prefix)]
                    helpful = silent.before(self._events.get(events[length], ()), state)
                elif state in self.finals or not self.finals:
                    return prefix
                else:
                    steps, helpful = [], silent.towards(self.finals, state)
                if tried < most:
                    steps += (
                        (length, e, after) for e in helpful for after in semantics.fire(model, e, state)
                    )
                elif helpful:
                    self._about_silent_steps = f"; the search for silent steps gave up after {most:,} states"
                for position, event, after in steps:
                    if (position, after) not in seen:
                        is_unlisted = position == length
                        found[position] += is_unlisted
                        tried += is_unlisted
                        moves = move_of(model, event, state, after), prefix.moves
                        offer(_Prefix(position, start, after, moves), unlisted + is_unlisted)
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
            return f"{shown} cannot fire, since {reason}{self._about_silent_steps}"
        try:
            wanted = self._values_after(prefix)
        except InputError as error:
            return str(error)
        return f"{shown} {_why_not_to(model, event, prefix.state, wanted)}{self._about_silent_steps}"

    def why_not_final(self, prefix: _Prefix) -> str:
        state = prefix.state
        differences = ([n for n, value in enumerate(final) if value != state[n]] for final in self.finals)
        return (
            f"it ends with {_values(self._model, min(differences, key=len), state)}{self._about_silent_steps}"
        )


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
