"""Over-approximates a coloured net by its skeleton: the place/transition net that ignores all colours.

Each run of the coloured net is one of the skeleton, so what holds in all of the skeleton's runs carries over.
"""

from __future__ import annotations

from satgen.answers.result import Result
from satgen.model import expressions as ex
from satgen.model.expressions import Expr
from satgen.model.model import Model
from satgen.model.outline import Outline
from satgen.model.queries import Bound, Liveness, Query, Reachability, StableMarking
from satgen.scheduling.progress import Derived
from satgen.scheduling.task import Task
from satgen.structure.dead_nodes import constant_places
from satgen.structure.termination import Termination
from satgen.transforms.skeleton import skeleton, weakened
from satgen.transforms.transformed import Precision, Transformed


def run(task: Task) -> None:
    assert isinstance(task.model, Outline)
    model = skeleton(task.model.folded, task.limits.check)
    if model is None:
        return
    if model.is_plain_net:
        _answer_by_structure(task, model)
    images: dict[Query, Query] = {query: query for query in task.open(Bound) if _is_safe(query.number)}
    for query in task.open(Reachability):
        if not query.goal.partial:
            images[query] = Reachability(weakened(query.goal))
    transformed = Transformed(model, images, None, Precision.ABOVE)
    task.report(Derived(task.problem.derive(transformed, task.problem.usual_techniques(model)), len(images)))


def _answer_by_structure(task: Task, model: Model) -> None:
    """A deadlock that is only known to exist has no trace, so it answers no query that wants one."""
    stable = tuple(model.variables[place].name for place in constant_places(model.net))
    if stable and task.open(StableMarking):
        task.answer(StableMarking(), Result(True, names=stable, partial=True))
    transitions = tuple(model.event_names)
    results: dict[Query, Result] = {Reachability(ex.DEADLOCK): Result(True)}
    if transitions:
        results[Liveness()] = Result(False, names=transitions)
    asked = [query for query in task.open(Query) if query in results and not task.problem.wants_trace(query)]
    if asked and Termination(model).ends:
        for query in asked:
            task.answer(query, results[query])


def _is_safe(number: Expr) -> bool:
    return number.plain and not number.partial
