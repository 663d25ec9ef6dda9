"""Generates the states of a synchronous model as a BDD. Saturation finds no locality in such a step."""

from __future__ import annotations

import math
from dataclasses import replace

from satgen.model.lowering import is_synchronous, lower
from satgen.model.queries import Metric
from satgen.racing.orders import given_levels, races
from satgen.scheduling.task import Task
from satgen.spaces.backends import open_space
from satgen.spaces.budget import attempt
from satgen.techniques.saturation import check, measure

_SHARE_BEHIND = 0.25


def run(task: Task) -> None:
    model, settings = task.model, task.settings
    if not (settings.techniques or (races(model, settings) and is_synchronous(model))):
        return
    from satgen.model.solo_moves import solo_moves
    from satgen.structure.ordering.circuits import circuit_order

    is_count, rules = bool(task.open(Metric)), lower(model).rules[: len(model.events)]
    if solo_moves(model, rules):
        task.share = _SHARE_BEHIND  # with those, saturation does find locality
    levels = given_levels(model, settings) or circuit_order(rules, len(model.variables))
    space = open_space(model, levels, replace(settings, backend="bdd", reduction=None), task.limits)

    def give_way_if_beaten() -> bool:
        if task.problem.has_space:
            task.share = _SHARE_BEHIND
        return True

    attempt(task.limits, math.inf, space.reachable, give_way_if_beaten)
    if is_count:
        asked = task.open(Metric)
        for query, result in measure(space, lambda query: query in asked and task.is_open(query)):
            task.answer(query, result)
    else:
        task.share = min(task.share, 1)  # neither kind of diagram is known to check faster
        check(task, space)
