"""`check`: poses properties as queries, and makes verdicts of their results. Costly traces come last."""

from __future__ import annotations

import logging
from collections import deque
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any

from satgen.answers.report import Report, any_fails
from satgen.answers.result import Result
from satgen.answers.verdict import Verdict, verdict_of
from satgen.caching import cached_property
from satgen.errors import InputError, LimitReached, Unliftable, Unsupported
from satgen.formats.questions import Questions
from satgen.limits import Limits, clock
from satgen.model.faults import ReachedFault
from satgen.model.final import final_markings
from satgen.model.lowering import can_fault
from satgen.model.model import Kind, Model, Property
from satgen.model.queries import Query, Reachability, SignedQuery, Soundness, is_multivalued, signed_query
from satgen.model.steps import speaks_of_steps
from satgen.racing.orders import choose_levels
from satgen.scheduling.problem import Problem
from satgen.scheduling.task import FaultProof
from satgen.solving import portfolio
from satgen.solving.pipeline import Run, techniques_for
from satgen.spaces.budget import attempt
from satgen.spaces.settings import Settings
from satgen.spaces.space import Space
from satgen.traces.trace import Trace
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
_PROVING_FAULT_FREEDOM = "no property fails; it remains to prove that no assertion or range can fail"

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CheckOptions:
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
    return list(Check(Questions(model, properties), settings, limits, CheckOptions(**manner)).run().verdicts)


def check_space(
    space: Space[Any], properties: Sequence[Property], representation: str = "vector", **manner: Any
) -> list[Verdict]:
    """`check_model` on a space that is there already, under that space's limits."""
    return list(report_on(space, Questions(space.model, properties), representation, **manner).verdicts)


def report_on(space: Space[Any], questions: Questions, representation: str, **manner: Any) -> Report:
    settings = Settings(jobs=1, representation=representation)
    return Check(questions, settings, space.limits, CheckOptions(**manner), space).run()


class Check:
    """Keeps each result as it arrives, so that a limit at any point loses none."""

    def __init__(
        self,
        questions: Questions,
        settings: Settings,
        limits: Limits,
        manner: CheckOptions,
        space: Space[Any] | None = None,
        coloured: ColouredNet | None = None,
    ) -> None:
        """With a `coloured` net, the model is only its outline."""
        model, properties = questions.model, questions.properties
        self._questions, self._coloured = questions, coloured
        self._own, self._own_settings = model, settings
        self._is_fault_free = space is not None and space.is_generated
        self._fault_error: LimitReached | None = None
        if speaks_of_steps(*(asked.formula for asked in properties), *chain(*model.compassion)):
            if settings.order not in (None, "auto"):  # an order that is given knows no observers
                model = replace(model, order=choose_levels(model, settings, limits))
                settings = replace(settings, order=None)
            model, properties = with_observers(model, properties)
            space = space if model.variables == self._own.variables else None
        self._model, self._properties, self._space = model, properties, space
        self._settings, self._limits, self._manner = settings, limits, manner
        self._readings: dict[int, SignedQuery] = {}
        self._results: dict[Query, list[Result]] = {}  # each improves on the one before
        self._traces: dict[Query, tuple[Result, Trace | None]] = {}
        self._attempted: dict[Query, Result] = {}  # the latest whose trace was made, or met a limit
        self._errors: dict[Query, LimitReached] = {}
        self._arrived: deque[tuple[Query, Result]] = deque()
        self._numbers: dict[Query, list[int]] = {}
        self._untold: list[Query] = []
        self._began = clock()

    def run(self, is_last: bool = False) -> Report:
        """With `is_last`, no other work follows the check."""
        return self.report(self._work(is_last))

    def _work(self, is_last: bool) -> LimitReached | None:
        """Gives the limit that ended it, if one did."""
        try:
            self._read_properties()
            self._is_fault_free |= not self._can_fault
            for queries, names in self._batches():
                self._solve(queries, names)
            self._finish_traces()
            self._exclude_faults()
            self._limits.is_work_over = is_last
        except LimitReached as error:
            self._limits.is_work_over = is_last
            return error.with_traceback(None)
        except ReachedFault as fault:
            from satgen.solving.faults import traced

            raise traced(fault, self._model, self._limits, self._without_observers) from None
        return None

    def report(self, stop: LimitReached | None) -> Report:
        """What is known so far. `stop` is the limit that ended the work, if one did."""
        self._take_results()
        verdicts = [self._verdict(number, stop) for number in range(len(self._properties))]
        failed = any_fails(verdicts, self._questions.reported)
        if self._is_fault_free or not self._can_fault:
            has_ranges = any(variable.low or variable.high is not None for variable in self._own.variables)
            return Report(verdicts, failed, "none", has_ranges or self._can_fault)
        is_required = self._questions.is_default and not failed
        return Report(verdicts, failed, "unchecked", True, self._fault_error or stop if is_required else None)

    @cached_property
    def _can_fault(self) -> bool:
        return can_fault(self._own)

    def _exclude_faults(self) -> None:
        """For when the properties needed only some of the states.

        Intervals are always tried. A search follows if no question was given and the run can still pass.
        """
        if self._is_fault_free:
            return
        from satgen.structure.interval_analysis import intervals_exclude_faults

        self._is_fault_free = intervals_exclude_faults(self._own, self._limits.check)
        so_far = self.report(None)
        can_pass = not (so_far.failed or isinstance(so_far.error, LimitReached))
        if self._questions.is_default and can_pass and not self._is_fault_free:
            from satgen.solving.fault_freedom import prove_fault_freedom

            settings, notices = self._own_settings, [_PROVING_FAULT_FREEDOM]
            self._fault_error = prove_fault_freedom(
                self._own, settings, self._limits, _allows_cone(settings), partial(self._tell, notices)
            )
            self._is_fault_free = self._fault_error is None

    def _read_properties(self) -> None:
        for number, asked in enumerate(self._properties):
            if asked.kind != Kind.UNSUPPORTED:
                self._readings[number] = reading = signed_query(self._model, asked)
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
        chosen = portfolio.named(names) if names else techniques_for(model, settings)
        if self._coloured and not settings.techniques:
            chosen = list(portfolio.COLOURED)
        elif model.coloured and "unfolding" in settings.techniques:  # it is done, so its successors go on
            chosen = techniques_for(model, replace(settings, techniques=()))
        problem = Problem(model, settings, chosen, space=self._space, coloured=self._coloured)
        run = Run(problem, self._limits)

        def note(query: Query, result: Result) -> None:
            self._arrived.append((query, result))
            run.scheduler.notify()

        for query in queries:
            problem.pose(query, partial(note, query), any(map(self._is_traced, self._numbers[query])))
        cone = self._narrow_to_cone(problem, queries)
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
        self._is_fault_free |= (cone or problem).shared(FaultProof).is_found
        problem.clear()

    def _narrow_to_cone(self, problem: Problem, queries: list[Query]) -> Problem | None:
        """The problem that takes over, if any. Nets stay whole, since nearly every place can block."""
        if self._model.is_net or self._space or not _allows_cone(self._settings):
            return None
        from satgen.transforms.cone import on_cone

        transformed = on_cone(self._model, [self._properties[self._numbers[query][0]] for query in queries])
        return transformed and problem.derive(transformed, takes_over=True)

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

    def _tell(self, notices: list[str] | None = None) -> bool:
        """Shows the verdicts that are known, and takes out any notices, if the user is kept waiting."""
        is_wanted = not (self._manner.on_verdict or self._settings.exact)
        if is_wanted and clock() - self._began > _SECONDS_BEFORE_NOTICES:
            for query in self._untold:
                verdict = self._verdict(self._numbers[query][0], None)
                _log.info("%s (by %s)", verdict.headline, verdict.technique)
            self._untold.clear()
            while notices:
                _log.info("%s", notices.pop())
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
        return result.witness is not None and self._attempted.get(query) is not result

    def _try_trace(self, query: Query, pauses: float, began: float) -> bool:
        """True if the query needs no further turn."""
        result = self._results[query][-1]

        def is_needed() -> bool:
            optional = query in self._traces and not self._manner.shortest
            return self._tell() and not (optional and clock() - began > _SECONDS_FOR_SHORTER_TRACE)

        make = partial(self._make_trace, query, result)
        return bool(attempt(result.deferred or self._limits, pauses, make, is_needed)) or not is_needed()

    def _make_trace(self, query: Query, result: Result) -> None:
        """A limit costs only this trace."""
        assert result.witness is not None
        self._attempted[query] = result
        try:
            try:
                trace = result.witness()
            except Unliftable:
                trace = self._trace_on_whole_model(query)
        except LimitReached as error:
            self._errors[query] = error.with_traceback(None)
            return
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
            is_deadlock = asked.kind == Kind.DEADLOCK and trace and trace.deadlocked
            if is_deadlock and trace and trace.path.end in final_markings(trace.model):
                return replace(
                    verdict, cause="this is the final marking; --sound asks if the net completes well"
                )
            return verdict
        return replace(verdict, error=self._errors.get(query, stop)) if result.witness else verdict


def _allows_cone(settings: Settings) -> bool:
    """An order from a file or a list names every variable, so none can be left out."""
    return settings.reduce and settings.order in (None, "auto", "declared")
