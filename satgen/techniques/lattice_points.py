"""Counts the markings of a net as the lattice points of a polytope, once they are proved to be just those.

It beats decision diagrams on small nets with many tokens, since its time does not depend on the tokens.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import TYPE_CHECKING

from satgen.answers.cost import Cost
from satgen.answers.result import Result
from satgen.counting.count import figures
from satgen.errors import Undecided
from satgen.model.model import Model
from satgen.model.queries import Metric
from satgen.scheduling.progress import Phase
from satgen.scheduling.task import Task
from satgen.structure.ordering.order_file import declared_order
from satgen.structure.polyhedra.suitability import has_many_tokens, is_small

if TYPE_CHECKING:
    from satgen.spaces.mdd.space import MddSpace
    from satgen.structure.polyhedra.marking_sets import MarkingSet


def run(task: Task) -> None:
    """An independent part that is large, or has few tokens, gets a diagram."""
    if not task.open(Metric):
        return
    from satgen.counting.of_parts import MetricsOfParts
    from satgen.racing.race import Race
    from satgen.structure.polyhedra.descent import reachable_markings
    from satgen.transforms.parts import independent_parts
    from satgen.transforms.reduction.for_counts import reduce_without_weights

    limits, cost, began = task.limits, Cost(), task.limits.elapsed

    def suits(part: Model) -> bool:
        return is_small(part) and (has_many_tokens(part) or not task.partner)

    def generate(part: Model) -> MarkingSet | MddSpace:
        task.report(Phase.SEARCH)
        if not suits(part):
            cost.add(space := Race(part, limits, task.jobs, seed=task.settings.seed).win())
            return space
        markings = reachable_markings(part, limits)
        cost.add_levels(part, declared_order(part))
        task.report(Phase.BOUNDED)
        return markings

    reduction = reduce_without_weights(task.model, limits)
    if task.partner and not any(suits(part) for _, part in independent_parts(reduction.model)):
        return
    with suppress(Undecided):  # another technique may yet succeed
        metrics = MetricsOfParts(reduction, generate)
        cost.seconds = limits.elapsed - began
        task.problem.count_progress.note(math.log2(metrics.states))
        for query, value in figures(metrics, task.is_open):
            task.answer(query, Result(value, cost=cost))
