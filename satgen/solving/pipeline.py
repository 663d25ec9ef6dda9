"""Checks a list of properties: values first, each with a fair share of the time, and then traces."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from typing import Any

from satgen.checking.model_checker import ModelChecker
from satgen.checking.search import SEARCHES, ForwardSearch, Hunt, as_hunt, search_backward
from satgen.checking.traces import Trace
from satgen.checking.verdicts import Result, Verdict
from satgen.errors import InputError, LimitReached, MemoryLimit
from satgen.formats.expressions.syntax import room_to_nest
from satgen.limits import Limits, clock
from satgen.model.model import Model, Property
from satgen.solving.cones import narrowed, widened
from satgen.solving.generation import choose_levels, generate
from satgen.solving.lookout import Lookout
from satgen.spaces.backends import open_space
from satgen.spaces.budget import at_each_pause, attempt
from satgen.spaces.settings import Settings
from satgen.spaces.space import Space

_FIRST_SHARE = 16  # pauses of a kernel, each after a few milliseconds
_GROWTH = 3
_SECONDS_BEFORE_REMINDER = 3.0

_log = logging.getLogger(__name__)


def check_model(
    model: Model,
    properties: Sequence[Property],
    settings: Settings,
    limits: Limits,
    search: str = "auto",
    traces: bool = True,
    representation: str = "vector",
) -> list[Verdict]:
    """A verdict for each property, in order. A limit raises nothing: unfinished verdicts carry it."""
    inquiry = Inquiry(model, properties, limits, search, traces, representation=representation)
    return inquiry.verdicts_after(lambda: inquiry.run(settings))


def check_space(
    space: Space[Any],
    properties: Sequence[Property],
    search: str = "auto",
    traces: bool = True,
    representation: str = "vector",
) -> list[Verdict]:
    """`check_model` on a space that is there already, under that space's limits."""
    inquiry = Inquiry(space.model, properties, space.limits, search, traces, representation=representation)
    return inquiry.verdicts_after(lambda: inquiry.run_on(space))


class Inquiry:
    """Keeps each result as it arrives, so that an exception at any point loses none."""

    def __init__(
        self,
        model: Model,
        properties: Sequence[Property],
        limits: Limits,
        search: str = "auto",
        traces: bool = True,
        untraced: Iterable[int] = (),
        representation: str = "vector",
    ) -> None:
        """`untraced` numbers the properties that need no trace, even if others do.

        `representation` says how the sets of a multi-valued model are held.
        """
        if search not in SEARCHES:
            raise InputError(f"unknown search {search!r}; choose from {', '.join(SEARCHES)}")
        self.model, self.properties, self.limits, self.search = model, properties, limits, search
        self._representation = representation
        self._traced = set(range(len(properties)) if traces else ()).difference(untraced)
        self._findings: dict[int, Result] = {}
        self._traces: dict[int, Trace | None] = {}
        self._errors: dict[int, LimitReached] = {}
        self._told: set[int] = set()
        self._checker: ModelChecker[Any] | None = None
        self._settings = Settings()
        self._narrow, self._asked = model, properties  # as they are checked

    def run(self, settings: Settings) -> None:
        """Generates the reachable set only if it must. Raises at a limit."""
        self._settings = settings
        self._narrow, self._asked = narrowed(self.model, self.properties, settings)
        model, limits, hunts = self._narrow, self.limits, self._hunts()
        others = len(hunts) < len(self.properties)
        with self._room():
            if hunts and self.search != "auto":
                self._search(
                    open_space(model, choose_levels(model, settings, limits), settings, limits), hunts
                )
                space = generate(model, settings, limits) if others else None
            elif hunts:
                space = Lookout(model, settings, limits, hunts, self._record_with_trace).generate(others)
            else:
                space = generate(model, settings, limits) if others else None
            self._finish(space)

    def run_on(self, space: Space[Any]) -> None:
        with self._room():
            if self.search != "auto":
                self._search(space, self._hunts())
            self._finish(space)

    def verdicts_after(self, work: Callable[[], None]) -> list[Verdict]:
        try:
            work()
        except LimitReached as error:
            return self.verdicts(error.with_traceback(None))
        return self.verdicts()

    def verdicts(self, stop: LimitReached | None = None) -> list[Verdict]:
        verdicts = []
        for number, (name, kind, _) in enumerate(self.properties):
            found, error = self._findings.get(number), self._errors.get(number, stop)
            if found is None:
                verdicts.append(Verdict(name, kind, error=error))
            else:
                missing = error if self._owes_trace(number) else None
                trace = self._traces.get(number)
                verdicts.append(Verdict(name, kind, found.value, found.passed, trace, found.names, missing))
        return verdicts

    def _room(self) -> AbstractContextManager[None]:
        return room_to_nest(lambda _, cause: InputError(cause))

    def _hunts(self) -> dict[int, Hunt]:
        if self.model.valuation and len(self.model.valuation.algebra.cuts) > 1:
            return {}
        hunts = (as_hunt(self._narrow, question) for question in self._asked)
        return {number: hunt for number, hunt in enumerate(hunts) if hunt}

    def _record(self, number: int, result: Result) -> None:
        if self.model.valuation and isinstance(result.value, bool):
            result = result._replace(value=self.model.valuation.algebra.names[result.value])
        self._findings[number] = result if number in self._traced else result._replace(witness=None)

    def _owes_trace(self, number: int) -> bool:
        return self._findings[number].witness is not None and number not in self._traces

    def _record_with_trace(self, number: int, result: Result) -> None:
        """For a search that may never end. Its layers make a trace cheap."""
        self._record(number, result)
        if self._owes_trace(number):
            self._make_trace(number)

    def _search(self, space: Space[Any], hunts: dict[int, Hunt]) -> None:
        if self.search == "backward":
            self._in_turns(hunts, lambda number: self._record(number, search_backward(space, hunts[number])))
            return
        search = ForwardSearch(space, hunts, self._record_with_trace, frontier=self.search == "frontier")
        while search.hunts:
            search.advance()

    def _finish(self, space: Space[Any] | None) -> None:
        if space is not None:
            self._checker = checker = _examiner_for(space, self._representation)
            self._in_turns(
                (number for number in range(len(self.properties)) if number not in self._findings),
                lambda number: self._record(number, checker.answer(self._asked[number])),
            )
        self._in_turns(filter(self._owes_trace, self._findings), self._make_trace)

    def _make_trace(self, number: int) -> None:
        witness = self._findings[number].witness
        assert witness is not None
        with at_each_pause(self.limits, self._reminder(number)):
            trace = witness()
        if trace is not None and trace.model is not self.model:
            trace = widened(trace, self.model, self.limits.check) or self._trace_on_whole_model(number)
        self._traces[number] = trace

    def _reminder(self, number: int) -> Callable[[], None]:
        """Tells the verdict, once, if its trace keeps the user waiting."""
        due = clock() + _SECONDS_BEFORE_REMINDER

        def remind() -> None:
            if number not in self._told and clock() > due:
                self._told.add(number)
                headline = self.verdicts()[number].headline
                _log.info("%s; still looking for its trace, which --no-traces would skip", headline)

        return remind

    def _trace_on_whole_model(self, number: int) -> Trace | None:
        whole = Inquiry(self.model, [self.properties[number]], self.limits)
        whole.run(replace(self._settings, reduce=False))
        (verdict,) = whole.verdicts()
        if verdict.error:
            raise verdict.error
        return verdict.trace

    def _in_turns(self, numbers: Iterable[int], task: Callable[[int], None]) -> None:
        """Under a time limit each task gets a share that grows, so that a hard one starves no other."""
        waiting, share = list(numbers), _FIRST_SHARE
        while waiting:
            for number in list(waiting):
                try:
                    if len(waiting) == 1 or self.limits.timeout is None:
                        task(number)
                    elif not attempt(self.limits, share, partial(task, number)):
                        continue
                except MemoryLimit as error:
                    self._errors[number] = error.with_traceback(None)
                waiting.remove(number)
                if number in self._errors and self._checker:
                    self._checker.forget()
            share *= _GROWTH


def _examiner_for(space: Space[Any], representation: str) -> ModelChecker[Any]:
    if space.model.valuation is None:
        return ModelChecker(space)
    from satgen.checking.multivalued.model_checker import MultivaluedChecker

    return MultivaluedChecker(space, representation)
