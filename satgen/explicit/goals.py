"""Keeps the goals of a watch in step with a task's open queries, and reports what it meets."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from satgen.answers.result import Result
from satgen.explicit.compiled_model import Words
from satgen.explicit.context import SearchContext
from satgen.explicit.paths import raise_undefined, trace_to
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.goals import DROPPED, MET, OPEN, Goal, GoalMonitor
from satgen.kernels.explicit.heuristics import FAR
from satgen.kernels.explicit.successors import LARGEST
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

W = TypeVar("W", bound=GoalMonitor)

_STATUS, _TRACED = (Goal.fields[name].index for name in ("status", "traced"))
_NO_RECORD = -LARGEST - 1


class Goals(Generic[W]):
    """A goal keeps its number once it has one."""

    def __init__(self, task: Task, rig: SearchContext[W]) -> None:
        self._task, self._rig = task, rig
        self.queries: list[Query] = []
        self.open: dict[Query, int] = {}
        self.any_traced = False
        self._undefined: set[Query] = set()
        self._maxima: dict[Maximum, int] = {}
        self._wants_highest = False
        self._table = np.zeros((0, len(Goal.fields)), np.int64)
        self._version = -1

    def __bool__(self) -> bool:
        return bool(self.open) or self._wants_highest

    def update(self) -> bool:
        """True if there are new goals, for which the circuit must be built again."""
        task, problem = self._task, self._task.problem
        if self._version == problem.version:
            return False
        self._version = problem.version
        wanted = dict.fromkeys(task.open(Query))
        self._wants_highest = (
            MaxTokensInPlace() in wanted and task.model.is_net and bool(task.model.variables)
        )
        for query in [query for query in self.open if query not in wanted]:
            self._table[self.open.pop(query), _STATUS] = DROPPED
        new = []
        for query in wanted:
            if query not in self.open and query not in self._undefined and (expr := self._expr_of(query)):
                task.limits.check()
                new.append(self._enter(query, expr))
        if new:
            self._extend_table(new)
        return bool(new)

    def report(self, trail: Callable[[], Words | None]) -> None:
        """Call it whenever the kernel returns. `trail` gives the way to its state, if that is known."""
        task, rig, watch = self._task, self._rig, self._rig.machine
        for number in rig.arrays["news_for_python"][: watch.news_count].tolist() if watch.news_count else ():
            query = self.queries[number]
            self.open.pop(query, None)
            if self._table[number, _STATUS] != MET:
                self._undefined.add(query)
                raise_undefined(task.model, query.name, self._expr_of(query) or ex.TRUE, rig.state())
            elif not task.problem.wants_trace(query):
                task.answer(query, Result(True))
            elif self._table[number, _TRACED] and (steps := trail()) is not None:
                assert isinstance(query, Reachability)
                task.answer(query, Result(True, partial(trace_to, rig.program, steps, query.goal)))
            else:  # a trace has been asked for meanwhile, so the goal is entered again
                self._version = -1
        watch.news_count = watch.must_report = 0
        for query, record in self.records().items():
            task.narrow(query, least=record)

    def records(self) -> dict[Maximum, int]:
        """The largest value seen, for each open maximum."""
        watch = self._rig.machine
        records = {query: watch.goals[n].record for query, n in self._maxima.items() if query in self.open}
        if self._wants_highest and watch.highest:
            records[MaxTokensInPlace()] = watch.highest
        return {query: record for query, record in records.items() if record != _NO_RECORD}

    def _expr_of(self, query: Query) -> Expr | None:
        model = self._task.model
        match query:
            case Reachability(expr) | Bound(expr):
                return expr
            case FaultFreedom():  # no state is sought; the machine stops by itself at a fault
                return ex.FALSE
            case MaxTokensPerMarking() if model.is_net and model.variables:
                return tokens_in(range(len(model.variables)))
        return None

    def _enter(self, query: Query, expr: Expr) -> tuple[int, ...]:
        """Its row of the table, in the order of the fields of `Goal`."""
        self.open[query] = len(self.queries)
        self.queries.append(query)
        term = self._rig.terms.number(expr)
        if isinstance(query, Maximum):
            self._maxima[query] = self.open[query]
            return term, self._rig.terms.number(ex.le(ex.const(FAR // 2), expr)), 1, 0, OPEN, _NO_RECORD, 0
        traced = self._task.problem.wants_trace(query)
        self.any_traced |= traced
        return term, term, 0, traced, OPEN, 0, 0

    def _extend_table(self, new: list[tuple[int, ...]]) -> None:
        watch = self._rig.machine
        self._table = np.concatenate((self._table, np.array(new, np.int64)))
        watch.goals, watch.goal_count = Goal(I64.of(self._table), self._table), len(self._table)
        watch.open_count = 0
        self._rig.add_zeros("open_goals news_for_python", len(self._table))
