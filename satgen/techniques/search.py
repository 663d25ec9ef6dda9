"""Explicit best-first search for goals, with stubborn sets (Valmari, 1989) where the model is a net.

It alternates with a search of all states. A search that runs out of states refutes the goals it has not met.
"""

from __future__ import annotations

import numpy as np

from satgen.answers.result import Result
from satgen.errors import MemoryLimit
from satgen.explicit.compiled_model import CompiledModel, starts_of
from satgen.explicit.context import SearchContext, Stuck
from satgen.explicit.exploring import explain_stuck, is_full, open_explorer, way_here
from satgen.explicit.goals import Goals
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.search import Searcher, search, set_out
from satgen.kernels.explicit.successors import NONE, Rows
from satgen.kernels.runtime.fiber import SLICE
from satgen.kernels.runtime.memory import Vector
from satgen.model.queries import Bound, FaultFreedom, Query, Reachability
from satgen.scheduling.progress import Phase
from satgen.scheduling.task import Task

_FIRST_WORK = SLICE >> 4


def run(task: Task) -> None:
    """Once the store has been full, the whole search is given up and the attempts start afresh."""
    works: dict[Query, int] = {FaultFreedom(): 0}  # it has no goal to steer an attempt
    generation = 0
    while rig := open_explorer(task, Searcher(), generation):
        try:
            _Search(task, rig, works).run(whole=generation == 0)
            return
        except Stuck:
            explain_stuck(rig)
            return
        except MemoryLimit as error:
            if not is_full(task, error):
                raise
        del rig
        generation += 1


class _Search:
    def __init__(self, task: Task, rig: SearchContext[Searcher], works: dict[Query, int]) -> None:
        """`works` has the work for the next attempt at each goal; 0 for one that has filled a store."""
        self._task, self._rig, self._searcher, self._works = task, rig, rig.machine, works
        self._goals = Goals(task, rig)
        self._searcher.waiting, self._searcher.queue = Vector(), Vector()
        self._reducible = bool(rig.program.code.arcs_only) and not rig.program.has_ranges
        if self._reducible:
            self._searcher.changers = _changers(rig.program)
        self._whole_began = False

    def run(self, whole: bool) -> None:
        goals, works, debt = self._goals, self._works, 0
        while self._update():
            waiting = [query for query in goals.open if works.setdefault(query, _FIRST_WORK)]
            if whole and (debt >= 0 or not waiting):
                debt -= 2 * SLICE
                self._go_on_with_whole()
            elif not waiting:
                return
            else:
                least = min(map(works.__getitem__, waiting))
                for query in (query for query in waiting if works[query] == least):
                    if query in goals.open and (debt < 0 or not whole):
                        debt += self._attempt(query)

    def _update(self) -> bool:
        """A late goal has not been looked for in the states seen, so the whole search starts again."""
        if self._goals.update():
            self._searcher.must_rewire, self._whole_began = 1, False
        return bool(self._goals.open)

    def _advance(self, whole: bool, work: int) -> bool:
        self._task.report(Phase.STEP)
        self._task.limits.check()
        exhausted = self._rig.call(search, whole, work)
        self._goals.report(lambda: way_here(self._rig))
        return bool(exhausted and self._searcher.has_all_initial)

    def _go_on_with_whole(self) -> None:
        if not self._whole_began:
            self._rig.call(set_out, NONE)
            self._whole_began = True
        if self._advance(True, SLICE):
            self._conclude(list(self._goals.open))
        self._task.status = f"{self._searcher.visited:,} states visited"

    def _attempt(self, query: Query) -> int:
        """Returns the work that it took."""
        searcher, began, work = self._searcher, self._searcher.work, self._works[query]
        expr = (
            query.goal
            if isinstance(query, Reachability)
            else query.number
            if isinstance(query, Bound)
            else None
        )
        searcher.reduces = self._reducible and expr is not None and not expr.partial
        searcher.setbacks = work.bit_length()  # varies the conjunct that stubborn sets start from
        self._rig.call(set_out, self._goals.open[query])
        self._works[query] = 0 if work > began else work
        while query in self._goals.open and self._task.is_open(query) and searcher.work < began + work:
            if self._advance(False, min(SLICE, began + work - searcher.work)):
                self._conclude([query] if searcher.reduces else list(self._goals.open))
            if not searcher.queue.count:
                break
        self._works[query] = 2 * work
        return searcher.work - began

    def _conclude(self, queries: list[Query]) -> None:
        """No state that matters to these queries is left."""
        records = self._goals.records()
        if not self._reducible:  # so no state was left out
            self._task.prove_fault_freedom()
        for query in queries:
            if isinstance(query, Bound) and query in records:
                self._task.narrow(query, most=records[query])
            elif isinstance(query, Reachability) and query in self._goals.open:
                self._task.answer(query, Result(False))


def _changers(program: CompiledModel) -> Rows:
    changing = program.deltas != 0
    keys = 2 * program.places[changing] + (program.deltas[changing] < 0)
    table = Rows()
    table.starts = I64.of(starts_of(np.bincount(keys, minlength=2 * len(program.base))))
    table.items = I64.of(program.owners[changing][np.argsort(keys, kind="stable")])
    return table
