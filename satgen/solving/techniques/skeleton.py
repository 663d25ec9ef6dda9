"""Proves goals unreachable, and bounds from above, on the skeleton of a coloured net."""

from __future__ import annotations

from dataclasses import replace

from satgen.model import expressions as ex
from satgen.model.expressions import TRUE, Expr, Op
from satgen.model.queries import Bound, Query, Reachability
from satgen.solving.pipeline import techniques_for
from satgen.solving.task import Task
from satgen.transforms.skeleton import skeleton
from satgen.transforms.transformed import Precision, Transformed


def run(task: Task) -> None:
    if task.problem.coloured is None:
        return
    model = skeleton(task.problem.coloured, task.limits.check)
    if model is None:
        return
    images: dict[Query, Query] = {query: query for query in task.open(Bound) if _is_safe(query.number)}
    for query in task.open(Reachability):
        if not query.goal.partial:
            images[query] = Reachability(weakened(query.goal))
    usual = techniques_for(model, replace(task.settings, techniques=()))
    task.problem.derive(Transformed(model, images, None, Precision.ABOVE), usual, share=0.5)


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
