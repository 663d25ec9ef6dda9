"""Proves on the skeleton of a coloured net what holds in all of its markings, or on all of its runs."""

from __future__ import annotations

from dataclasses import replace

from satgen.answers.result import Result
from satgen.model import expressions as ex
from satgen.model.expressions import TRUE, Expr, Op
from satgen.model.model import Model
from satgen.model.outline import Outline
from satgen.model.queries import Bound, Liveness, Query, Reachability, StableMarking
from satgen.scheduling.task import Task
from satgen.solving.pipeline import techniques_for
from satgen.structure.termination import Termination
from satgen.transforms.skeleton import skeleton
from satgen.transforms.transformed import Precision, Transformed


def run(task: Task) -> None:
    if not isinstance(task.model, Outline):
        return
    model = skeleton(task.model.folded, task.limits.check)
    if model is None:
        return
    if model.is_plain_net:
        _answer_by_structure(task, model)
    images: dict[Query, Query] = {query: query for query in task.open(Bound) if _is_safe(query.number)}
    for query in task.open(Reachability):
        if not query.goal.partial:
            images[query] = Reachability(weakened(query.goal))
    usual = techniques_for(model, replace(task.settings, techniques=()))
    task.problem.derive(Transformed(model, images, None, Precision.ABOVE), usual, share=0.5)


def _answer_by_structure(task: Task, model: Model) -> None:
    """A deadlock that is only known to exist has no trace, so it answers no query that wants one."""
    changed = {arc.variable for event in model.events for arc in event.arcs if arc.delta}
    stable = tuple(place.name for number, place in enumerate(model.variables) if number not in changed)
    if stable and task.open(StableMarking):
        task.answer(StableMarking(), Result(True, names=stable, partial=True))
    transitions = tuple(event.name for event in model.events)
    results: dict[Query, Result] = {Reachability(ex.DEADLOCK): Result(True)}
    if transitions:
        results[Liveness()] = Result(False, names=transitions)
    asked = [query for query in task.open(Query) if query in results and not task.problem.wants_trace(query)]
    if asked and Termination(model).ends:
        for query in asked:
            task.answer(query, results[query])


def _is_safe(number: Expr) -> bool:
    return number.plain and not number.partial


def weakened(goal: Expr, negated: bool = False) -> Expr:
    """Holds in the skeleton wherever the goal holds in the coloured net. The skeleton enables more."""
    if goal.op is Op.NOT:
        return weakened(goal.args[0], not negated)
    if goal.plain:
        return ex.not_(goal) if negated else goal
    if goal.op in (Op.AND, Op.OR):
        junction = ex.and_ if (goal.op is Op.AND) != negated else ex.or_
        return junction(*(weakened(part, negated) for part in goal.args))
    if goal.op is (Op.DEADLOCK if negated else Op.ENABLED):
        return ex.not_(goal) if negated else goal
    return TRUE
