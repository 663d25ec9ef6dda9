"""Describes the markings of a net as the lattice points of a polytope, once they are proved to be just those.

That gives the metrics, bounds and reversibility. It beats decision diagrams on small nets with many tokens,
since its time does not depend on the tokens.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from satgen.answers.cost import Cost
from satgen.answers.result import Result
from satgen.counting.count import figures
from satgen.errors import Undecided
from satgen.limits import paced
from satgen.model.linear import linear_form
from satgen.model.model import Model
from satgen.model.queries import Bound, Metric, Query, Reversibility
from satgen.scheduling.progress import Phase
from satgen.scheduling.task import Task
from satgen.structure.ordering.order_file import declared_order
from satgen.structure.polyhedra.suitability import has_many_tokens, is_small

if TYPE_CHECKING:
    from satgen.spaces.mdd.space import MddSpace
    from satgen.structure.polyhedra.marking_sets import MarkingSet
    from satgen.transforms.reduction.counting.reduction import Reduction


class _Attempts:
    """It outlasts the task, which starts again when queries arrive."""

    def __init__(self, _: Model) -> None:
        self.have_failed = False


def run(task: Task) -> None:
    attempts = task.problem.shared(_Attempts)
    if not task.open(Query) or attempts.have_failed:
        return
    from satgen.transforms.parts import independent_parts
    from satgen.transforms.reduction.for_counts import reduce_without_weights

    reduction = reduce_without_weights(task.model, task.limits)
    parts = [part for places, part in independent_parts(reduction.model) if places]
    if task.partner and not any(_suits(task, part) for part in parts):
        return
    try:
        if any(isinstance(query, Metric | Bound) for query in task.open(Query)):
            _measure(task, reduction)
        if task.open(Reversibility) and all(map(is_small, parts)):
            task.answer(Reversibility(), Result(_are_reversible(task, parts)))
    except Undecided:  # another technique may yet succeed
        attempts.have_failed = True


def _suits(task: Task, part: Model) -> bool:
    return is_small(part) and (has_many_tokens(part) or not task.partner)


def _measure(task: Task, reduction: Reduction) -> None:
    """An independent part that is large, or has few tokens, gets a diagram."""
    from satgen.counting.of_parts import MetricsOfParts
    from satgen.racing.race import Race
    from satgen.structure.polyhedra.descent import reachable_markings
    from satgen.transforms.reduction.forms import Form

    limits, cost, began = task.limits, Cost(), task.limits.elapsed

    def generate(part: Model) -> MarkingSet | MddSpace:
        if _suits(task, part):
            cost.add_levels(part, declared_order(part))
            return reachable_markings(part, limits, task.settings.seed)
        cost.add(space := Race(part, limits, task.jobs, seed=task.settings.seed).win())
        return space

    metrics = MetricsOfParts(reduction, generate)
    task.report(Phase.BOUNDED)
    for query in task.open(Bound):
        if (form := linear_form(query.number)) and task.is_open(query):
            task.answer(query, Result(metrics.maximum(Form(tuple(form.weights.items()), form.constant))))
    if asked := task.open(Metric):
        task.problem.count_progress.note(math.log2(metrics.states))
        cost.seconds = limits.elapsed - began
        task.report(Phase.CHECK)
        for metric, value in figures(metrics, lambda metric: metric in asked and task.is_open(metric)):
            task.answer(metric, Result(value, cost=cost))


def _are_reversible(task: Task, parts: list[Model]) -> bool:
    """The reduction keeps which markings lead to which, and the parts move independently."""
    from satgen.structure.polyhedra.descent import is_reversible
    from satgen.transforms.parts import canonical_form

    distinct = {canonical_form(part)[0]: part for part in paced(parts, task.limits)}
    return all(is_reversible(part, task.limits, task.settings.seed) for part in distinct.values())
