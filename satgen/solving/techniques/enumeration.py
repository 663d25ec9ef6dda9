"""Visits the markings of a plain net one by one. It wins where they are few and all places interact."""

from __future__ import annotations

import math
from itertools import chain

from satgen.checking.results import Result
from satgen.errors import MemoryLimit
from satgen.kernels.explicit.enumeration import FAN_OUT, MOST_TOKENS, Markings, enumerate_markings
from satgen.kernels.explicit.token_game import TokenGame
from satgen.model.model import Levels
from satgen.model.queries import METRICS, Metric
from satgen.solving.metrics.count import Cost
from satgen.solving.orders import may_reduce, quick_levels
from satgen.solving.racing.race import Standing
from satgen.solving.task import Task
from satgen.structure.token_game import set_up

_MOST_STATES = 50_000_000
_SHARE_BEHIND, _SHARE_AHEAD = 0.25, 1.5


def run(task: Task) -> None:
    model = task.model
    if not (may_reduce(model, task.settings) and model.is_plain_net):
        return
    standing: Standing = task.problem.shared(Standing)
    if _is_hopeless(standing) or any(place.initial[0] > MOST_TOKENS for place in model.variables):
        return
    levels = standing.levels or model.order or quick_levels(model, task.limits)
    try:
        store = _start(task, levels)
        while not store.advance():
            if store.states > _MOST_STATES or _is_hopeless(standing):
                return
            task.share = _SHARE_AHEAD if 2 * store.states > 2**standing.states_found else _SHARE_BEHIND
    except MemoryLimit:
        return  # the diagrams may yet fit
    cost = Cost(task.seconds, store.nodes, store.nodes, store.bytes)
    cost.add_levels(model, levels)
    metrics = (store.states, store.edges, store.most_in_place, store.most_in_marking)
    for query in task.open(Metric):
        task.answer(query, Result(metrics[METRICS.index(query)], cost=cost))


def _is_hopeless(standing: Standing) -> bool:
    return standing.states_found > math.log2(4 * _MOST_STATES)


def _start(task: Task, levels: Levels) -> Markings:
    """Places that are close in `levels` share leaves, which saves time and memory."""
    store, game = Markings(), TokenGame()
    set_up(game, task.model, list(chain.from_iterable(levels)))
    store.open(task.limits, 0, 2 * task.memory)
    store.game = game
    while FAN_OUT ** (store.height + 1) < len(task.model.variables):
        store.height += 1
    store.begin(enumerate_markings.packed_address, [store.address])
    return store
