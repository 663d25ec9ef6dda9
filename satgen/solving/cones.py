"""Checking on the cone of influence of the properties, with traces of the whole model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise

from satgen.checking.ctl import fairness_of
from satgen.checking.replay import replay
from satgen.checking.traces import Trace
from satgen.model.model import Model, Property
from satgen.model.paths import Path, move_between
from satgen.spaces.settings import Settings


def narrowed(
    model: Model, properties: Sequence[Property], settings: Settings
) -> tuple[Model, Sequence[Property]]:
    """Nets stay whole, since nearly every place can block; so does a model whose order is in a file."""
    if model.is_net or not settings.reduce or settings.order not in (None, "auto", "declared"):
        return model, properties
    from satgen.transforms.cone import cone_of_influence

    return cone_of_influence(model, properties)


def widened(trace: Trace, model: Model, check: Callable[[], None]) -> Trace | None:
    """A trace of the narrowed model as one of the whole; None if its loop takes too long to close there."""
    from satgen.transforms import cone

    events = [move.event for move in trace.path.moves]
    whole = cone.complete_path(model, trace.model, cone.Path(list(trace.states()), events, trace.loop))
    if whole is None:
        return None
    steps = zip(pairwise(whole.states), whole.events, strict=True)
    moves = tuple(move_between(model, before, after, [event]) for (before, after), event in steps)
    path = Path(whole.states[0], moves, whole.states[-1])
    return replay(model, path, check, loop=whole.loop, fairness=fairness_of(model))
