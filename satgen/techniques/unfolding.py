"""Unfolds a large coloured net into a place/transition net, and hands that to the usual techniques.

The techniques that need no unfolding run meanwhile.
"""

from __future__ import annotations

from satgen.errors import MemoryLimit
from satgen.model.outline import Outline
from satgen.model.queries import Query, with_formula
from satgen.scheduling.task import Task
from satgen.transforms.transformed import Transformed
from satgen.transforms.unfolding.bindings import TooLarge
from satgen.transforms.unfolding.equal_bindings import without_equal_bindings
from satgen.transforms.unfolding.unfolding import over_colours, unfold


def run(task: Task) -> None:
    assert isinstance(task.model, Outline)
    task.status = "not finished"
    try:
        model = unfold(task.model.folded, task.limits.check)
    except TooLarge as error:
        raise MemoryLimit(str(error)) from None
    task.status, model = "", without_equal_bindings(model)
    translate = over_colours(model)
    images = {query: with_formula(query, translate) for query in task.open(Query)}
    transformed = Transformed(model, images, lift=None, keeps_lengths=True)
    task.problem.derive(transformed, task.problem.usual_techniques(model), takes_over=True)
