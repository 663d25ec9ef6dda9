"""Reversibility without a state space: the initial marking is a home state if some transitions lead to it.

They must be unable to fire for ever, and one of them must be enabled in every other reachable marking. That
is asked as a question of reachability. A deadlock other than the initial marking refutes reversibility.
"""

from __future__ import annotations

from satgen.answers.result import Result
from satgen.model import expressions as ex
from satgen.model.queries import Reachability, Reversibility, tokens_in
from satgen.scheduling.task import Task
from satgen.structure.liveness import is_live_without_choice
from satgen.structure.termination import Termination


def run(task: Task) -> None:
    model, problem, query = task.model, task.problem, Reversibility()
    start = [place.initial[0] for place in model.variables]
    enabled = {each for each in range(len(model.events)) if model.net.is_enabled(each, start)}
    if not enabled or is_live_without_choice(model, task.limits, and_reversible=True):
        task.answer(query, Result(True))
        return

    def on_deadlock(result: Result) -> None:
        if result.value:
            problem.answer(query, result._replace(value=False, shortest=False))

    def on_stranded(result: Result) -> None:
        if not result.value:
            task.answer(query, Result(True))

    problem.ask(Reachability(ex.DEADLOCK, name="deadlock"), query, on_deadlock, problem.wants_trace(query))
    refilled = ex.and_(*(ex.le(ex.const(n), ex.var(place)) for place, n in enumerate(start) if n))
    is_initial = ex.and_(refilled, ex.le(tokens_in(range(len(start))), ex.const(sum(start))))
    quiescent = problem.shared(Termination).quiescence_without(refilled, enabled)
    problem.ask(Reachability(ex.and_(quiescent, ex.not_(is_initial)), name="reversible"), query, on_stranded)
