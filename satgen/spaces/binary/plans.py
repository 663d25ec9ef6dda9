"""The relations of a choice of events, arranged for an algorithm and kept until the encoding changes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from satgen.caching import cached_property
from satgen.kernels.boolean.functions import Diagrams, Function
from satgen.kernels.boolean.relations import Relation, Steps
from satgen.spaces.binary.transitions import Transitions

_MOST_NODES_UNITED_BY_DEFAULT = 1000


class Plan:
    def __init__(
        self, family: Diagrams, transitions: Transitions, rules: Sequence[int], algorithm: str | None
    ) -> None:
        self._family, self._transitions, self._rules = family, transitions, rules
        self._algorithm = algorithm
        self._steps: dict[bool, Steps] = {}
        self._links: dict[bool, list[Steps]] = {}

    @cached_property
    def relations(self) -> list[Relation]:
        """Lowest top first. The algorithms by variable unite those with the same top."""
        relations = sorted(map(self._transitions.relation, self._rules), key=lambda each: each.top)
        if self._algorithm in ("CV", "V"):
            return self._united(relations, math.inf)
        # A union of TBDs looks small, for it puts off the work that each use of it then repeats.
        if self._algorithm in ("CE", "E") or self._family.ternary:
            return relations
        return self._united(relations, _MOST_NODES_UNITED_BY_DEFAULT)

    def steps(self, backward: bool) -> Steps:
        if backward not in self._steps:
            self._steps[backward] = Steps(self._family, self.relations, backward)
        return self._steps[backward]

    def links(self, backward: bool) -> list[Steps]:
        """Each relation by itself, for chaining."""
        if backward not in self._links:
            self._links[backward] = [Steps(self._family, [each], backward) for each in self.relations]
        return self._links[backward]

    @cached_property
    def _spilling(self) -> Steps:
        spills = (spill for index in self._rules for spill in self._transitions.spills(index))
        return Steps(self._family, (spill.states for spill in spills))

    def missing_values(self, states: Function) -> dict[int, int]:
        """For each variable that a step from the states may take out of its bits, a value that is out."""
        spilling, missing = self._spilling.image(states), {}
        for index in self._rules if spilling else ():
            for variable, value, relation in self._transitions.spills(index):
                if variable not in missing and Steps(self._family, [relation]).image(spilling):
                    missing[variable] = value
        return missing

    def _united(self, relations: list[Relation], most_nodes: float) -> list[Relation]:
        united = relations[:1]
        for relation in relations[1:]:
            both = self._union(united[-1], relation)
            if both and both.parts[0].size() <= most_nodes:
                united[-1] = both
            else:
                united.append(relation)
        return united

    def _union(self, a: Relation, b: Relation) -> Relation | None:
        if a.top != b.top or len(a.parts) > 1 or len(b.parts) > 1:
            return None
        first = a.parts[0] & unchanged(self._family, b.written - a.written)
        second = b.parts[0] & unchanged(self._family, a.written - b.written)
        return Relation([first | second], a.written | b.written, a.top)


def unchanged(family: Diagrams, levels: Iterable[int]) -> Function:
    """Each of these current levels equals its next one."""
    return family.all_of(family.variable(level) ^ family.cube([1 - level]) for level in levels)
