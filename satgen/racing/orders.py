"""Chooses the variable order of a run: the user's, the model's own, a quick guess or the winner of a race.

In a *race*, saturation runs in several orders at once, and the first to finish wins (see `race.py`).
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from satgen.errors import InputError, MemoryLimit, ModelFault
from satgen.formats.text import did_you_mean
from satgen.limits import Limits
from satgen.model.model import Levels, Model
from satgen.racing.order_sources import order_from
from satgen.spaces.settings import LISTED, Settings
from satgen.structure.ordering.order_file import declared_order

if TYPE_CHECKING:
    from satgen.structure.ordering.problem import Candidate

_SHORT_RACE = 20_000_000  # the most work for each of the leading orders
_MOST_STARTS_IN_A_RACE = 1 << 20  # initial values of one variable; each trial would need as many edges


def given_levels(model: Model, settings: Settings) -> Levels | None:
    """The order that the user or the model asks for; None leaves it to satgen."""
    if settings.order is None:
        return model.order
    if settings.order == "auto":
        return None
    if settings.order == "declared":
        return declared_order(model)
    if settings.order == LISTED:
        return _listed_levels(model, settings.listed_order)
    return order_from(settings.order, model)


def _listed_levels(model: Model, levels: Sequence[Sequence[str]]) -> Levels:
    uses = Counter(name for level in levels for name in level)
    for name, count in uses.items():
        if name not in model.variable_index:
            raise InputError(
                f"the order has an unknown name {name!r}{did_you_mean(name, model.variable_index)}"
            )
        if count > 1:
            raise InputError(f"the order names {name} twice")
    if missing := [name for name in model.variable_index if name not in uses]:
        raise InputError(
            f"the order leaves out {missing[0]}" + f" and {len(missing) - 1:,} more" * (len(missing) > 1)
        )
    return tuple(tuple(map(model.variable_index.__getitem__, level)) for level in levels if level)


def races(model: Model, settings: Settings) -> bool:
    """Whether the settings leave the method and the variable order open, so that orders may be raced."""
    unbound = model.order is None or (settings.reduce and not settings.exact)
    if any(len(variable.initial) > _MOST_STARTS_IN_A_RACE for variable in model.variables):
        return False
    return settings.is_fastest and (settings.order == "auto" or (settings.order is None and unbound))


def may_reduce(model: Model, settings: Settings) -> bool:
    return settings.reduce and races(model, settings)


def choose_levels(model: Model, settings: Settings, limits: Limits) -> Levels:
    """An order found with bounded effort, since the state space may be infinite.

    The default method gets a quick guess, and any other the winner of a short race.
    """
    given = given_levels(model, settings)
    if given is not None:
        return given
    from satgen.structure.ordering.problem import perturbed

    if not settings.is_fastest:
        return perturbed(best_guess(model, settings, limits).levels, settings.seed)
    return perturbed(quick_levels(model, limits), settings.seed)


def quick_levels(model: Model, limits: Limits) -> Levels:
    from satgen.structure.ordering.problem import OrderingProblem

    return OrderingProblem(model, limits, grouping=False).first().levels


def best_guess(model: Model, settings: Settings, limits: Limits) -> Candidate:
    """The winner of a short race, or else the order that leads it at the end.

    It is the same on every run and for every method and back end, so that those can be compared.
    """
    from satgen.racing.race import Race

    race = Race(model, limits, min(settings.jobs or 2, 2), grouping=settings.is_fastest)
    with suppress(ModelFault, MemoryLimit):  # whoever generates the states will meet these again
        _ = race.probe() or race.finish(_SHORT_RACE)
    return race.leader
