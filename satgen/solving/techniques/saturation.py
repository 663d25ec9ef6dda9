"""Generates the reachable set of the model as it stands, and answers any query on it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from satgen.checking.results import Result
from satgen.model.queries import METRICS, Metric, Query, ReachableSet, VariableOrder
from satgen.solving.metrics.count import Cost, figures
from satgen.solving.orders import best_guess, choose_levels, may_reduce, races
from satgen.solving.task import Task
from satgen.spaces.backends import open_space
from satgen.spaces.space import Space

if TYPE_CHECKING:
    from satgen.checking.model_checker import ModelChecker

_NODES_WORTH_A_KERNEL = 30_000  # a smaller diagram is counted in less time than it takes to load one


def run(task: Task) -> None:
    if task.open(VariableOrder):
        task.answer(VariableOrder(), Result(best_guess(task.model, task.settings, task.limits)))
        return
    space = task.problem.space or _generate(task)
    if space is None:
        return
    if task.open(ReachableSet):
        task.answer(ReachableSet(), Result(space))
    elif metrics := task.open(Metric):
        for query, result in measure(space, lambda query: query in metrics and task.is_open(query)):
            task.answer(query, result)
    else:
        check(task, space)


def _generate(task: Task) -> Space[Any] | None:
    """None if the count is better left to the reduced net."""
    model, settings, limits = task.model, task.settings, task.limits
    counts_reduced = bool(task.open(Metric)) and task.runs_beside("reduced-saturation")
    counts_reduced = counts_reduced and may_reduce(model, settings) and model.is_plain_net
    own_order = model.order if settings.order is None else None
    if not races(model, settings) or (counts_reduced and own_order):
        space = open_space(model, choose_levels(model, settings, limits), settings, limits)
        space.reachable()
        return space
    from satgen.solving.racing.race import Race, Standing

    race = Race(model, limits, task.cores.count, favourite=own_order, standing=task.problem.shared(Standing))
    return race.probe() if counts_reduced else race.win()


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
    from satgen.solving.metrics.metrics import metrics_of

    for query, value in figures(metrics_of(space), is_open):
        yield query, Result(value, cost=cost)


def check(task: Task, space: Space[Any]) -> None:
    checker = checker_for(space, task.settings.representation)
    given_up = task.problem.errors
    while queries := [query for query in task.open(Query) if query not in given_up]:
        task.in_turns(
            queries, lambda query: checker.answer(query)._replace(deferred=space.limits), checker.forget
        )
    for query in task.open(Query):
        if query in given_up:
            raise given_up[query]


def checker_for(space: Space[Any], representation: str) -> ModelChecker[Any]:
    if space.model.valuation is None:
        from satgen.checking.model_checker import ModelChecker

        return ModelChecker(space)
    from satgen.checking.multivalued.model_checker import MultivaluedChecker

    return MultivaluedChecker(space, representation)
