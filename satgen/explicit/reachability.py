"""Runs the exhaustive and the best-first searches for reachability goals, in one state store."""

from __future__ import annotations

from satgen.explicit.context import SearchContext
from satgen.kernels.explicit.search import (
    ReachabilitySearch,
    begin_best_first,
    begin_exhaustive,
    continue_search,
)


class Searches:
    """The two searches. The context's store must be open, and its goal monitor has the goals."""

    def __init__(self, context: SearchContext) -> None:
        self._context, self._search = context, context.component(ReachabilitySearch)
        compiled = context.compiled
        # Whether stubborn sets apply: only in nets, since in other models they could hide a fault.
        self.is_reducible = bool(compiled.tables.arcs_only) and not compiled.has_ranges
        if self.is_reducible:
            self._search.stubborn.changers = compiled.changers

    @property
    def visited(self) -> int:
        """The states that the exhaustive search has expanded."""
        return self._search.visited

    @property
    def is_queue_empty(self) -> bool:
        """Whether the best-first search has ended."""
        return not self._search.queue.count

    def note_new_goals(self) -> None:
        self._search.goals_changed = 1

    def begin_exhaustive(self) -> None:
        self._context.call(begin_exhaustive, self._search)

    def begin_best_first(self, row: int, reduces: bool, variant: int) -> None:
        """For the goal in this row. `variant` varies the conjunct from which stubborn sets start."""
        self._search.reduces, self._search.stubborn.first_operand = reduces, variant
        self._context.call(begin_best_first, self._search, row)

    def advance(self, exhaustive: bool, work: int) -> bool:
        """True once the search has run out of states, and began from all initial ones."""
        self._context.limits.check()
        has_ended = self._context.call(continue_search, self._search, exhaustive, work)
        return bool(has_ended and self._search.store.has_all_initial)
