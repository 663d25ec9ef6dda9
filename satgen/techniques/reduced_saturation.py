"""Counts a place/transition net by structural reduction, then saturation of each independent part."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from satgen.answers.cost import Cost
from satgen.answers.result import Result
from satgen.counting.count import figures
from satgen.model.model import Model
from satgen.model.queries import EdgeCount, Metric
from satgen.scheduling.progress import Phase
from satgen.scheduling.task import Task

if TYPE_CHECKING:
    from satgen.transforms.initial_sequence import InitialSequence
    from satgen.transforms.reduction.counting.reduction import Reduction


def run(task: Task) -> None:
    """Some rules lose the edges or the token maxima. Those come from a second reduction without them."""
    if not task.open(Metric):
        return
    from satgen.transforms.initial_sequence import initial_sequence
    from satgen.transforms.reduction.for_counts import reduce_cautiously, reduce_net

    task.report(Phase.BOUNDED)
    start = initial_sequence(task.model)
    reduction = reduce_net(start.rest, task.limits)
    task.problem.count_progress.places_after_reduction = len(reduction.model.variables)
    _answer(task, start, reduction)
    if unanswered := task.open(Metric):
        _answer(task, start, reduce_cautiously(reduction, maxima=unanswered != [EdgeCount()]))


def _answer(task: Task, start: InitialSequence, reduction: Reduction) -> None:
    """Answers the open metrics that this reduction preserves."""
    from satgen.counting.of_parts import MetricsOfParts
    from satgen.racing.race import Race
    from satgen.spaces.mdd.space import MddSpace

    cost, asked = Cost(), task.open(Metric)

    def generate(part: Model) -> MddSpace:
        task.report(Phase.SEARCH)
        progress, seed = task.problem.count_progress, task.settings.seed
        space = Race(part, task.limits, task.jobs, progress=progress, seed=seed).win()
        task.report(Phase.BOUNDED)
        cost.add(space)
        return space

    metrics = MetricsOfParts(reduction, generate)
    task.problem.count_progress.note(math.log2(metrics.states))
    for query, value in figures(metrics, lambda query: query in asked and task.is_open(query)):
        task.answer(query, Result(start.figure(query, value), cost=cost))
