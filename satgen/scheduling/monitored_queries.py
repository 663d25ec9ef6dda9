"""Passes a task's open queries to an explicit search as goals, and answers those that the search meets."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from satgen.answers.result import Result
from satgen.explicit.context import SearchContext
from satgen.explicit.goals import GoalTable, NewGoal
from satgen.explicit.paths import raise_undefined, trace_to
from satgen.model import expressions as ex
from satgen.model.expressions import Expr
from satgen.model.queries import (
    Bound,
    FaultFreedom,
    Maximum,
    MaxTokensInPlace,
    MaxTokensPerMarking,
    Query,
    Reachability,
    tokens_in,
)
from satgen.scheduling.task import Task


class MonitoredQueries:
    """The queries that the search's goal monitor evaluates in each state. It is falsy once none is left."""

    def __init__(self, task: Task, context: SearchContext) -> None:
        self._task, self._context, self._table = task, context, GoalTable(context)
        self._rows: list[tuple[Query, Expr]] = []
        self.open: dict[Query, int] = {}  # each with the row of its goal
        self.any_traced = False
        self._undefined: set[Query] = set()
        self._maxima: dict[Maximum, int] = {}
        self._wants_highest = False
        self._version = -1

    def __bool__(self) -> bool:
        return bool(self.open) or self._wants_highest

    def update(self) -> bool:
        """True if there are new goals, for which the monitor's circuit must be built again."""
        task, model = self._task, self._task.model
        if self._version == task.problem.version:
            return False
        self._version = task.problem.version
        wanted = dict.fromkeys(task.open(Query))
        self._wants_highest = MaxTokensInPlace() in wanted and model.is_net and bool(model.variables)
        for query in [query for query in self.open if query not in wanted]:
            self._table.drop(self.open.pop(query))
        unknown = [query for query in wanted if query not in self.open and query not in self._undefined]
        if new := [self._add(query, expr) for query in unknown if (expr := self._expr_of(query))]:
            self._table.extend(new)
        return bool(new)

    def report(self, trace: Callable[[], Sequence[int] | None]) -> None:
        """Call it whenever the kernel returns. `trace` gives the steps to its state, if those are known."""
        task, context = self._task, self._context
        for row, is_met, traced in self._table.take_closed():
            query, expr = self._rows[row]
            self.open.pop(query, None)
            if not is_met:
                self._undefined.add(query)
                raise_undefined(task.model, query.name, expr, context.state())
            elif not task.problem.wants_trace(query):
                task.answer(query, Result(True))
            elif traced and (steps := trace()) is not None:
                task.answer(query, Result(True, partial(trace_to, context.compiled, steps, expr)))
            else:  # a trace has been asked for meanwhile, so the goal is added again
                self._version = -1
        for query, maximum in self.maxima().items():
            task.narrow(query, least=maximum)

    def maxima(self) -> dict[Maximum, int]:
        """The largest value seen, for each open maximum."""
        seen = {query: self._table.maximum(row) for query, row in self._maxima.items() if query in self.open}
        if self._wants_highest and self._table.highest_value:
            seen[MaxTokensInPlace()] = self._table.highest_value
        return {query: maximum for query, maximum in seen.items() if maximum is not None}

    def _expr_of(self, query: Query) -> Expr | None:
        model = self._task.model
        match query:
            case Reachability(expr) | Bound(expr):
                return expr
            case FaultFreedom():  # no state is sought; the successor generator stops by itself at a fault
                return ex.FALSE
            case MaxTokensPerMarking() if model.is_net and model.variables:
                return tokens_in(range(len(model.variables)))
        return None

    def _add(self, query: Query, expr: Expr) -> NewGoal:
        self.open[query] = len(self._rows)
        self._rows.append((query, expr))
        if isinstance(query, Maximum):
            self._maxima[query] = self.open[query]
            return NewGoal(expr, is_number=True, traced=False)
        traced = self._task.problem.wants_trace(query)
        self.any_traced |= traced
        return NewGoal(expr, is_number=False, traced=traced)
