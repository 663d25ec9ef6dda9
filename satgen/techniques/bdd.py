"""Symbolic reachability on BDDs, for synchronous models.

A step of such a model changes most variables at once, so saturation finds no locality in it.
"""

from __future__ import annotations

import math
from dataclasses import replace

from satgen.model.lowering import lower
from satgen.model.queries import Metric
from satgen.model.solo_moves import solo_moves
from satgen.racing.orders import given_levels
from satgen.scheduling.progress import Phase
from satgen.scheduling.task import Task
from satgen.spaces.backends import open_space
from satgen.spaces.budget import attempt
from satgen.structure.ordering.circuits import circuit_order
from satgen.symbolic.answering import answer_metrics, answer_properties


def run(task: Task) -> None:
    model, settings = task.model, task.settings
    is_count, rules = bool(task.open(Metric)), lower(model).rules[: len(model.events)]
    if solo_moves(model):
        task.report(Phase.FALLBACK)  # some steps are local, so saturation may do better
    levels = given_levels(model, settings) or circuit_order(rules, len(model.variables))
    space = open_space(model, levels, replace(settings, backend="bdd", reduction=None), task.limits)

    def report_step() -> bool:
        task.report(Phase.STEP)
        return True

    attempt(task.limits, math.inf, space.reachable, report_step)
    if is_count:
        answer_metrics(task, space)
    else:
        task.report(Phase.CHECK)
        answer_properties(task, space)
