"""The cone of influence as a transform: queries on fewer variables, and traces of the whole model."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from satgen.checking.traces import Trace
from satgen.model.model import Model, Property
from satgen.model.paths import Path, move_between
from satgen.model.queries import Query, reading_of
from satgen.transforms import cone
from satgen.transforms.transformed import Lasso, Transformed


def on_cone(model: Model, properties: Sequence[Property]) -> Transformed | None:
    """None if every variable matters."""
    smaller, asked = cone.cone_of_influence(model, properties)
    if smaller is model:
        return None

    def lift(_: Query, path: Path, loop: int | None) -> Lasso | None:
        states, events = list(Trace(smaller, path).states()), [move.event for move in path.moves]
        whole = cone.complete_path(model, smaller, cone.Path(states, events, loop))
        if whole is None:
            return None
        steps = zip(pairwise(whole.states), whole.events, strict=True)
        moves = tuple(move_between(model, before, after, [event]) for (before, after), event in steps)
        return Path(whole.states[0], moves, whole.states[-1]), whole.loop

    pairs = zip(properties, asked, strict=True)
    queries = {reading_of(model, ours).query: reading_of(model, theirs).query for ours, theirs in pairs}
    return Transformed(smaller, queries, lift, keeps_lengths=True)
