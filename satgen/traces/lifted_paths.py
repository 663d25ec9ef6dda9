"""Replays a path that was lifted from a transformed model, as a witness of its query."""

from __future__ import annotations

from collections.abc import Callable

from satgen.model.expressions import TRUE, not_
from satgen.model.model import Model, fairness_of
from satgen.model.paths import Path
from satgen.model.queries import Ltl, Query, Reachability
from satgen.traces.replay import replay, replay_run
from satgen.traces.trace import Trace


def replay_for(model: Model, query: Query, path: Path, loop: int | None, check: Callable[[], None]) -> Trace:
    if isinstance(query, Ltl):
        return replay_run(model, path, loop, not_(query.formula), check)
    goal = query.goal if isinstance(query, Reachability) else TRUE
    return replay(model, path, check, goal, loop, fairness_of(model))
