"""Makes the traces of a check from the witnesses of its results.

A trace may cost far more than its value did. So the costly ones are made last, and a limit that strikes in
one costs only that trace.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from satgen.answers.result import Result
from satgen.errors import LimitReached, Unliftable
from satgen.limits import Limits, clock
from satgen.model.queries import Query
from satgen.solving import portfolio
from satgen.spaces.budget import attempt
from satgen.traces.trace import Trace
from satgen.turns import Turns


class MadeTrace(NamedTuple):
    trace: Trace | None  # None if the result turned out to have none
    is_shortest: bool


class TraceCollector:
    """The best trace so far for each query, or the limit that prevented it."""

    def __init__(self, limits: Limits, find_again: Callable[[Query], Trace | None], shortest: bool) -> None:
        """`find_again` is for a trace of a reduced model that cannot be lifted. With `shortest`, a shorter
        trace gets all the time that it needs.
        """
        self._limits, self._find_again, self._insists_on_shortest = limits, find_again, shortest
        self.made: dict[Query, MadeTrace] = {}
        self.errors: dict[Query, LimitReached] = {}
        self._attempted: dict[Query, Result] = {}  # the latest result whose witness was called

    def make(self, query: Query, result: Result) -> None:
        """Calls the result's witness, and records the trace or the limit."""
        assert result.witness is not None
        self._attempted[query] = result
        try:
            try:
                trace = result.witness()
            except Unliftable:
                trace = self._find_again(query)
        except LimitReached as error:
            self.errors[query] = error.with_traceback(None)
            return
        if trace or query not in self.made:
            self.made[query] = MadeTrace(trace, result.shortest)

    def make_remaining(self, results: Mapping[Query, Result], while_waiting: Callable[[], None]) -> None:
        """Makes the traces that are still missing, in turns, so that a slow one starves no other."""
        began = clock()

        def is_needed(query: Query) -> bool:
            while_waiting()
            is_optional = query in self.made and not self._insists_on_shortest
            return not (is_optional and clock() - began > portfolio.SECONDS_FOR_SHORTER_TRACE)

        def is_done_after(query: Query, pauses: float) -> bool:
            result, needed = results[query], partial(is_needed, query)
            make = partial(self.make, query, result)
            return bool(attempt(result.deferred or self._limits, pauses, make, needed)) or not needed()

        waiting = [
            q for q, result in results.items() if result.witness and self._attempted.get(q) is not result
        ]
        turns = Turns(portfolio.TRACE_BUDGET, waiting)
        for query, pauses in turns:
            if not is_done_after(query, pauses if turns else math.inf):
                turns.again(query)
