"""Partial order reduction for event models: a search that fires only a stubborn set in each state.

The reduced graph has a fault if the model has one, so a search that ends also proves that there is none.
For LTL without next, the graph is built first, and its product with the Büchi automaton is searched then.
Other searches that take long start again, with symmetry reduction too (Emerson, Jha and Peled, 1997).
"""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from satgen.answers.result import Result, Witness
from satgen.automata.translation import translate
from satgen.errors import MemoryLimit, Undecided
from satgen.explicit.context import EvaluationFailed, SearchContext
from satgen.explicit.ltl import MOST_MARKS, ProductSearch, requirements_of
from satgen.explicit.partial_order import PartialOrderSearch, observers_of
from satgen.explicit.paths import fault_in, path_of, raise_undefined, trace_to
from satgen.explicit.stored_states import trace_to_current
from satgen.kernels.explicit.ltl import CYCLE, EMPTY, UNDECIDED
from satgen.kernels.explicit.reduced_search import EXHAUSTED, GOAL_MET, PAUSED
from satgen.kernels.runtime.fiber import SLICE
from satgen.model import expressions as ex
from satgen.model.faults import FaultPath, ReachedFault
from satgen.model.lowering import starts_in_range
from satgen.model.queries import Bound, Ltl, Query, Reachability, formulas_of
from satgen.scheduling.explicit_searches import search_in_turns, store_for
from satgen.scheduling.progress import Reduced
from satgen.scheduling.task import Task
from satgen.traces.replay import replay, replay_run

if TYPE_CHECKING:
    from satgen.structure.symmetry.groups import Group, Symmetries

_TURNS_WITHOUT_SYMMETRY = 2  # most searches that end at all end within these
_LEAST_ORDER = 6
_MOST_ELEMENTS = 200
_MOST_FIRED = 0.9  # of the enabled events; beyond that, a search with symmetry alone is faster


def run(task: Task) -> None:
    """It gives up a query whose search has filled the store."""
    too_large: set[Query] = set()
    groups = _Groups(task)

    def attempt(searches: list[_Search], query: Query, work: int) -> bool:
        """The first search is that of the shared store. A second has a store of orbits, for one query."""
        try:
            if query in too_large:
                return False
            if searches[-1].group is not (group := groups.found.get(query)):
                del searches[1:]
                with suppress(Undecided):
                    if group and (context := store_for(task, 0)):
                        searches.append(_Search(task, context, group))
            if goes_on := searches[-1].attempt(query, work):
                groups.note_turn(query, searches[-1].fired_part)
            return goes_on
        except MemoryLimit:
            too_large.add(query)
            raise

    if starts_in_range(task.model):
        search_in_turns(task, Query, lambda context: [_Search(task, context)], attempt)


class _Groups:
    """The symmetries of each query but LTL, which are sought once it has had its first turns in vain."""

    def __init__(self, task: Task) -> None:
        self._task, self._turns, self.found = task, Counter[Query](), dict[Query, "Group"]()
        self._symmetries: Symmetries | None = None

    def note_turn(self, query: Query, fired_part: float) -> None:
        self._turns[query] += 1
        is_due = self._turns[query] == _TURNS_WITHOUT_SYMMETRY and self._task.settings.reduce
        if is_due and fired_part < _MOST_FIRED and not isinstance(query, Ltl):
            from satgen.structure.symmetry.groups import Symmetries

            with suppress(Undecided):
                self._symmetries = found = self._symmetries or Symmetries(self._task.model, self._task.limits)
                group = found.preserving([query]) if found.whole.order >= _LEAST_ORDER else found.whole
                if group.order >= _LEAST_ORDER and group.element_count <= _MOST_ELEMENTS:
                    self.found[query] = group


class _Search:
    """One store, which holds the reduced graph of one query at a time, up to the `group` if there is one."""

    def __init__(self, task: Task, context: SearchContext, group: Group | None = None) -> None:
        self._task, self._context, self._search = task, context, PartialOrderSearch(context)
        self.group, self._orbits = group, None
        if group:
            from satgen.explicit.stored_orbits import StoredOrbits

            self._orbits = StoredOrbits(context, group)
        self._query: Query | None = None
        self._product: ProductSearch | None = None  # once that query's automaton is loaded
        self._automaton_states = 0

    @property
    def fired_part(self) -> float:
        return self._search.fired_part

    def attempt(self, query: Query, work: int) -> bool:
        """True if more work may answer the query."""
        task = self._task
        if query != self._query:
            if not (observers := observers_of(task.model, query)):
                return False
            self._query, self._product = query, None
            self._search.begin(query, observers)
        outcome = self._explore(query, work)
        if outcome == PAUSED:
            return True
        if outcome == GOAL_MET and isinstance(query, Reachability):
            task.answer(
                query, Result(True, self._witness(query) if task.problem.wants_trace(query) else None)
            )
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

    def _witness(self, query: Reachability) -> Witness:
        if self._orbits:
            return partial(replay, self._task.model, self._orbits.path_to_current(), lambda: None, query.goal)
        return partial(trace_to, self._context.compiled, trace_to_current(self._context), query.goal)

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
                if self._orbits and (fault := fault_in(task.model, context.state(), task.limits.check)):
                    path = self._orbits.path_to_current()
                    raise ReachedFault(fault, partial(FaultPath, fault, task.model, path)) from None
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
