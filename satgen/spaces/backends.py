"""From settings to a space of the right back end."""

from __future__ import annotations

from typing import Any

from satgen.limits import Limits
from satgen.model.model import Levels, Model
from satgen.spaces.settings import Settings
from satgen.spaces.space import Space


def open_space(model: Model, levels: Levels, settings: Settings, limits: Limits) -> Space[Any]:
    """A space in which nothing is generated yet."""
    if settings.backend != "mdd":
        from satgen.spaces.binary.spaces import BinarySpace

        return BinarySpace(model, levels, settings, limits)
    if settings.algorithm:
        from satgen.spaces.extensible.space import ExtensibleSpace

        return ExtensibleSpace(model, levels, settings, limits)
    from satgen.spaces.mdd.space import MddSpace

    return MddSpace(model, levels, limits)
