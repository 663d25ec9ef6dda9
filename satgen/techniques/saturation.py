"""Saturation (Ciardo, Lüttgen and Siminiceanu, 2001) of the model as it stands, without reductions.

It generates the reachable set as a decision diagram, and answers any query on that. A count begins with a
*probe*: a short try in one variable order, for whose end the other techniques wait.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from satgen.answers.result import Result
from satgen.model.model import Levels
from satgen.model.queries import Metric, ReachableSet, VariableOrder
from satgen.racing.orders import best_guess, choose_levels, races
from satgen.scheduling.progress import Phase, Saturated
from satgen.scheduling.task import Task
from satgen.spaces.backends import open_space
from satgen.spaces.space import Space
from satgen.symbolic.answering import answer_metrics, answer_properties

if TYPE_CHECKING:
    from satgen.racing.race import Race


def run(task: Task) -> None:
    if task.open(VariableOrder):
        task.answer(VariableOrder(), Result(best_guess(task.model, task.settings, task.limits)))
        return
    if task.open(Metric):
        _count(task)
        return
    space = task.problem.given_space or _generate(task)
    if task.open(ReachableSet):
        task.answer(ReachableSet(), Result(space))
    else:
        task.report(Phase.CHECK)
        answer_properties(task, space)


def _generate(task: Task) -> Space[Any]:
    model, settings, limits = task.model, task.settings, task.limits
    if races(model, settings):
        return _race(task).win()
    space = open_space(model, choose_levels(model, settings, limits), settings, limits)
    space.reachable()
    return space


def _race(task: Task) -> Race:
    from satgen.racing.race import Race

    progress, seed = task.problem.count_progress, task.settings.seed
    return Race(task.model, task.limits, task.jobs, own_order=_own_order(task), progress=progress, seed=seed)


def _own_order(task: Task) -> Levels | None:
    return task.model.order if task.settings.order is None else None


def _count(task: Task) -> None:
    progress = task.problem.count_progress
    try:
        if space := task.problem.given_space or _generate_for_count(task):
            task.report(Phase.BOUNDED)
            progress.is_generated = True
            answer_metrics(task, space)
    finally:
        progress.end_probe()


def _generate_for_count(task: Task) -> Space[Any] | None:
    """The state space, or None if the probe fails and the technique that reduces the net takes over."""
    if not task.partner:
        task.problem.count_progress.end_probe()
        return _generate(task)
    task.report(Phase.BOUNDED)
    levels = _own_order(task)
    return _race(task).probe() if levels is None else _saturate_in_own_order(task, levels)


def _saturate_in_own_order(task: Task, levels: Levels) -> Space[Any]:
    """Saturates in the model's own order to the end, though the probe ends after a fixed head start.

    From then on it reports an estimate of the states found whenever its work has doubled.
    """
    from satgen.spaces.mdd.space import MddSpace

    model, policy, progress = task.model, task.problem.policy, task.problem.count_progress
    saturation = MddSpace(model, levels, task.limits).saturation()
    size = len(model.variables) + len(model.net.places)
    next_look, found = policy.head_start + policy.head_start_per_arc * size, math.inf
    while not saturation.advance():
        if saturation.work >= next_look:
            from satgen.racing.trials import states_found_by

            next_look, found = 2 * saturation.work, states_found_by(saturation)
            progress.note(found)
            progress.end_probe()
        task.report(Saturated(found))
    return saturation.space
