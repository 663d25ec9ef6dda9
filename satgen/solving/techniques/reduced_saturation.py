"""Counts a plain net by reducing it, and racing orders for each independent part of what is left."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from satgen.checking.results import Result
from satgen.model.model import Model
from satgen.model.queries import EdgeCount, Metric
from satgen.solving.metrics.count import Cost, figures
from satgen.solving.orders import may_reduce
from satgen.solving.racing.standing import SHARE_WHEN_SURE, Standing, after_probe
from satgen.solving.task import Task

if TYPE_CHECKING:
    from satgen.transforms.reductions.reduction import Reduction

_MUCH_REDUCED = 0.6  # of the places


def run(task: Task) -> None:
    model, limits = task.model, task.limits
    if not (may_reduce(model, task.settings) and model.is_plain_net):
        return
    standing = after_probe(task)
    if not task.open(Metric):
        return
    from satgen.transforms.reductions.reducing import reduce_cautiously, reduce_net

    task.share = SHARE_WHEN_SURE
    reduction = reduce_net(model, limits)
    standing.is_much_reduced = len(reduction.model.variables) < _MUCH_REDUCED * len(model.variables)
    _answer(task, reduction)
    if lost := task.open(Metric):
        _answer(task, reduce_cautiously(reduction, maxima=lost != [EdgeCount()]))


def _answer(task: Task, reduction: Reduction) -> None:
    from satgen.solving.metrics.of_parts import MetricsOfParts
    from satgen.solving.racing.race import Race
    from satgen.spaces.mdd.space import MddSpace

    cost, asked = Cost(), task.open(Metric)

    def generate(part: Model) -> MddSpace:
        task.share = task.technique.share
        space = Race(part, task.limits, task.cores.count, standing=task.problem.shared(Standing)).win()
        task.share = SHARE_WHEN_SURE
        cost.add(space)
        return space

    metrics = MetricsOfParts(reduction, generate)
    task.problem.shared(Standing).note(math.log2(metrics.states))
    for query, value in figures(metrics, lambda query: query in asked and task.is_open(query)):
        task.answer(query, Result(value, cost=cost))
