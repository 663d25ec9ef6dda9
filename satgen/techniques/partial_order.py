"""Partial order reduction for event models: a search that fires only a stubborn set in each state.

The reduced graph has a fault if the model has one, so a search that ends also proves that there is none.
For LTL without next, the graph is built first, and its product with the Büchi automaton is searched then.
"""

from __future__ import annotations

from functools import partial

from satgen.answers.result import Result
from satgen.automata.translation import translate
from satgen.errors import MemoryLimit
from satgen.explicit.context import EvaluationFailed, SearchContext
from satgen.explicit.ltl import MOST_MARKS, ProductSearch, requirements_of
from satgen.explicit.partial_order import PartialOrderSearch, observers_of
from satgen.explicit.paths import path_of, raise_undefined, trace_to
from satgen.explicit.stored_states import trace_to_current
from satgen.kernels.explicit.ltl import CYCLE, EMPTY, UNDECIDED
from satgen.kernels.explicit.reduced_search import EXHAUSTED, GOAL_MET, PAUSED
from satgen.kernels.runtime.fiber import SLICE
from satgen.model import expressions as ex
from satgen.model.lowering import starts_in_range
from satgen.model.queries import Bound, Ltl, Query, Reachability, formulas_of
from satgen.scheduling.explicit_searches import search_in_turns
from satgen.scheduling.progress import Reduced
from satgen.scheduling.task import Task
from satgen.traces.replay import replay_run


def run(task: Task) -> None:
    """It gives up a query whose search has filled the store."""
    too_large: set[Query] = set()

    def attempt(search: _Search, query: Query, work: int) -> bool:
        try:
            return query not in too_large and search.attempt(query, work)
        except MemoryLimit:
            too_large.add(query)
            raise

    if starts_in_range(task.model):
        search_in_turns(task, Query, partial(_Search, task), attempt)


class _Search:
    """One store, which holds the reduced graph of one query at a time."""

    def __init__(self, task: Task, context: SearchContext) -> None:
        self._task, self._context, self._search = task, context, PartialOrderSearch(context)
        self._query: Query | None = None
        self._product: ProductSearch | None = None  # once that query's automaton is loaded
        self._automaton_states = 0

    def attempt(self, query: Query, work: int) -> bool:
        """True if more work may answer the query."""
        task, context = self._task, self._context
        if query != self._query:
            if not (observers := observers_of(task.model, query)):
                return False
            self._query, self._product = query, None
            self._search.begin(query, observers)
        outcome = self._explore(query, work)
        if outcome == PAUSED:
            return True
        if outcome == GOAL_MET and isinstance(query, Reachability):
            steps = trace_to_current(context)
            task.answer(query, Result(True, partial(trace_to, context.compiled, steps, query.goal)))
        elif outcome == EXHAUSTED and self._search.has_all_initial:
            task.prove_fault_freedom()
            if isinstance(query, Reachability):
                task.answer(query, Result(False))
            elif isinstance(query, Bound):
                task.narrow(query, least=self._search.maximum, most=self._search.maximum)
            elif isinstance(query, Ltl) and self._check_product(query, work):
                return True
        self._query = None
        return False

    def _explore(self, query: Query, work: int) -> int:
        task, context, outcome = self._task, self._context, PAUSED
        end = context.runtime.work + work
        while outcome == PAUSED and context.runtime.work < end and task.is_open(query):
            task.limits.check()
            try:
                outcome = self._search.advance(min(work, SLICE))
            except EvaluationFailed:
                if context.generator.failure < 0 and not isinstance(query, Ltl):
                    for formula in formulas_of([query]):
                        raise_undefined(task.model, query.name, formula, context.state())
                raise
            task.report(Reduced(self._search.fired_part))
        return outcome

    def _check_product(self, query: Ltl, work: int) -> bool:
        """True if it needs more work. Strong fairness is read as weak, so it can only prove."""
        task, negated = self._task, ex.not_(query.formula)
        if not self._product:
            automaton, requirements = translate(negated, task.limits.check), requirements_of(task.model)
            if automaton.all_marks.bit_length() + len(requirements) > MOST_MARKS:
                return False
            self._product = ProductSearch(self._context)
            self._product.load(automaton, self._automaton_states, requirements)
            self._product.ignore_bad_prefixes()
            self._automaton_states += len(automaton.edges)
        found = self._product.find(work)
        if found == EMPTY:
            task.answer(query, Result(True))
        elif found == CYCLE and not any(strong for _, strong in task.model.event_fairness):
            lasso = self._product.run(found)
            path = path_of(self._context.compiled, lasso.steps)
            trace = replay_run(task.model, path, lasso.loop, negated, task.limits.check)
            task.answer(query, Result(False, lambda: trace))
        return found == UNDECIDED
