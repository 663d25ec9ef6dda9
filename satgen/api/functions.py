"""A caller's own variable order and own algorithm of generation, given as Python functions."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from reprlib import repr as brief_repr
from typing import Any

from satgen.answers.cost import Cost
from satgen.api.calls import Generation
from satgen.api.counts import brief
from satgen.api.options import is_list, listed_levels
from satgen.api.sets import StateSet
from satgen.errors import InputError
from satgen.limits import Limits, clock
from satgen.model.faults import ReachedFault
from satgen.model.model import Model
from satgen.spaces.settings import LISTED, Settings
from satgen.spaces.space import Space


def with_order(settings: Settings, model: Model, levels: Any) -> Settings:
    """The settings with the levels that an order function has returned, which must fit the model."""
    from satgen.racing.orders import given_levels

    if not is_list(levels):
        raise InputError(f"an order must return a list of levels, top first, not {brief_repr(levels)}")
    settings = replace(settings, order=LISTED, listed_order=listed_levels(levels))
    given_levels(model, settings)
    return settings


def _ungenerated_space(model: Model, settings: Settings, limits: Limits) -> Space[Any]:
    """If no order is given, it has the one that the paper's methods get."""
    from satgen.racing.orders import choose_levels
    from satgen.spaces.backends import open_space

    given = {"reduction": settings.reduction, "technique": settings.techniques, "without": settings.without}
    if option := next(filter(given.get, given), None):
        raise InputError(f"{option} chooses among satgen's own algorithms, so it cannot go with a function")
    levels = choose_levels(model, replace(settings, algorithm="V"), limits)
    space = open_space(model, levels, settings, copy(limits))  # each call on a set changes these limits
    space.may_generate = False
    return space


def generate_by(
    algorithm: Callable[[StateSet], Any], model: Model, settings: Settings, limits: Limits
) -> tuple[Generation, Cost]:
    """Runs the algorithm on the initial states of a new space, and makes its result the reachable set.

    Every set that the algorithm can make consists of reachable states. So its result is the reachable set
    if it holds the initial states and its own image. That test is no part of the cost of the generation.
    """
    space = _ungenerated_space(model, settings, limits)
    generation, cost, began = Generation(space), Cost(), clock()
    with generation.within(limits):
        result = algorithm(StateSet(generation, space.initial()))
    limits.check()
    space.seconds += clock() - began
    states = _states_of(result, generation)
    cost.add(space, states)
    generation.peak_nodes = cost.peak_nodes
    _require_none(space, space.initial() - states, "the initial states")
    _require_none(space, space.image(states) - states, "its own successors")
    try:
        space.adopt_reachable(states)
    except ReachedFault as fault:
        from satgen.solving.faults import traced

        raise traced(fault, limits) from None
    cost.seconds = space.seconds  # now with the search for faults, as for every algorithm
    return generation, cost


def _require_none(space: Space[Any], missing: Any, what: str) -> None:
    if missing:
        raise InputError(
            f"the set returned is not the reachable set: it lacks {brief(space.count(missing))} of {what}, "
            f"such as {brief_repr(space.model.describe(space.pick(missing)))}"
        )


def _states_of(result: Any, generation: Generation) -> Any:
    if not isinstance(result, StateSet):
        raise InputError(f"an algorithm must return a StateSet, not {brief_repr(result)}")
    if result._generation is not generation:
        raise InputError("an algorithm must return a set that it has made from its initial set")
    return result._states
