"""Runs the walks of one task, a slice at a time."""

from __future__ import annotations

from itertools import chain

from satgen.explicit.compiled_model import CompiledModel, rows, words
from satgen.explicit.context import SearchContext, Stuck, seed_of
from satgen.explicit.paths import raise_fault
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.walks import GOES_ON, HINTED, Walker, walk
from satgen.kernels.runtime.fiber import SLICE
from satgen.model.queries import Query
from satgen.scheduling.task import Task

GIVEN_UP = -1
_MOST_SETBACKS = 32  # walks that end in a number too large
_LARGEST_QUOTA = 1 << 30


class Walks:
    def __init__(self, task: Task) -> None:
        self._task, self._setbacks = task, 0
        self._hints: dict[int, dict[int, int]] = {}
        self.rig = SearchContext(Walker(), task.problem.shared(CompiledModel), task.limits, seed_of(task))
        self.walker = self.rig.machine
        self.restart(traced=False)

    def restart(self, traced: bool) -> None:
        """A model that can fault always keeps its trail."""
        self.walker.must_restart, self.walker.keeps_trail = 1, traced or not self.walker.code.arcs_only

    def follow(self, counts: dict[Query, dict[int, int]], numbers: dict[Query, int]) -> None:
        """Takes the Parikh hints of the goals that have these numbers."""
        hints = {numbers[query]: hint for query, hint in counts.copy().items() if query in numbers}
        if hints.keys() == self._hints.keys() and all(hints[goal] is self._hints[goal] for goal in hints):
            return
        walker, self._hints = self.walker, hints
        pairs = [[(e, min(count, _LARGEST_QUOTA)) for e, count in hint.items()] for hint in hints.values()]
        walker.hints = rows([list(chain.from_iterable(row)) for row in pairs])
        walker.hinted_goals, walker.hint_count = I64.of(words(hints)), len(hints)
        work = self.rig.arrays["style_work"]  # hints that come late get no more than their share from now on
        work[HINTED] = max(work[HINTED], work[:HINTED].min())

    def advance(self) -> int:
        """One of the outcomes of `walk`, or `GIVEN_UP`."""
        rig = self.rig
        self._task.limits.check()
        try:
            return rig.call(walk, SLICE)
        except Stuck:
            if self.walker.stuck > len(rig.model.events):  # in the initial states; saturation will tell why
                return GIVEN_UP
            raise_fault(rig.program, rig.state(), rig.trail(), rig.limits.check)
            self._setbacks += 1
            self.walker.must_restart = 1
            return GOES_ON if self._setbacks < _MOST_SETBACKS else GIVEN_UP
