"""The states of a set that meet a plain condition."""

from __future__ import annotations

import weakref
from collections.abc import Iterable
from typing import TYPE_CHECKING

from satgen.caching import cached_property
from satgen.kernels.mdd import images, setup
from satgen.kernels.runtime.arrays import words
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.lowering import Rule
from satgen.spaces.mdd.encoded import EncodedSpace, MddSet

if TYPE_CHECKING:
    from satgen.spaces.mdd.sums import Sums

_MOST_FILTERS_IN_TURN = 4
_MOST_PASSES = 256


class Selector:
    def __init__(self, space: EncodedSpace) -> None:
        self._space: EncodedSpace = weakref.proxy(space)  # a cycle would keep a dropped space's memory
        self._filters: dict[Expr, int] = {}
        variables = enumerate(space.model.variables)
        self._wide = {ex.var(index) for index, variable in variables if isinstance(variable.initial, range)}

    @cached_property
    def sums(self) -> Sums:
        from satgen.spaces.mdd.sums import Sums

        return Sums(self._space)

    def select(self, states: MddSet, condition: Expr) -> MddSet:
        """Takes Boolean structure apart, since the remainders of wide atoms would multiply in one term."""
        op, parts = condition.op, condition.args
        if not states or op is Op.CONST:
            return states if condition.value else self._space.empty()
        if op is Op.OR:
            return self.select_any(states, parts)
        if op is Op.NOT and (parts[0].op in (Op.AND, Op.OR) or self._wide_parts(condition)):
            return states - self.select(states, parts[0])
        if op in (Op.LE, Op.EQ) and self._wide_parts(condition):
            found = self.sums.select(states, condition)
            return self._filtered(states, [condition]) if found is None else found
        if op is not Op.AND or (len(parts) <= _MOST_FILTERS_IN_TURN and not self._wide_parts(condition)):
            return self._filtered(states, [condition])
        if len(parts) > _MOST_FILTERS_IN_TURN:
            return states - self.select_any(states, map(ex.not_, parts))
        for part in parts:
            states = self.select(states, part)
        return states

    def select_any(self, states: MddSet, conditions: Iterable[Expr]) -> MddSet:
        """One pass for all narrow conditions, each tried only from its own top level down."""
        widths = {condition: self._wide_parts(condition) for condition in conditions}
        most = int(sum(map(bool, widths.values())) > _MOST_PASSES)  # one long sum leaves few remainders
        found = self._filtered(states, [condition for condition, width in widths.items() if width <= most])
        for condition, width in widths.items():
            if width > most:
                found |= self.select(states, condition)
        return found

    def _filtered(self, states: MddSet, conditions: list[Expr]) -> MddSet:
        space, new = self._space, [condition for condition in conditions if condition not in self._filters]
        if new:
            self._filters.update(
                zip(new, space.programs.relations(Rule((), guard) for guard in new), strict=True)
            )
        relations = words([self._filters[condition] for condition in conditions])
        events_by_top = setup.list_by_top(space.forest, relations, len(relations), 0)
        return space.hold(images.image(space.forest, states.node, events_by_top))

    def _wide_parts(self, condition: Expr) -> int:
        """Long sums, and variables of very many values: a filter would work out a row for each value."""
        return sum((e.op is Op.ADD and len(e.args) > 3) or e in self._wide for e in ex.walk(condition))
