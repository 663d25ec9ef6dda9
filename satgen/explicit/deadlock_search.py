"""Fills the deadlock cache of a CTL or LTL search by walks, which are fast since they store no state."""

from __future__ import annotations

from satgen.caching import cached_property
from satgen.explicit.context import SearchContext
from satgen.explicit.goals import GoalTable, NewGoal
from satgen.explicit.walking import Walks
from satgen.kernels.explicit.deadlock_cache import DeadlockCache, add_path_to_deadlock
from satgen.kernels.explicit.walks import UNFINISHED
from satgen.kernels.runtime.fiber import SLICE
from satgen.model.expressions import DEADLOCK
from satgen.model.queries import has_one_initial_state

_LEAST_WORK = SLICE  # of the search, before any walk
_HEAD_START = 8 * SLICE  # the work of the walks that does not count, until they have found a deadlock
_WORK_BETWEEN = 6  # of the search, for each unit of the walks; it grows with the deadlocks found


class DeadlockSearch:
    def __init__(self, context: SearchContext) -> None:
        self._context, self._cache = context, context.component(DeadlockCache)
        self._cache.deadlock_term = context.terms.number(DEADLOCK)
        self._may_find = has_one_initial_state(context.model)
        self._work = 0

    def take_turn(self) -> None:
        """Walks until it finds a deadlock, or has had its part of the work done so far."""
        context, found = self._context, self._cache.deadlocks
        if context.runtime.work < _LEAST_WORK:
            return
        allowed = context.runtime.work // (_WORK_BETWEEN * (1 + found)) + (0 if found else _HEAD_START)
        while self._may_find and self._work < allowed:
            walks, goals = self._walks
            self._may_find = walks.advance() == UNFINISHED
            self._work = walks.context.runtime.work
            if goals.take_closed() and (steps := walks.trace()):
                before = context.runtime.work
                context.call(add_path_to_deadlock, self._cache, steps, len(steps))
                walks.context.runtime.work += context.runtime.work - before
                goals.extend([NewGoal(DEADLOCK, is_number=False, traced=True)])
                walks.restart(traced=True)
                return

    @cached_property
    def _walks(self) -> tuple[Walks, GoalTable]:
        context = self._context
        walks = Walks(context.compiled, context.limits, context.generator.random)
        goals = GoalTable(walks.context)
        goals.extend([NewGoal(DEADLOCK, is_number=False, traced=True)])
        walks.restart(traced=True)
        return walks, goals
