"""Liveness by structure theory, for nets without choice and for bounded equal-conflict nets.

A bounded equal-conflict net is live unless some reachable marking disables a whole source component.
"""

from __future__ import annotations

from functools import partial

from satgen.answers.result import Result
from satgen.model import expressions as ex
from satgen.model.queries import Liveness, QuasiLiveness, Query, Reachability, transitions_of
from satgen.scheduling.task import Task
from satgen.structure.boundedness import never_gains_tokens, structurally_bounded
from satgen.structure.liveness import is_live_without_choice, source_components

_DEADLOCK = Reachability(ex.DEADLOCK)


def run(task: Task) -> None:
    model = task.model
    asked = {Liveness(), QuasiLiveness(), _DEADLOCK}.intersection(task.open(Query))
    if not asked or (model.coloured and not all(transitions_of(model).values())):
        return
    if is_live_without_choice(model, task.limits):
        for query in asked:
            task.answer(query, Result(False) if query == _DEADLOCK else Result(True, names=()))
        return
    sources = source_components(model) if Liveness() in asked else None
    if sources and (never_gains_tokens(model) or structurally_bounded(model, task.limits)):
        _ask_if_disabled(task, sources)


def _ask_if_disabled(task: Task, sources: list[list[int]]) -> None:
    model, problem, live = task.model, task.problem, Liveness()
    waiting = set(range(len(sources)))

    def on_result(number: int, result: Result) -> None:
        if not result.value:
            waiting.discard(number)
            if not waiting:
                task.answer(live, Result(True, names=()))
            return
        dead = set(sources[number])
        if names := tuple(name for name, events in transitions_of(model).items() if dead.issuperset(events)):
            task.answer(live, result._replace(value=False, names=names, partial=True, shortest=False))

    for number, source in enumerate(sources):
        is_all = len(source) == len(model.events)
        disabled = _DEADLOCK if is_all else Reachability(ex.not_(ex.or_(*map(ex.enabled, source))))
        problem.ask(disabled, live, partial(on_result, number), problem.wants_trace(live))
