"""Runs guided random walks, a slice of work at a time."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Mapping, Sequence

from satgen.explicit.compiled_model import CompiledModel
from satgen.explicit.context import EvaluationFailed, SearchContext, contents
from satgen.explicit.paths import raise_fault
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.component import array_of
from satgen.kernels.explicit.model_tables import Rows
from satgen.kernels.explicit.walks import HINTED, UNFINISHED, Walker, walk
from satgen.kernels.runtime.arrays import ragged, words
from satgen.kernels.runtime.fiber import SLICE
from satgen.limits import Limits

GIVEN_UP = -1
_MOST_OVERFLOWS = 32  # walks that end in a number too large
_LARGEST_QUOTA = 1 << 30


class Walks:
    """The random walks of one task, with the kernel's tables for them."""

    def __init__(self, compiled: CompiledModel, limits: Limits, seed: int) -> None:
        self.context = SearchContext(compiled, limits, seed)
        self.walker = self.context.component(Walker)
        self._hints: Mapping[int, Mapping[int, int]] = {}
        self._overflows = 0
        self.restart(traced=False)

    def restart(self, traced: bool) -> None:
        """Walks on a model that can fault always keep their trace."""
        self.walker.must_restart = 1
        self.walker.keeps_trace = traced or not self.context.compiled.tables.arcs_only

    def trace(self) -> array[int] | None:
        """The steps to the current state, if they are kept."""
        return contents(self.walker.trace) if self.walker.keeps_trace else None

    @property
    def steps(self) -> int:
        return self.walker.strategy.steps

    def follow(self, hints: Mapping[int, Mapping[int, int]]) -> None:
        """Takes Parikh vectors, each under the row of its goal."""
        if hints.keys() == self._hints.keys() and all(hints[goal] is self._hints[goal] for goal in hints):
            return
        walker, self._hints = self.walker, hints
        walker.hints = Rows.of(*ragged([list(_quotas(hint)) for hint in hints.values()]))
        walker.hinted_goals, walker.hint_count = I64.of(words(hints)), len(hints)
        work = array_of(walker.style_work)  # hints that come late get no more than their share from now on
        work[HINTED] = max(work[HINTED], min(work[:HINTED]))

    def set_groups(self, groups: Sequence[Sequence[int]]) -> None:
        """Makes it stop with `DEAD_GROUP` where it can prove that no event of one of these fires again."""
        self.walker.groups, self.walker.group_count = Rows.of(*ragged(groups)), len(groups)

    def advance(self) -> int:
        """One of the outcomes of `walk`, or `GIVEN_UP`."""
        context = self.context
        context.limits.check()
        try:
            return context.call(walk, self.walker, SLICE)
        except EvaluationFailed:
            if context.generator.failure > len(context.model.events):
                return GIVEN_UP  # the initial event failed; saturation will tell why
            raise_fault(context.compiled, context.state(), contents(self.walker.trace), context.limits.check)
            self._overflows += 1
            self.walker.must_restart = 1
            return UNFINISHED if self._overflows < _MOST_OVERFLOWS else GIVEN_UP


def _quotas(hint: Mapping[int, int]) -> Iterable[int]:
    for event, count in hint.items():
        yield from (event, min(count, _LARGEST_QUOTA))
