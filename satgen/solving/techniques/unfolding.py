"""Unfolds a large coloured net while other techniques do without, and then hands it to the usual ones."""

from __future__ import annotations

from dataclasses import replace

from satgen.errors import MemoryLimit
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.queries import Query, tokens_in, with_formula
from satgen.solving.pipeline import techniques_for
from satgen.solving.task import Task
from satgen.transforms.transformed import Transformed
from satgen.transforms.unfolding.bindings import TooLarge
from satgen.transforms.unfolding.unfolding import unfold


def run(task: Task) -> None:
    if task.problem.coloured is None:
        return
    task.status = "not finished"
    try:
        model = unfold(task.problem.coloured, task.limits.check)
    except TooLarge as error:
        raise MemoryLimit(str(error)) from None
    task.status = ""
    places, transitions = list(model.place_groups.values()), list(model.event_groups.values())

    def over_colours(leaf: Expr) -> Expr:
        if leaf.op is Op.ENABLED:
            return ex.or_(*map(ex.enabled, transitions[leaf.value]))
        return tokens_in(places[leaf.value]) if leaf.op is Op.VAR else leaf

    memo: dict[Expr, Expr] = {}
    images = {
        q: with_formula(q, lambda formula: ex.substitute(formula, over_colours, memo))
        for q in task.open(Query)
    }
    transformed = Transformed(model, images, lift=None, keeps_lengths=True)
    task.problem.derive(
        transformed, techniques_for(model, replace(task.settings, techniques=())), takes_over=True
    )
