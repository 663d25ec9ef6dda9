"""Explicit best-first search for goals, with stubborn sets (Valmari, 1989) where the model is a net.

It alternates with a search of all states. A search that runs out of states refutes the goals it has not met.
"""

from __future__ import annotations

from satgen.answers.result import Result
from satgen.errors import MemoryLimit
from satgen.explicit.context import EvaluationFailed, SearchContext
from satgen.explicit.reachability import Searches
from satgen.explicit.stored_states import explain_failure, trace_to_current
from satgen.kernels.runtime.fiber import SLICE
from satgen.model.queries import Bound, FaultFreedom, Query, Reachability
from satgen.scheduling.explicit_searches import is_store_full, store_for
from satgen.scheduling.monitored_queries import MonitoredQueries
from satgen.scheduling.progress import Phase
from satgen.scheduling.task import Task

_FIRST_WORK = SLICE >> 4


def run(task: Task) -> None:
    """Once the store has been full, the exhaustive search is given up and the others start afresh."""
    budgets: dict[Query, int] = {FaultFreedom(): 0}  # it has no goal to guide a best-first search
    generation = 0
    while context := store_for(task, generation):
        try:
            _Search(task, context, budgets).run(exhaustive=generation == 0)
            return
        except EvaluationFailed:
            explain_failure(context)
            return
        except MemoryLimit as error:
            if not is_store_full(task, error):
                raise
        del context
        generation += 1


class _Search:
    def __init__(self, task: Task, context: SearchContext, budgets: dict[Query, int]) -> None:
        """`budgets` has the work of each goal's next best-first search; 0 for one that has filled a store."""
        self._task, self._context, self._budgets = task, context, budgets
        self._goals, self._searches = MonitoredQueries(task, context), Searches(context)
        self._exhaustive_began = False

    def run(self, exhaustive: bool) -> None:
        """The best-first searches together get twice the work of the exhaustive one."""
        goals, budgets, allowance = self._goals, self._budgets, 0
        while self._update():
            waiting = [query for query in goals.open if budgets.setdefault(query, _FIRST_WORK)]
            if exhaustive and (allowance <= 0 or not waiting):
                allowance += 2 * SLICE
                self._continue_exhaustive()
            elif not waiting:
                return
            else:
                least = min(map(budgets.__getitem__, waiting))
                for query in (query for query in waiting if budgets[query] == least):
                    if query in goals.open and (allowance > 0 or not exhaustive):
                        allowance -= self._best_first(query)

    def _update(self) -> bool:
        """A new goal has not been looked for in the states seen, so the exhaustive search starts again."""
        if self._goals.update():
            self._searches.note_new_goals()
            self._exhaustive_began = False
        return bool(self._goals.open)

    def _advance(self, exhaustive: bool, work: int) -> bool:
        self._task.report(Phase.STEP)
        is_complete = self._searches.advance(exhaustive, work)
        self._goals.report(lambda: trace_to_current(self._context))
        return is_complete

    def _continue_exhaustive(self) -> None:
        if not self._exhaustive_began:
            self._searches.begin_exhaustive()
            self._exhaustive_began = True
        if self._advance(True, SLICE):
            self._conclude(list(self._goals.open))
        self._task.status = f"{self._searches.visited:,} states visited"

    def _best_first(self, query: Query) -> int:
        """Returns the work that it took."""
        searches, runtime = self._searches, self._context.runtime
        began, work = runtime.work, self._budgets[query]
        reduces = searches.is_reducible and _is_total(query)
        searches.begin_best_first(self._goals.open[query], reduces, work.bit_length())
        self._budgets[query] = 0 if work > began else work  # it keeps this if the store fills up
        while query in self._goals.open and self._task.is_open(query) and runtime.work < began + work:
            if self._advance(False, min(SLICE, began + work - runtime.work)):
                self._conclude([query] if reduces else list(self._goals.open))
            if searches.is_queue_empty:
                break
        self._budgets[query] = 2 * work
        return runtime.work - began

    def _conclude(self, queries: list[Query]) -> None:
        """No state that matters to these queries is left."""
        maxima = self._goals.maxima()
        if not self._searches.is_reducible:  # so no state was left out
            self._task.prove_fault_freedom()
        for query in queries:
            if isinstance(query, Bound) and query in maxima:
                self._task.narrow(query, most=maxima[query])
            elif isinstance(query, Reachability) and query in self._goals.open:
                self._task.answer(query, Result(False))


def _is_total(query: Query) -> bool:
    """Whether it is a goal or a bound that has a value in every state."""
    match query:
        case Reachability(expr) | Bound(expr):
            return not expr.partial
    return False
