"""From a model and settings to a space of the right back end, in the right order."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from satgen.engines.settings import Settings
from satgen.engines.space import Space
from satgen.formats.text import read_text
from satgen.limits import Limits
from satgen.model.model import Levels, Model
from satgen.structure.order_file import declared_order, parse_order


def given_levels(model: Model, settings: Settings) -> Levels | None:
    """The order that the user or the model asks for; None leaves it to satgen."""
    if settings.order is None:
        return model.order
    if settings.order == "auto":
        return None
    if settings.order == "declared":
        return declared_order(model)
    return parse_order(read_text(Path(settings.order)), model, settings.order)


def choose_levels(model: Model, settings: Settings, limits: Limits) -> Levels:
    """An order found without generating the state space, which may be infinite."""
    given = given_levels(model, settings)
    return declared_order(model) if given is None else given


def open_space(model: Model, levels: Levels, settings: Settings, limits: Limits) -> Space[Any]:
    """A space in which nothing is generated yet."""
    if settings.backend != "mdd":
        from satgen.engines.binary.spaces import open_binary_space

        return open_binary_space(model, levels, settings, limits)
    if settings.algorithm:
        from satgen.engines.paper.space import PaperSpace

        return PaperSpace(model, levels, settings, limits)
    from satgen.engines.mdd.space import MddSpace

    return MddSpace(model, levels, limits)


def generate(model: Model, settings: Settings, limits: Limits) -> Space[Any]:
    """A space of the model itself whose reachable set is known."""
    space = open_space(model, choose_levels(model, settings, limits), settings, limits)
    space.reachable()
    return space
