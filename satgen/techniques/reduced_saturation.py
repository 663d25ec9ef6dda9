"""Counts a plain net by reducing it, and racing orders for each independent part of what is left."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from satgen.answers.result import Result
from satgen.counting.count import Cost, figures
from satgen.model.model import Model
from satgen.model.queries import EdgeCount, Metric
from satgen.racing.orders import may_reduce
from satgen.scheduling.progress import SHARE_WHEN_SURE, CountProgress, after_probe
from satgen.scheduling.task import Task

if TYPE_CHECKING:
    from satgen.transforms.reduction.counting.reduction import Reduction

_MUCH_REDUCED = 0.6  # of the places


def run(task: Task) -> None:
    model, limits = task.model, task.limits
    if not (may_reduce(model, task.settings) and model.is_plain_net):
        return
    standing = after_probe(task)
    if not task.open(Metric):
        return
    from satgen.transforms.reduction.counting.reducing import reduce_cautiously, reduce_net

    task.share = SHARE_WHEN_SURE
    reduction = reduce_net(model, limits)
    standing.is_much_reduced = len(reduction.model.variables) < _MUCH_REDUCED * len(model.variables)
    _answer(task, reduction)
    if lost := task.open(Metric):
        _answer(task, reduce_cautiously(reduction, maxima=lost != [EdgeCount()]))


def _answer(task: Task, reduction: Reduction) -> None:
    from satgen.counting.of_parts import MetricsOfParts
    from satgen.racing.race import Race
    from satgen.spaces.mdd.space import MddSpace

    cost, asked = Cost(), task.open(Metric)

    def generate(part: Model) -> MddSpace:
        task.share = task.technique.share
        space = Race(part, task.limits, task.cores.count, standing=task.problem.shared(CountProgress)).win()
        task.share = SHARE_WHEN_SURE
        cost.add(space)
        return space

    metrics = MetricsOfParts(reduction, generate)
    task.problem.shared(CountProgress).note(math.log2(metrics.states))
    for query, value in figures(metrics, lambda query: query in asked and task.is_open(query)):
        task.answer(query, Result(value, cost=cost))
