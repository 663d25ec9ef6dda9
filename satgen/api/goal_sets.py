"""Sets of states as the goals of `reachable` and `invariant`.

A set holds only reachable states, so its own generation answers the question, and gives the trace.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from satgen.answers.report import Report, any_fails
from satgen.answers.result import Result
from satgen.answers.verdict import Verdict, verdict_of
from satgen.api.counts import brief
from satgen.api.goal_protocol import GoalSet
from satgen.api.options import is_list, seconds
from satgen.errors import InputError, LimitReached, Location
from satgen.limits import clock
from satgen.model.identity import behaviour_hash
from satgen.model.model import Kind, Model, Property


class _Goal(NamedTuple):
    asked: Property
    targets: GoalSet  # the states that a trace leads to
    verdict: Verdict


def check_with_sets(
    model: Callable[[], Model], keywords: Mapping[str, Any], check: Callable[[Mapping[str, Any]], Report]
) -> Report:
    """`check` answers the other questions, and leaves a gap for each set. Traces to the sets come last."""
    began, timeout = clock(), seconds(keywords.get("timeout"))
    goals: list[_Goal] = []

    def posed(kind: Kind, item: Any) -> Any:
        if not isinstance(item, GoalSet):
            return item
        _require_same_model(item, model(), Location(kind))
        if model().valuation is not None:  # its value depends on the events and on the start, cut by cut
            return item.to_expression(timeout=timeout)
        goals.append(_answered(model(), kind, item, timeout))
        return Property(goals[-1].asked.id, Kind.UNSUPPORTED)

    others = dict(keywords)
    for name, value in keywords.items():
        if name in (Kind.REACHABLE, Kind.INVARIANT) and (isinstance(value, GoalSet) or is_list(value)):
            others[name] = [posed(Kind(name), item) for item in (value if is_list(value) else [value])]
    report = check(others)
    if not goals:
        return report
    verdicts = list(report.verdicts)
    for goal in goals:
        gap = next(n for n, v in enumerate(verdicts) if (v.id, v.kind) == (goal.asked.id, Kind.UNSUPPORTED))
        is_traced = keywords.get("traces", True) is not False and goal.targets
        verdicts[gap] = _with_trace(model(), goal, began, timeout) if is_traced else goal.verdict
    failed = report.failed or any_fails([goal.verdict for goal in goals], ())
    return replace(report, verdicts=verdicts, failed=failed, faults="none", fault_error=None)


def _require_same_model(states: GoalSet, model: Model, where: Location) -> None:
    """A model that was read twice is the same."""
    own = states._model
    if own is not model and behaviour_hash(own) != behaviour_hash(model):
        raise InputError(
            f"the set is of another model, {own!r}; "
            "its to_expression() gives a condition, which any model with those names can read",
            where,
        )


def _answered(model: Model, kind: Kind, states: GoalSet, timeout: float | None) -> _Goal:
    count, is_invariant = states.count(timeout=timeout), kind == Kind.INVARIANT
    asked = Property(f"{kind} set of {brief(count)} state{'' if count == 1 else 's'}", kind)
    with states._generation.call(timeout) as space:
        reachable = space.reachable()
        targets = reachable - states._states if is_invariant else states._states
        result = Result(bool(targets), vacuous=not reachable, technique="saturation")
        return _Goal(asked, states._alike(targets), verdict_of(model, asked, result, is_invariant))


def _with_trace(model: Model, goal: _Goal, began: float, timeout: float | None) -> Verdict:
    from satgen.checking.witnesses import shortest
    from satgen.traces.replay import replay

    try:
        with goal.targets._generation.call(timeout) as space:
            space.limits.started = began
            path = shortest(space, space.initial(), goal.targets._states)
            return replace(goal.verdict, trace=replay(model, path, space.limits.check), shortest=True)
    except LimitReached as error:
        return replace(goal.verdict, error=error.with_traceback(None))
