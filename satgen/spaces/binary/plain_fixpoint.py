"""The reachable set as Zhang's report computes it (section 5), to compare with satgen's own way."""

from __future__ import annotations

from satgen.kernels.boolean.functions import Function
from satgen.spaces.binary.plans import unchanged
from satgen.spaces.binary.sets import BinarySet
from satgen.spaces.binary.spaces import BinarySpace


class PlainSpace(BinarySpace):
    """One relation for all events. An image conjoins and then abstracts; nothing is pruned or factored."""

    def closure(self, states: BinarySet) -> BinarySet:
        while True:
            states = self.hold(self._least_fixpoint(states.function))
            if not self._widen_for(states):
                return states

    def _least_fixpoint(self, states: Function) -> Function:
        family, levels = self.family, self.encoding.levels
        relation = family.any_of(
            family.all_of([*each.parts, unchanged(family, set(levels) - each.written)])
            for each in self.relations()
        )
        current = {level - 1: level for level in levels}
        while True:
            image = (states & relation).exists(levels).rename(current)
            if not image & ~states:
                return states
            states |= image
