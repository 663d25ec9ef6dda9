"""Generates the reachable set of the model as it stands, and answers any query on it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from satgen.answers.result import Result
from satgen.counting.count import Cost, figures
from satgen.model.model import Levels, Model
from satgen.model.queries import METRICS, Metric, Query, ReachableSet, VariableOrder
from satgen.racing.orders import best_guess, choose_levels, may_reduce, races
from satgen.scheduling.progress import SHARE_WHEN_SURE, CountProgress
from satgen.scheduling.task import Task
from satgen.spaces.backends import open_space
from satgen.spaces.space import Space

if TYPE_CHECKING:
    from satgen.checking.model_checker import ModelChecker
    from satgen.racing.race import Race

_HEAD_START, _HEAD_START_PER_ARC = 8_000_000, 200  # work
_CLOSE_BEHIND = 1.5  # in log2 of the states found
_SHARE_BEHIND = 0.3
_NODES_WORTH_A_KERNEL = 30_000  # a smaller diagram is counted in less time than it takes to load one


def run(task: Task) -> None:
    if task.open(VariableOrder):
        task.answer(VariableOrder(), Result(best_guess(task.model, task.settings, task.limits)))
        return
    if task.open(Metric):
        _count(task)
        return
    space = task.given_space or _generate(task)
    if task.open(ReachableSet):
        task.answer(ReachableSet(), Result(space))
    else:
        check(task, space)


def _generate(task: Task) -> Space[Any]:
    model, settings, limits = task.model, task.settings, task.limits
    if races(model, settings):
        return _race(task).win()
    space = open_space(model, choose_levels(model, settings, limits), settings, limits)
    space.reachable()
    return space


def _race(task: Task) -> Race:
    from satgen.racing.race import Race

    return Race(
        task.model, task.limits, task.cores.count, favourite=_own_order(task), standing=_standing(task)
    )


def _own_order(task: Task) -> Levels | None:
    return task.model.order if task.settings.order is None else None


def _standing(task: Task) -> CountProgress:
    return task.problem.shared(CountProgress)


def _count(task: Task) -> None:
    try:
        if space := task.given_space or _generate_for_count(task):
            task.share = SHARE_WHEN_SURE
            _standing(task).is_generated = True
            asked = task.open(Metric)
            for query, result in measure(space, lambda query: query in asked and task.is_open(query)):
                task.answer(query, result)
    finally:
        _standing(task).probed.set()


def _generate_for_count(task: Task) -> Space[Any] | None:
    """None if the count is better left to the reduced net."""
    model = task.model
    if not (
        task.runs_beside("reduced-saturation") and may_reduce(model, task.settings) and model.is_plain_net
    ):
        _standing(task).probed.set()
        return _generate(task)
    task.share = SHARE_WHEN_SURE
    levels = _own_order(task)
    return _race(task).probe() if levels is None else _saturate_beside_reduced(task, levels)


def _saturate_beside_reduced(task: Task, levels: Levels) -> Space[Any]:
    """The model's own order runs alone at first, and then has most of the time unless another does better."""
    from satgen.spaces.mdd.space import MddSpace

    model, standing = task.model, _standing(task)
    saturation = MddSpace(model, levels, task.limits).saturation()
    size = len(model.variables) + sum(len(event.arcs) for event in model.events)
    next_look, found = _HEAD_START + _HEAD_START_PER_ARC * size, math.inf
    while not saturation.advance():
        if saturation.work >= next_look:
            from satgen.racing.trials import states_found_by

            next_look, found = 2 * saturation.work, states_found_by(saturation)
            standing.note(found)
            standing.probed.set()
        is_behind = standing.is_much_reduced or found < standing.states_found - _CLOSE_BEHIND
        task.share = _SHARE_BEHIND if is_behind else SHARE_WHEN_SURE
    return saturation.space


def measure(space: Space[Any], is_open: Callable[[Metric], bool]) -> Iterator[tuple[Query, Result]]:
    """Each figure as soon as it is known."""
    cost, reachable = Cost(), space.reachable()
    cost.add(space)
    is_small = cost.final_nodes < _NODES_WORTH_A_KERNEL
    if not reachable or (is_small and not any(map(is_open, METRICS[1:]))):
        states = space.count(reachable)
        for query in filter(is_open, METRICS[:1] if states else METRICS):
            yield query, Result(states, cost=cost)
        return
    from satgen.counting.metrics import metrics_of

    for query, value in figures(metrics_of(space), is_open):
        yield query, Result(value, cost=cost)


def check(task: Task, space: Space[Any]) -> None:
    space.reachable()
    task.prove_fault_freedom()
    if not task.open(Query):
        return
    checker = checker_for(space, task.settings.representation, task.problem.shared(_warnings_given))
    given_up = task.problem.errors
    while queries := [query for query in task.open(Query) if query not in given_up]:
        task.in_turns(
            queries, lambda query: checker.answer(query)._replace(deferred=space.limits), checker.forget
        )
    for query in task.open(Query):
        if query in given_up:
            raise given_up[query]


def _warnings_given(_: Model) -> set[str]:
    return set()


def checker_for(space: Space[Any], representation: str, warned: set[str]) -> ModelChecker[Any]:
    if space.model.valuation is None:
        from satgen.checking.model_checker import ModelChecker

        return ModelChecker(space, warned)
    from satgen.checking.multivalued.model_checker import MultivaluedChecker

    return MultivaluedChecker(space, representation)
