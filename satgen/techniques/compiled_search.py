"""Explicit breadth-first search with guards and updates compiled to machine code, as in SPIN and DiVinE.

It beats decision diagrams where the states are some millions and the variables all interact.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from itertools import chain, compress, islice

from satgen.answers.result import Result
from satgen.counting.measuring import results_of_enumeration
from satgen.errors import MemoryLimit
from satgen.explicit.bit_fields import BitFields
from satgen.explicit.guarded_commands import compilable_goal
from satgen.explicit.packed_states import PackedStateSearch, path_between
from satgen.explicit.parallel_search import Stop
from satgen.explicit.paths import fault_in, raise_undefined
from satgen.kernels.explicit.compiled_search import FAULT, FIELD_OVERFLOW, FIRST_GOAL
from satgen.kernels.explicit.parallel_search import EXHAUSTED
from satgen.kernels.runtime.arrays import filled
from satgen.limits import Limits, paced
from satgen.model.expressions import Expr
from satgen.model.faults import MOST_STEPS_TO_A_FAULT, FaultPath, ReachedFault
from satgen.model.model import Model, State
from satgen.model.queries import FaultFreedom, MaxTokensInPlace, MaxTokensPerMarking, Metric, Reachability
from satgen.scheduling.progress import Explored
from satgen.scheduling.task import Task
from satgen.traces.replay import replay
from satgen.traces.trace import Trace

_HOPELESS = math.log2(500_000_000)  # states
_SLACKS = (3, (1 << 8) - 1, (1 << 16) - 1, (1 << 32) - 1)  # the first suits only places


def run(task: Task) -> None:
    """It starts again with wider fields if a variable with an open range outgrows its own."""
    for slack in _SLACKS if task.model.is_net else _SLACKS[1:]:
        try:
            if _search(task, BitFields(task.model.variables, slack)) != FIELD_OVERFLOW:
                return
        except (MemoryLimit, MemoryError, OverflowError):
            return  # the diagrams may yet fit


def _search(task: Task, fields: BitFields) -> int | None:
    """Returns why the kernel stopped at last; None if there was no reason to go on."""
    compiled = ((query, compilable_goal(task.model, query.goal)) for query in task.open(Reachability))
    goals = {query: goal for query, goal in compiled if goal is not None}
    queries, progress = list(goals), task.problem.count_progress
    metrics = task.open(Metric)
    asked = (*queries, *metrics, *task.open(FaultFreedom))

    def is_wanted() -> bool:
        return any(map(task.is_open, asked)) and progress.states_found <= _HOPELESS

    if not is_wanted():
        return None
    search = PackedStateSearch(
        task.model,
        fields,
        list(chain.from_iterable(goals.values())),
        task.resources,
        keeps_parents=bool(queries),
        finds_maxima=MaxTokensInPlace() in asked or MaxTokensPerMarking() in asked,
    )

    def goes_on() -> bool:
        counts = search.counts()
        task.report(Explored(counts.stored, counts.expanded))
        task.status = f"{counts.stored:,} states"
        return is_wanted()

    while (stop := search.run(goes_on)) and stop.reason >= FIRST_GOAL:
        number, is_undefined = divmod(stop.reason - FIRST_GOAL, 2)
        search.is_sought[2 * number] = search.is_sought[2 * number + 1] = 0
        query = queries[number]
        if is_undefined:
            raise_undefined(task.model, query.name, query.goal, next(search.states_back_from(stop)))
        else:
            _answer_reached(task, search, stop, query)
        if not is_wanted():
            return None
    if stop and stop.reason == FAULT:
        if fault := fault_in(task.model, next(search.states_back_from(stop)), task.limits.check):
            raise ReachedFault(fault, partial(_path_to_fault, task.model, search, stop, task.limits))
    elif stop and stop.reason == EXHAUSTED:
        _conclude(task, search, list(compress(queries, search.is_sought[::2])), metrics)
    return stop.reason if stop else None


def _answer_reached(task: Task, search: PackedStateSearch, stop: Stop, query: Reachability) -> None:
    if not task.problem.wants_trace(query):
        task.answer(query, Result(True))
    elif task.is_open(query):
        states = list(paced(search.states_back_from(stop), task.limits))[::-1]
        task.answer(query, Result(True, partial(_trace, task.model, states, query.goal), shortest=True))


def _trace(model: Model, states: Sequence[State], goal: Expr) -> Trace:
    return replay(model, path_between(model, states), lambda: None, goal)


def _path_to_fault(model: Model, search: PackedStateSearch, stop: Stop, limits: Limits) -> FaultPath | None:
    """A search without parents is repeated with them."""
    if not search.keeps_parents:
        search.restart(keeps_parents=True)
        search.is_sought[:] = filled(len(search.is_sought))
        again = search.run()
        if again is None or again.reason != FAULT:
            return None
        stop = again
    states = list(islice(search.states_back_from(stop), MOST_STEPS_TO_A_FAULT + 1))[::-1]
    fault = fault_in(model, states[-1], limits.check)
    is_whole = len(states) <= MOST_STEPS_TO_A_FAULT
    return FaultPath(fault, model, path_between(model, states)) if fault and is_whole else None


def _conclude(
    task: Task, search: PackedStateSearch, unreached: Sequence[Reachability], metrics: Sequence[Metric]
) -> None:
    """A model without an initial state is left to saturation, which says so."""
    counts = search.counts()
    if counts.states:
        task.prove_fault_freedom()
        for query in unreached:
            task.answer(query, Result(False))
        results = results_of_enumeration(task.model, counts, task.seconds)
        for metric in metrics:
            task.answer(metric, results[metric])
