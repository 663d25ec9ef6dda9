"""Multi-valued sets as MDDs with many terminals."""

from __future__ import annotations

from collections.abc import Sequence

from satgen.checking.multivalued.multi_terminal import MultiTerminal
from satgen.kernels.mdd.forest import EMPTY
from satgen.kernels.runtime.census import count_nodes
from satgen.kernels.valued import mdds
from satgen.kernels.valued.terminals import terminal
from satgen.model.expressions import Expr
from satgen.model.model import Fairness
from satgen.spaces.mdd.space import MddSet, MddSpace


class Mdds(MultiTerminal[MddSet, MddSet]):
    """The handle of an ordinary set also holds and compares these; its other operators do not apply."""

    space: MddSpace

    def __init__(self, space: MddSpace, fairness: Sequence[Fairness]) -> None:
        super().__init__(space, fairness, EMPTY)
        self._forest = self.space.forest

    def _crisp(self, states: MddSet) -> MddSet:
        return states

    def _ordinary(self, values: MddSet) -> MddSet:
        return values

    def _combine(self, operation: int, a: MddSet, b: MddSet) -> MddSet:
        return self.space.hold(mdds.combine(self._forest, self._logic, operation, a.node, b.node))

    def _terminal(self, element: int) -> MddSet:
        return self.space.hold(terminal(self._forest, self._logic, element))

    def _predecessors(self, targets: MddSet, within: MddSet, events: tuple[int, ...]) -> MddSet:
        events_by_top = self.space.events_by_top(events)
        return self.space.hold(
            mdds.predecessors(self._forest, self._logic, within.node, targets.node, events_by_top)
        )

    def node_count(self, formula: Expr) -> int:
        values = self._values(formula)
        return count_nodes(self._forest, values.node)
