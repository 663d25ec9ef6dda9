"""The transforms that are applied before any technique starts: observers, then the cone of influence.

Each derives a problem that takes over the queries. Its answers, traces and faults are lifted back.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain

from satgen.limits import Limits
from satgen.model.model import Model
from satgen.model.queries import FaultFreedom, Metric, Query, ReachableSet, VariableOrder, formulas_of
from satgen.model.steps import speaks_of_steps
from satgen.scheduling.problem import Problem
from satgen.spaces.settings import Settings
from satgen.transforms.transformed import Transformed

_ABOUT_THE_WHOLE_SPACE = (Metric, ReachableSet, VariableOrder)


def preprocess(problem: Problem, queries: Sequence[Query], limits: Limits) -> Problem:
    """The problem that takes over these open queries: the given one, if no transform applies."""
    if all(isinstance(query, _ABOUT_THE_WHOLE_SPACE) for query in queries):
        return problem
    if speaks_of_steps(*formulas_of(queries), *chain(*problem.model.compassion)):
        problem, queries = _with_observers(problem, queries, limits)
    if not problem.model.is_net and _allows_cone(problem.settings):  # in a net nearly every place can block
        from satgen.transforms.cone import cone_of_influence

        if cone := cone_of_influence(problem.model, queries):
            return problem.derive(cone, takes_over=True)
    return problem


def needs_observers(model: Model, queries: Collection[Query]) -> bool:
    """Whether the queries can be answered only on a model with more variables."""
    from satgen.transforms.observers import relevant_compassion

    return speaks_of_steps(*formulas_of(queries), *chain(*relevant_compassion(model, queries)))


def for_fault_freedom(model: Model, settings: Settings) -> Transformed:
    """The part of the model on which faults depend. Fairness and truth values have no bearing on them."""
    from satgen.transforms.cone import cone_of_influence

    plain = replace(model, valuation=None, fairness=(), event_fairness=(), compassion=())
    cone = cone_of_influence(plain, [FaultFreedom()]) if _allows_cone(settings) else None
    return cone or Transformed(plain, {FaultFreedom(): FaultFreedom()}, lift=None)


def _with_observers(
    problem: Problem, queries: Sequence[Query], limits: Limits
) -> tuple[Problem, list[Query]]:
    from satgen.racing.orders import choose_levels
    from satgen.transforms.observers import with_observers

    model, settings = problem.model, problem.settings
    if settings.order not in (None, "auto"):  # an order that is given does not name the observers
        model = replace(model, order=choose_levels(model, settings, limits))
        settings = replace(settings, order=None)
    transformed = with_observers(model, queries)
    child = problem.derive(transformed, takes_over=True)
    child.settings = settings
    return child, list(transformed.queries.values())


def _allows_cone(settings: Settings) -> bool:
    """An order from a file or a list names every variable, so none can be left out."""
    return settings.reduce and settings.order in (None, "auto", "declared")
