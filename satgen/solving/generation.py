"""From a model and settings to a space of the right back end, in the right order."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from satgen.errors import MemoryLimit, ModelFault
from satgen.formats.text import read_text
from satgen.limits import Limits
from satgen.model.lowering import lower
from satgen.model.model import Levels, Model
from satgen.solving.unbounded_watch import watching
from satgen.spaces.backends import open_space
from satgen.spaces.settings import Settings
from satgen.spaces.space import Space
from satgen.structure.ordering.order_file import declared_order, parse_order

if TYPE_CHECKING:
    from satgen.structure.ordering.portfolio import Candidate

_SHORT_RACE = 20_000_000  # work for the leaders


def given_levels(model: Model, settings: Settings) -> Levels | None:
    """The order that the user or the model asks for; None leaves it to satgen."""
    if settings.order is None:
        return model.order
    if settings.order == "auto":
        return None
    if settings.order == "declared":
        return declared_order(model)
    return parse_order(read_text(Path(settings.order)), model, settings.order)


def races(model: Model, settings: Settings) -> bool:
    """Whether satgen is free to take its fastest way, in an order of its own."""
    automatic = settings.order == "auto" or (settings.order is None and model.order is None)
    return automatic and is_fastest(settings)


def is_fastest(settings: Settings) -> bool:
    return settings.backend == "mdd" and not settings.algorithm


def choose_levels(model: Model, settings: Settings, limits: Limits) -> Levels:
    """An order found with bounded effort, since the state space may be infinite.

    For the fastest way that is a quick guess, since `generate` races orders itself.
    """
    given = given_levels(model, settings)
    if given is not None:
        return given
    if not is_fastest(settings):
        return best_guess(model, settings, limits).levels
    from satgen.structure.ordering.portfolio import Portfolio

    return Portfolio(model, lower(model).rules[: len(model.events)], limits).first().levels


def best_guess(model: Model, settings: Settings, limits: Limits) -> Candidate:
    """The winner of a short race, or else the order with the best scores.

    It is the same on every run, and for all the paper's methods and binary back ends.
    """
    from satgen.solving.racing.race import Race

    race = Race(model, limits, min(settings.jobs or 2, 2), grouping=is_fastest(settings))
    with suppress(ModelFault, MemoryLimit):  # whoever generates the states will meet these again
        _ = race.sprint() or race.finish(_SHORT_RACE)
    return race.leader


def generate(model: Model, settings: Settings, limits: Limits) -> Space[Any]:
    """A space of the model itself whose reachable set is known. Raises `Unbounded` on proof."""
    with watching(model, limits):
        if races(model, settings):
            from satgen.solving.racing.race import Race

            return Race(model, limits, settings.jobs).win()
        space = open_space(model, choose_levels(model, settings, limits), settings, limits)
        space.reachable()
        return space
