"""Unfolds a large coloured net while other techniques do without, and then hands it to the usual ones."""

from __future__ import annotations

from dataclasses import replace

from satgen.errors import MemoryLimit
from satgen.model.outline import Outline
from satgen.model.queries import Query, with_formula
from satgen.scheduling.task import Task
from satgen.solving.pipeline import techniques_for
from satgen.transforms.transformed import Transformed
from satgen.transforms.unfolding.bindings import TooLarge
from satgen.transforms.unfolding.unfolding import over_colours, unfold


def run(task: Task) -> None:
    if not isinstance(task.model, Outline):
        return
    task.status = "not finished"
    try:
        model = unfold(task.model.folded, task.limits.check)
    except TooLarge as error:
        raise MemoryLimit(str(error)) from None
    task.status = ""
    translate = over_colours(model)
    images = {query: with_formula(query, translate) for query in task.open(Query)}
    transformed = Transformed(model, images, lift=None, keeps_lengths=True)
    task.problem.derive(
        transformed, techniques_for(model, replace(task.settings, techniques=())), takes_over=True
    )
