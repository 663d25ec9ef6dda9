"""The table of a goal monitor: conditions to meet and numbers to maximise, each known by its row."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from satgen.explicit.context import SearchContext
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.component import GOAL, array_of
from satgen.kernels.explicit.goals import DROPPED, MET, Goal, GoalMonitor
from satgen.kernels.explicit.heuristics import MAX_DISTANCE
from satgen.kernels.runtime.arrays import copied, filled
from satgen.kernels.runtime.operators import MAX_VALUE
from satgen.model import expressions as ex
from satgen.model.expressions import Expr

_NO_MAXIMUM = -MAX_VALUE - 1


class NewGoal(NamedTuple):
    expr: Expr
    is_number: bool
    traced: bool  # the search returns in the state that meets it


class ClosedGoal(NamedTuple):
    row: int
    is_met: bool  # if not, it has no value in the current state
    traced: bool


class GoalTable:
    def __init__(self, context: SearchContext) -> None:
        self._context, self._monitor = context, context.component(GoalMonitor)
        self._words = filled(0)

    def extend(self, goals: Iterable[NewGoal]) -> None:
        """Gives them the next rows. The search must then build the monitor's circuit again."""
        context, monitor, table, row = self._context, self._monitor, self._words[:], Goal()
        for expr, is_number, traced in goals:
            context.limits.check()
            row.term = context.terms.number(expr)
            row.objective = context.terms.number(
                ex.le(ex.const(MAX_DISTANCE // 2), expr) if is_number else expr
            )
            row.is_number, row.traced, row.maximum = is_number, traced, _NO_MAXIMUM
            table += copied(I64(row.address), len(Goal.fields))
        self._words, monitor.goals = table, Goal(I64.of(table), table)
        monitor.goal_count, monitor.open_count = len(table) // len(Goal.fields), 0
        context.resize(GOAL, monitor.goal_count)

    def drop(self, row: int) -> None:
        self._monitor.goals[row].status = DROPPED

    def take_closed(self) -> list[ClosedGoal]:
        """The goals that have closed since the last call. The search can then go on."""
        monitor, goals = self._monitor, self._monitor.goals
        rows = array_of(monitor.closed_goals)[: monitor.closed_count]
        monitor.closed_count = monitor.must_report = 0
        return [ClosedGoal(row, goals[row].status == MET, bool(goals[row].traced)) for row in rows]

    def maximum(self, row: int) -> int | None:
        """The largest value that the search has seen of this number."""
        found = self._monitor.goals[row].maximum
        return None if found == _NO_MAXIMUM else found

    @property
    def highest_value(self) -> int:
        """The largest that the search has seen in any variable."""
        return self._monitor.highest
