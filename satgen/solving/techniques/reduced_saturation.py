"""Counts a plain net by reducing it, and racing orders for each independent part of what is left."""

from __future__ import annotations

from satgen.checking.results import Result
from satgen.model.model import Model
from satgen.model.queries import Metric, StateCount
from satgen.solving.metrics.count import Cost
from satgen.solving.orders import may_reduce
from satgen.solving.task import Task


def run(task: Task) -> None:
    model, limits = task.model, task.limits
    if not (may_reduce(model, task.settings) and model.is_plain_net):
        return
    from satgen.solving.metrics.of_parts import count_in_parts
    from satgen.solving.racing.race import Race, Standing
    from satgen.spaces.mdd.space import MddSpace
    from satgen.transforms.reductions.reducing import reduce_net

    cost, asked = Cost(), task.open(Metric)
    everything = asked != [StateCount()]

    def generate(part: Model) -> MddSpace:
        space = Race(part, limits, task.cores.count, standing=task.problem.shared(Standing)).win()
        cost.add(space)
        return space

    metrics = count_in_parts(model, reduce_net(model, limits, traceable=everything), generate, everything)
    for query in asked:
        task.answer(query, Result(metrics.by_query()[query], cost=cost))
