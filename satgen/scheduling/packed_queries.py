"""Answers a task's queries by one breadth-first search over packed states, or over their orbits."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING

from satgen.answers.result import Result
from satgen.counting.measuring import results_of_enumeration
from satgen.explicit.bit_fields import BitFields
from satgen.explicit.guarded_commands import THRESHOLD_BIAS, compilable_goal
from satgen.explicit.packed_states import Hooks, PackedStateSearch, path_between
from satgen.explicit.parallel_search import Stop
from satgen.explicit.paths import fault_in, raise_undefined
from satgen.kernels.explicit.compiled_search import FAULT, FIELD_OVERFLOW, FIRST_GOAL
from satgen.kernels.explicit.parallel_search import EXHAUSTED
from satgen.kernels.runtime.arrays import filled
from satgen.limits import paced
from satgen.model.expressions import Expr
from satgen.model.faults import MOST_STEPS_TO_A_FAULT, FaultPath, ReachedFault
from satgen.model.model import Model, State
from satgen.model.paths import Path
from satgen.model.queries import Bound, FaultFreedom, Maximum, Metric, Query, Reachability, formulas_of
from satgen.scheduling.progress import Explored
from satgen.scheduling.task import Task
from satgen.traces.replay import replay, value_in
from satgen.traces.trace import Trace
from satgen.transforms.transformed import Transformed

if TYPE_CHECKING:
    from satgen.explicit.representatives import Orbits
    from satgen.structure.symmetry.groups import Group

_HOPELESS = math.log2(500_000_000)  # states, or orbits
_SLACKS = (3, (1 << 8) - 1, (1 << 16) - 1, (1 << 32) - 1)  # the first suits only places


def answer_by_packed_search(
    task: Task, queries: Sequence[Query], reset: Transformed | None = None, group: Group | None = None
) -> None:
    """It searches the model in which dead variables are `reset`, if there is one, up to a `group` of that.

    It starts again with wider fields if a variable with an open range outgrows its own. It raises
    `MemoryLimit`, `MemoryError`, `OverflowError` or `Undecided` where it has to give up.
    """
    for slack in _SLACKS if task.model.is_net else _SLACKS[1:]:
        fields = BitFields(task.model.variables, slack)
        orbits = None
        if group:
            from satgen.explicit.labelling import Labelling
            from satgen.explicit.representatives import Orbits, fits

            if not fits(group, fields):
                continue
            orbits = Orbits(
                reset.model if reset else task.model, Labelling(group, task.limits), fields, task.limits
            )
        if _Search(task, queries, fields, reset, orbits).run():
            return


class _Search:
    def __init__(
        self,
        task: Task,
        queries: Sequence[Query],
        fields: BitFields,
        reset: Transformed | None,
        orbits: Orbits | None,
    ) -> None:
        self._task, self._fields, self._reset = task, fields, reset
        self._model = reset.model if reset else task.model
        self._orbits, self._hopeless = orbits, _HOPELESS + math.log2(orbits.order if orbits else 1)
        asked = [query for query in queries if task.is_open(query)]
        self._metrics = [query for query in asked if isinstance(query, Metric)]
        if self._orbits and self._orbits.permutes_values:  # so the states of an orbit differ in their maxima
            self._metrics = [metric for metric in self._metrics if not isinstance(metric, Maximum)]
        self._goals = {
            query: goal
            for query in asked
            for formula in formulas_of([query])
            if (goal := compilable_goal(self._model, formula, isinstance(query, Bound)))
        }
        self._asked = [
            *self._goals,
            *self._metrics,
            *(each for each in asked if isinstance(each, FaultFreedom)),
        ]

    def run(self) -> bool:
        """False if a field is too narrow."""
        if not self._is_wanted():
            return True
        task, orbits = self._task, self._orbits
        self._search = search = PackedStateSearch(
            self._model,
            self._fields,
            list(chain.from_iterable(self._goals.values())),
            task.resources,
            keeps_parents=any(isinstance(query, Reachability) for query in self._goals),
            finds_maxima=any(isinstance(metric, Maximum) for metric in self._metrics),
            new_hooks=(lambda: Hooks(*orbits.new_hooks(bool(self._metrics)))) if orbits else None,
        )
        self._began = task.seconds
        while (stop := search.run(self._goes_on)) and stop.reason >= FIRST_GOAL:
            self._meet_goal(stop)
            if not self._is_wanted():
                return True
        if stop and stop.reason == FAULT:
            if fault := fault_in(task.model, next(search.states_back_from(stop)), task.limits.check):
                raise ReachedFault(fault, partial(self._path_to_fault, stop))
        elif stop and stop.reason == EXHAUSTED:
            self._conclude()
        return not stop or stop.reason != FIELD_OVERFLOW

    def _is_wanted(self) -> bool:
        task = self._task
        return (
            any(map(task.is_open, self._asked)) and task.problem.count_progress.states_found <= self._hopeless
        )

    def _goes_on(self) -> bool:
        task, counts = self._task, self._search.counts()
        totals = self._orbits.totals() if self._orbits else None
        size = math.log2(max(1, totals.states // max(1, totals.orbits))) if totals else 0
        task.report(Explored(counts.stored, counts.expanded, task.seconds - self._began, size))
        task.status = f"{counts.stored:,} {'orbits' if totals else 'states'}"
        return self._is_wanted() and not (self._metrics and totals and not totals.is_exact)

    def _meet_goal(self, stop: Stop) -> None:
        task, search = self._task, self._search
        row, is_undefined = divmod(stop.reason - FIRST_GOAL, 2)
        query, state = list(self._goals)[row], next(search.states_back_from(stop))
        (formula,) = formulas_of([query])
        if isinstance(query, Bound) and not is_undefined:
            value = value_in(self._model, formula, state)
            search.is_sought[2 * row] = value + 1 + THRESHOLD_BIAS
            task.narrow(query, least=value)
            return
        search.is_sought[2 * row] = search.is_sought[2 * row + 1] = 0
        if is_undefined:
            raise_undefined(task.model, query.name, formula, state)
        elif not task.problem.wants_trace(query):
            task.answer(query, Result(True))
        elif task.is_open(query):
            states = self._run_through(list(paced(search.states_back_from(stop), task.limits)))
            trace = partial(_trace, task.model, self._reset, states, formula)
            task.answer(query, Result(True, trace, shortest=True))

    def _run_through(self, backwards: list[State]) -> list[State]:
        """A run of the searched model, from the stored states of a path, the last one first."""
        return self._orbits.lifted(backwards[::-1]) if self._orbits else backwards[::-1]

    def _path_to_fault(self, stop: Stop) -> FaultPath | None:
        """A search without parents is repeated with them."""
        model, search = self._task.model, self._search
        if not search.keeps_parents:
            search.restart(keeps_parents=True)
            search.is_sought[:] = filled(len(search.is_sought))
            again = search.run()
            if again is None or again.reason != FAULT:
                return None
            stop = again
        states = list(islice(search.states_back_from(stop), MOST_STEPS_TO_A_FAULT + 1))
        if len(states) > MOST_STEPS_TO_A_FAULT:
            return None
        path = _path_along(model, self._reset, self._run_through(states))
        fault = fault_in(model, path.end, self._task.limits.check)
        return FaultPath(fault, model, path) if fault else None

    def _conclude(self) -> None:
        """A model without an initial state is left to saturation, which says so."""
        task, counts = self._task, self._search.counts()
        if not counts.states:
            return
        task.prove_fault_freedom()
        for query, sought in zip(self._goals, self._search.is_sought[::2], strict=True):
            if sought and isinstance(query, Bound):
                task.narrow(query, most=sought - 1 - THRESHOLD_BIAS)
            elif sought:
                task.answer(query, Result(False))
        if self._orbits:
            _, states, edges, is_exact = self._orbits.totals()
            if not is_exact:
                return
            counts = counts._replace(states=states, edges=edges)
        results = results_of_enumeration(task.model, counts, task.seconds)
        for metric in self._metrics:
            task.answer(metric, results[metric])


def _path_along(model: Model, reset: Transformed | None, states: Sequence[State]) -> Path:
    path = path_between(reset.model if reset else model, states)
    lasso = reset.lift(FaultFreedom(), path, None) if reset and reset.lift else None
    return lasso[0] if lasso else path


def _trace(model: Model, reset: Transformed | None, states: Sequence[State], goal: Expr) -> Trace:
    return replay(model, _path_along(model, reset, states), lambda: None, goal)
