"""`check`: poses properties as queries, and makes verdicts of their results. Costly traces come last."""

from __future__ import annotations

import logging
from collections import deque
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any

from satgen.checking.results import Result
from satgen.checking.traces import Trace
from satgen.checking.verdicts import Verdict, verdict_of
from satgen.errors import InputError, LimitReached, Unliftable, Unsupported
from satgen.formats.nesting import room_to_nest
from satgen.limits import Limits, clock
from satgen.model.faults import ReachedFault
from satgen.model.final import final_markings
from satgen.model.model import Kind, Model, Property
from satgen.model.queries import Query, Reachability, Reading, Soundness, is_multivalued, reading_of
from satgen.model.steps import speaks_of_steps
from satgen.solving import techniques
from satgen.solving.orders import choose_levels
from satgen.solving.pipeline import Run, techniques_for
from satgen.solving.problem import Problem
from satgen.spaces.budget import attempt
from satgen.spaces.settings import Settings
from satgen.spaces.space import Space
from satgen.transforms.observers import with_observers, without_observers

if TYPE_CHECKING:
    from satgen.model.coloured.net import ColouredNet

SEARCHES = ("auto", "forward", "frontier", "backward")
# From the start of the search, for shorter traces and whole lists of names. A net gets longer, since its
# saturation far more often ends a little later.
_SECONDS_TO_IMPROVE, _SECONDS_TO_IMPROVE_ON_A_NET = 1.2, 3.5
_SECONDS_FOR_SHORTER_TRACE = 4.0  # once the reachable set is known, if there is a longer one to fall back on
_SECONDS_BEFORE_NOTICES = 2.0
_FIRST_PAUSES = 16

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Manner:
    """How to check. `untraced` numbers the properties that need no trace, even if others do."""

    search: str = "auto"
    traces: bool = True
    untraced: Collection[int] = ()
    shortest: bool = False
    on_verdict: Callable[[Verdict], None] | None = None  # hears each value as soon as it is known

    def __post_init__(self) -> None:
        if self.search not in SEARCHES:
            raise InputError(f"unknown search {self.search!r}; choose from {', '.join(SEARCHES)}")


def check_model(
    model: Model, properties: Sequence[Property], settings: Settings, limits: Limits, **manner: Any
) -> list[Verdict]:
    """A verdict for each property, in order. A limit raises nothing: unfinished verdicts carry it."""
    return Check(model, properties, settings, limits, Manner(**manner)).run()


def check_space(
    space: Space[Any], properties: Sequence[Property], representation: str = "vector", **manner: Any
) -> list[Verdict]:
    """`check_model` on a space that is there already, under that space's limits."""
    settings = Settings(jobs=1, representation=representation)
    return Check(space.model, properties, settings, space.limits, Manner(**manner), space).run()


class Check:
    """Keeps each result as it arrives, so that a limit at any point loses none."""

    def __init__(
        self,
        model: Model,
        properties: Sequence[Property],
        settings: Settings,
        limits: Limits,
        manner: Manner,
        space: Space[Any] | None = None,
        coloured: ColouredNet | None = None,
    ) -> None:
        """With a `coloured` net, the model is only its outline."""
        self._coloured = coloured
        self._own = model
        if speaks_of_steps(*(asked.formula for asked in properties), *chain(*model.compassion)):
            if settings.order not in (None, "auto"):  # an order that is given knows no observers
                model = replace(model, order=choose_levels(model, settings, limits))
                settings = replace(settings, order=None)
            model, properties = with_observers(model, properties)
            space = space if model.variables == self._own.variables else None
        self._model, self._properties, self._space = model, properties, space
        self._settings, self._limits, self._manner = settings, limits, manner
        self._readings: dict[int, Reading] = {}
        self._results: dict[Query, list[Result]] = {}  # each improves on the one before
        self._traces: dict[Query, tuple[Result, Trace | None]] = {}
        self._errors: dict[Query, LimitReached] = {}
        self._arrived: deque[tuple[Query, Result]] = deque()
        self._numbers: dict[Query, list[int]] = {}
        self._untold: list[Query] = []
        self._began = clock()

    def run(self) -> list[Verdict]:
        return self.verdicts(self.work())

    def work(self, is_last: bool = False) -> LimitReached | None:
        """Gives the limit that ended it, if one did. With `is_last`, no other work follows the check."""
        try:
            with room_to_nest():
                self._read_properties()
                for queries, names in self._batches():
                    self._solve(queries, names)
                self._finish_traces()
            self._limits.is_work_over = is_last
        except LimitReached as error:
            self._limits.is_work_over = is_last
            return error.with_traceback(None)
        except ReachedFault as fault:
            from satgen.solving.faults import traced

            raise traced(fault, self._model, self._without_observers) from None
        return None

    def verdicts(self, stop: LimitReached | None) -> list[Verdict]:
        self._take_results()
        return [self._verdict(number, stop) for number in range(len(self._properties))]

    def _read_properties(self) -> None:
        for number, asked in enumerate(self._properties):
            if asked.kind != Kind.UNSUPPORTED:
                self._readings[number] = reading = reading_of(self._model, asked)
                self._numbers.setdefault(reading.query, []).append(number)

    def _batches(self) -> list[tuple[list[Query], list[str] | None]]:
        """The queries for each run of the scheduler, with its techniques unless they are the usual ones."""
        queries, search = list(self._numbers), self._manner.search
        searched = search != "auto" and not is_multivalued(self._model)
        goals: list[Query] = [query for query in queries if searched and isinstance(query, Reachability)]
        others = [query for query in queries if not (searched and isinstance(query, Reachability))]
        named = ["saturation"] if self._space else list(self._settings.techniques)
        if named and Soundness() in others:
            named.insert(0, "soundness")
        batches = [(goals, [search]), (others, named if self._space or "soundness" in named else None)]
        return [(batch, names) for batch, names in batches if batch]

    def _solve(self, queries: list[Query], names: list[str] | None) -> None:
        model, settings = self._model, self._settings
        chosen = techniques.named(names) if names else techniques_for(model, settings)
        if self._coloured and not settings.techniques:
            chosen = list(techniques.COLOURED)
        problem = Problem(model, settings, chosen, space=self._space, coloured=self._coloured)
        run = Run(problem, self._limits)

        def note(query: Query, result: Result) -> None:
            self._arrived.append((query, result))
            run.scheduler.notify()

        for query in queries:
            problem.pose(query, partial(note, query), any(map(self._is_traced, self._numbers[query])))
        self._narrow_to_cone(problem, queries)
        unanswered, unclosed, began = list(queries), list(queries), clock()
        patience = _SECONDS_TO_IMPROVE_ON_A_NET if model.is_net else _SECONDS_TO_IMPROVE

        def is_done() -> bool:
            self._take_results(trace=True)
            while unanswered and (problem.result(unanswered[-1]) or problem.is_closed(unanswered[-1])):
                unanswered.pop()
            while unclosed and problem.is_closed(unclosed[-1]):
                unclosed.pop()
            if unanswered or not unclosed:
                return not unanswered
            return not self._manner.shortest and clock() - began > patience

        run.until(is_done)
        self._errors |= {
            query: run.error_of(problem, query) for query in queries if not problem.result(query)
        }
        problem.clear()

    def _narrow_to_cone(self, problem: Problem, queries: list[Query]) -> None:
        """Nets stay whole, since nearly every place can block; so does a model whose order is in a file."""
        settings = self._settings
        if self._model.is_net or self._space or not settings.reduce:
            return
        if settings.order in (None, "auto", "declared"):
            from satgen.transforms.cone import on_cone

            asked = [self._properties[self._numbers[query][0]] for query in queries]
            if transformed := on_cone(self._model, asked):
                problem.derive(transformed, takes_over=True)

    def _is_traced(self, number: int) -> bool:
        return self._manner.traces and number not in self._manner.untraced

    def _take_results(self, trace: bool = False) -> None:
        """With `trace`, it also makes the traces that need no state space, which a limit could cost later."""
        while self._arrived:
            query, result = self._arrived[0]
            known = self._results.setdefault(query, [])
            if not known or known[-1] is not result:
                known.append(result)
            self._arrived.popleft()
            if len(known) == 1:
                self._untold.append(query)
                for number in self._numbers[query] if self._manner.on_verdict else ():
                    self._manner.on_verdict(self._verdict(number, None))  # type: ignore[misc]
            if trace and result.witness and not result.deferred:
                self._make_trace(query, result)
        if trace:
            self._tell()

    def _tell(self) -> bool:
        """Shows the verdicts that are known, if the rest keep the user waiting."""
        is_wanted = not (self._manner.on_verdict or self._settings.exact)
        if is_wanted and clock() - self._began > _SECONDS_BEFORE_NOTICES:
            for query in self._untold:
                verdict = self._verdict(self._numbers[query][0], None)
                _log.info("%s (by %s)", verdict.headline, verdict.technique)
            self._untold.clear()
        return True

    def _finish_traces(self) -> None:
        """Under a time limit the traces take turns, so that a slow one costs no other."""
        self._take_results()
        waiting = [query for query in self._results if self._owes_trace(query)]
        pauses, began = _FIRST_PAUSES, clock()
        while waiting:
            turn = pauses if len(waiting) > 1 else float("inf")
            waiting = [query for query in waiting if not self._try_trace(query, turn, began)]
            pauses *= 3

    def _owes_trace(self, query: Query) -> bool:
        result = self._results[query][-1]
        return result.witness is not None and self._traces.get(query, (None,))[0] is not result

    def _try_trace(self, query: Query, pauses: float, began: float) -> bool:
        """True if the query needs no further turn."""
        result = self._results[query][-1]

        def is_needed() -> bool:
            optional = query in self._traces and not self._manner.shortest
            return self._tell() and not (optional and clock() - began > _SECONDS_FOR_SHORTER_TRACE)

        try:
            make = partial(self._make_trace, query, result)
            return bool(attempt(result.deferred or self._limits, pauses, make, is_needed)) or not is_needed()
        except LimitReached as error:
            self._errors[query] = error.with_traceback(None)
            return True

    def _make_trace(self, query: Query, result: Result) -> None:
        assert result.witness is not None
        try:
            trace = result.witness()
        except Unliftable:
            trace = self._trace_on_whole_model(query)
        if trace or query not in self._traces:
            self._traces[query] = result, trace and self._without_observers(trace)

    def _without_observers(self, trace: Trace) -> Trace:
        if self._model is self._own:
            return trace
        return replace(trace, model=self._own, path=without_observers(self._own, trace.path))

    def _trace_on_whole_model(self, query: Query) -> Trace | None:
        asked, settings = self._properties[self._numbers[query][0]], replace(self._settings, reduce=False)
        (verdict,) = check_model(self._model, [asked], settings, self._limits)
        if verdict.error:
            raise verdict.error
        return verdict.trace

    def _verdict(self, number: int, stop: LimitReached | None) -> Verdict:
        asked = self._properties[number]
        if asked.kind == Kind.UNSUPPORTED:
            return Verdict(
                asked.id, asked.kind, error=Unsupported(f"{asked.id} is of a kind that satgen cannot check")
            )
        if number not in self._readings:
            return Verdict(asked.id, asked.kind, error=stop)
        query, negated = self._readings[number]
        if query not in self._results:
            return Verdict(asked.id, asked.kind, error=self._errors.get(query, stop))
        result = self._results[query][-1]
        verdict = verdict_of(self._model, asked, result, negated)
        if not self._is_traced(number):
            return verdict
        if query in self._traces:
            source, trace = self._traces[query]
            verdict = replace(verdict, trace=trace, shortest=source.shortest)
            if asked.kind == Kind.DEADLOCK and trace and trace.path.end in final_markings(trace.model):
                return replace(
                    verdict, cause="this is the final marking; --sound asks if the net completes well"
                )
            return verdict
        return replace(verdict, error=self._errors.get(query, stop)) if result.witness else verdict
