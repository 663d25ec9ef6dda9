"""The `check` driver: poses properties as queries, runs the pipeline, and makes verdicts of the results."""

from __future__ import annotations

import logging
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from satgen.answers.report import Report, any_fails
from satgen.answers.result import Result
from satgen.answers.verdict import Verdict, verdict_of
from satgen.caching import cached_property
from satgen.errors import InputError, LimitReached, Unsupported
from satgen.formats.questions import Questions
from satgen.limits import Limits, clock
from satgen.loading import LazyModel
from satgen.model.final import final_markings
from satgen.model.lowering import can_fault
from satgen.model.model import Kind, Model, Property
from satgen.model.queries import FaultFreedom, Query, SignedQuery, signed_query
from satgen.scheduling.policy import Policy
from satgen.solving import portfolio
from satgen.solving.folded import folded_questions
from satgen.solving.pipeline import Run
from satgen.solving.witnesses import TraceCollector
from satgen.spaces.settings import Settings
from satgen.spaces.space import Space
from satgen.traces.trace import Trace

SEARCHES = ("auto", "forward", "frontier", "backward")
_SECONDS_BEFORE_NOTICES = 2.0
_PROVING_FAULT_FREEDOM = "no property fails; it remains to prove that no assertion or range can fail"

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CheckOptions:
    """What the user wants of a check, beside the questions and the settings of the engines."""

    search: str = "auto"  # the technique for questions of reachability
    traces: bool | None = True  # None: for all properties but those from contest files
    shortest: bool = False
    on_verdict: Callable[[Verdict], None] | None = None  # is called with each value as soon as it is known
    policy: Policy = portfolio.POLICY

    def __post_init__(self) -> None:
        if self.search not in SEARCHES:
            raise InputError(f"unknown search {self.search!r}; choose from {', '.join(SEARCHES)}")


def check(
    source: LazyModel,
    ask: Callable[[Model], Questions],
    settings: Settings,
    limits: Limits,
    options: CheckOptions,
    space_of: Callable[[Model], Space[Any]] | None = None,
    is_last: bool = False,
) -> Report:
    """The one call of the command, the API and sweeps. At a limit, the verdicts that are unknown carry it.

    `ask` reads the questions on a model. `space_of` gives the state space to check on, if the caller has
    or wants one. With `is_last`, no other work follows under these limits.
    """
    may_stay_folded = space_of is None and options.search == "auto"
    questions = folded_questions(source, ask, settings) if may_stay_folded else None
    checking = _Check(questions or ask(source.model(limits.check)), settings, limits, options)
    return checking.report(checking.work(space_of, is_last))


def check_model(
    model: Model, properties: Sequence[Property], settings: Settings, limits: Limits, **options: Any
) -> list[Verdict]:
    """A verdict for each property, in order. The options are those of `CheckOptions`."""
    questions = Questions(model, properties)
    return list(
        check(LazyModel(model), lambda _: questions, settings, limits, CheckOptions(**options)).verdicts
    )


def check_space(
    space: Space[Any], properties: Sequence[Property], representation: str = "vector", **options: Any
) -> list[Verdict]:
    """`check_model` on a space that is there already, under that space's limits."""
    return list(report_on(space, Questions(space.model, properties), representation, **options).verdicts)


def report_on(space: Space[Any], questions: Questions, representation: str, **options: Any) -> Report:
    """`check` on a space that is there already, under that space's limits."""
    settings, source = Settings(jobs=1, representation=representation), LazyModel(questions.model)
    return check(
        source, lambda _: questions, settings, space.limits, CheckOptions(**options), lambda _: space
    )


class _Check:
    """The state of one check. It keeps each result as it arrives, so that a limit at any point loses none."""

    def __init__(
        self, questions: Questions, settings: Settings, limits: Limits, options: CheckOptions
    ) -> None:
        self._questions, self._model = questions, questions.model
        self._settings, self._limits, self._options = settings, limits, options
        self._signed: dict[int, SignedQuery] = {}  # by the number of the property
        self._askers: dict[Query, list[int]] = {}  # the numbers of the properties that a query answers
        self._arrived: deque[tuple[Query, Result]] = deque()  # filled by the threads of the tasks
        self._results: dict[Query, Result] = {}  # the latest, which improves on any before it
        self._errors: dict[Query, LimitReached] = {}
        find_again = partial(_trace_without_reductions, questions, self._askers, settings, limits)
        self._traces = TraceCollector(limits, find_again, options.shortest)
        self._unlogged: list[Query] = []
        self._notices: list[str] = []
        self._is_fault_free = self._is_proving_fault_freedom = False
        self._began = clock()

    def work(self, space_of: Callable[[Model], Space[Any]] | None, is_last: bool) -> LimitReached | None:
        """Does the check. Gives the limit that ended it, if one did."""
        try:
            space = space_of(self._model) if space_of else None
            self._is_fault_free = (space is not None and space.is_generated) or not self._can_fault
            for number, asked in enumerate(self._questions.properties):
                if asked.kind != Kind.UNSUPPORTED:
                    self._signed[number] = signed = signed_query(self._model, asked)
                    self._askers.setdefault(signed.query, []).append(number)
            self._solve(space)
            self._take_results()
            self._traces.make_remaining(self._results, self._log_progress)
            self._is_fault_free = self._is_fault_free or self._intervals_exclude_faults
            self._limits.is_work_over = is_last
        except LimitReached as error:
            self._limits.is_work_over = is_last
            return error.with_traceback(None)
        return None

    def report(self, stop: LimitReached | None) -> Report:
        """What is known so far. `stop` is the limit that ended the work, if one did."""
        self._take_results()
        verdicts = [self._verdict(number, stop) for number in range(len(self._questions.properties))]
        failed = any_fails(verdicts, self._questions.reported)
        if self._is_fault_free or not self._can_fault:
            has_ranges = any(variable.low or variable.high is not None for variable in self._model.variables)
            return Report(verdicts, failed, "none", has_ranges or self._can_fault)
        is_required = self._questions.is_default and not failed
        error = self._errors.get(FaultFreedom(), stop) if is_required else None
        return Report(verdicts, failed, "unchecked", True, error)

    def _solve(self, space: Space[Any] | None) -> None:
        """Answers the queries, and then proves freedom from faults if that is required."""
        queries, options = list(self._askers), self._options
        run = Run(
            self._model,
            queries,
            self._settings,
            self._limits,
            traced={query for query in queries if any(map(self._is_traced, self._askers[query]))},
            on_result=lambda query, result: self._arrived.append((query, result)),
            search=None if options.search == "auto" else options.search,
            space=space,
            policy=options.policy,
        )
        unanswered, improvable, began = list(queries), list(queries), clock()
        patience = portfolio.seconds_to_improve(self._model)

        def is_settled(query: Query) -> bool:
            return query in self._results or (run.is_closed(query) and not run.result(query))

        def is_done() -> bool:
            self._take_results(make_traces=True)
            self._log_progress()
            while unanswered and is_settled(unanswered[-1]):
                unanswered.pop()
            while improvable and run.is_closed(improvable[-1]):
                improvable.pop()
            if unanswered or (improvable and (options.shortest or clock() - began <= patience)):
                return False
            self._begin_fault_proof(run)
            return not self._is_proving_fault_freedom or run.is_fault_free or run.is_closed(FaultFreedom())

        run.until(is_done)
        self._errors |= {query: run.error_of(query) for query in queries if not run.result(query)}
        if self._begin_fault_proof(run):  # the techniques ran out of work before it was posed
            run.until(is_done)
        self._is_fault_free |= run.is_fault_free
        if self._is_proving_fault_freedom and not self._is_fault_free:
            self._errors[FaultFreedom()] = run.error_of(FaultFreedom())
        run.close()

    def _begin_fault_proof(self, run: Run) -> bool:
        """Poses `FaultFreedom` if no question was given, nothing has failed, and no cheaper proof exists.

        True if this call posed it.
        """
        self._is_fault_free |= run.is_fault_free
        if self._is_fault_free or self._is_proving_fault_freedom or not self._questions.is_default:
            return False
        if self.report(None).failed or len(self._results) < len(self._askers):
            return False
        if self._intervals_exclude_faults:
            self._is_fault_free = True
            return False
        run.pose_fault_freedom()
        self._notices.append(_PROVING_FAULT_FREEDOM)
        self._is_proving_fault_freedom = True
        return True

    @cached_property
    def _can_fault(self) -> bool:
        return can_fault(self._model)

    @cached_property
    def _intervals_exclude_faults(self) -> bool:
        from satgen.structure.interval_analysis import intervals_exclude_faults

        return intervals_exclude_faults(self._model, self._limits.check)

    def _is_traced(self, number: int) -> bool:
        traces = self._options.traces
        return number not in self._questions.reported if traces is None else traces

    def _take_results(self, make_traces: bool = False) -> None:
        """Records the results that have arrived. A trace that needs no state space may be made at once,
        since a later limit would cost it.
        """
        while self._arrived:
            query, result = self._arrived[0]
            is_first = query not in self._results
            self._results[query] = result
            self._arrived.popleft()  # only now, since the alarm of the time limit may strike anywhere
            if is_first:
                self._unlogged.append(query)
                if on_verdict := self._options.on_verdict:
                    for number in self._askers[query]:
                        on_verdict(self._verdict(number, None))
            if make_traces and result.witness and not result.deferred:
                self._traces.make(query, result)

    def _log_progress(self) -> None:
        """Logs the verdicts that are known, and any notice, once the user has been kept waiting."""
        is_wanted = not (self._options.on_verdict or self._settings.exact)
        if is_wanted and clock() - self._began > _SECONDS_BEFORE_NOTICES:
            for query in self._unlogged:
                verdict = self._verdict(self._askers[query][0], None)
                _log.info("%s (by %s)", verdict.headline, verdict.technique)
            self._unlogged.clear()
            while self._notices:
                _log.info("%s", self._notices.pop())

    def _verdict(self, number: int, stop: LimitReached | None) -> Verdict:
        asked = self._questions.properties[number]
        if asked.kind == Kind.UNSUPPORTED:
            return Verdict(
                asked.id, asked.kind, error=Unsupported(f"{asked.id} is of a kind that satgen cannot check")
            )
        if number not in self._signed:
            return Verdict(asked.id, asked.kind, error=stop)
        query, negated = self._signed[number]
        if query not in self._results:
            return Verdict(asked.id, asked.kind, error=self._errors.get(query, stop))
        result = self._results[query]
        verdict = verdict_of(self._model, asked, result, negated)
        if not self._is_traced(number):
            return verdict
        if query not in self._traces.made:
            return replace(verdict, error=self._traces.errors.get(query, stop)) if result.witness else verdict
        trace, is_shortest = self._traces.made[query]
        verdict = replace(verdict, trace=trace, shortest=is_shortest)
        is_deadlock = asked.kind == Kind.DEADLOCK and trace and trace.deadlocked
        if is_deadlock and trace and trace.path.end in final_markings(trace.model):
            return replace(verdict, cause="this is the final marking; --sound asks if the net completes well")
        return verdict


def _trace_without_reductions(
    questions: Questions, askers: Mapping[Query, list[int]], settings: Settings, limits: Limits, query: Query
) -> Trace | None:
    """Checks the query's first property again. As a method it would make a cycle that keeps the diagrams."""
    asked = questions.properties[askers[query][0]]
    (verdict,) = check_model(questions.model, [asked], replace(settings, reduce=False), limits)
    if verdict.error:
        raise verdict.error
    return verdict.trace
