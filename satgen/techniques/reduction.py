"""Property-preserving structural reduction: hands the open queries to the other techniques on a smaller net.

It reduces for all queries of one logic together, again as they close, and at last for each by itself.
"""

from __future__ import annotations

from collections.abc import Sequence

from satgen.model.model import Model
from satgen.model.queries import QuasiLiveness, Query, Reversibility
from satgen.scheduling.progress import Derived, Phase
from satgen.scheduling.task import Task
from satgen.transforms.reduction.for_queries import Reducer
from satgen.transforms.reduction.goals import Goal

# A reduced net is used only if it has at most this fraction of the original's size.
_WORTH_IT_TOGETHER, _WORTH_IT_ALONE = 0.85, 0.6  # a net for one query shares no work with the others
_WORTH_IT_FOR_THE_SAME_STATES = 0.5  # or for known ones: steps get cheaper, but the work so far is lost
_WORTH_ANOTHER_TRY = 0.75  # of the places observed before
_MOST_ALONE = 32


class _Tried(dict[Goal, int]):
    """For each logic, the number of places observed when the net was last reduced for it."""

    def __init__(self, _: Model) -> None:
        super().__init__()


def run(task: Task) -> None:
    before = None
    while (queries := task.open(Query)) != before:
        before = queries
        for logic, group in _by_logic(task, queries).items():
            tried = task.problem.shared(_Tried)
            observed = _observed(task.problem.shared(Reducer), group)
            if logic not in tried or observed < _WORTH_ANOTHER_TRY * tried[logic]:
                tried[logic] = observed
                _hand_over(task, logic, group, _WORTH_IT_TOGETHER)
        task.report(Phase.STEP)
    reducer = task.problem.shared(Reducer)
    for logic, group in _by_logic(task, queries).items():
        if 1 < len(group) <= _MOST_ALONE and logic is not Goal.BISIMULATION:
            for query in sorted(group, key=lambda query: _observed(reducer, [query])):
                if task.is_open(query):
                    _hand_over(task, logic, [query], _WORTH_IT_ALONE)


def _by_logic(task: Task, queries: Sequence[Query]) -> dict[Goal, list[Query]]:
    reducer: Reducer = task.problem.shared(Reducer)
    groups: dict[Goal, list[Query]] = {}
    for query in queries:
        task.limits.check()
        if isinstance(query, QuasiLiveness | Reversibility) and task.problem.is_subgoal(query):
            continue  # it serves liveness, whose own reduced net asks for it again
        if observation := reducer.observation(query):
            groups.setdefault(observation.logic, []).append(query)
    return dict(sorted(groups.items()))


def _observed(reducer: Reducer, queries: Sequence[Query]) -> int:
    observations = filter(None, map(reducer.observation, queries))
    return len(set().union(*(observation.places for observation in observations)))


def _hand_over(task: Task, logic: Goal, queries: Sequence[Query], worth_it: float) -> None:
    """Reduces the net for these queries and, if it shrinks enough, derives a problem on it.

    A query that wants a trace also stays open here, since only the original net can give its shortest one.
    So does any query once the reachable set is known.
    """
    problem = task.problem
    transformed = problem.shared(Reducer).reduce(queries, task.limits)
    if logic is Goal.BISIMULATION or problem.has_space:
        worth_it = _WORTH_IT_FOR_THE_SAME_STATES
    if _size(transformed.model) <= worth_it * _size(task.model):
        open_before = len(task.open(Query))
        stays_open = problem.has_space or any(map(problem.wants_trace, queries))
        child = problem.derive(transformed, takes_over=not stays_open)
        task.report(Derived(child, len(queries), open_before))
        child.shared(_Tried)[logic] = _observed(problem.shared(Reducer), queries)


def _size(model: Model) -> float:
    """A measure of a net's size, in which a place counts more than a transition."""
    return 1 + len(model.variables) + 0.25 * len(model.events)
