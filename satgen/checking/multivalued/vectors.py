"""A multi-valued set as a vector of ordinary ones, one for each cut: Section 7 of Chechik et al.

The sets are those of the space, so MDDs or BDDs. Each cut is the work of the two-valued checker, which
saturates, and computes no more than a verdict needs.
"""

from __future__ import annotations

from array import array
from collections.abc import Mapping, Sequence
from typing import Any, cast

from satgen.checking.lazy import LazyFormulas
from satgen.checking.multivalued.cuts import CutView
from satgen.checking.multivalued.sets import ValuedSets
from satgen.checking.multivalued.translation import ELSEWHERE, Translation
from satgen.descent import Descent
from satgen.kernels.runtime.roots import Finalised
from satgen.model.expressions import TEMPORAL, Expr, Op
from satgen.model.model import Fairness
from satgen.spaces.sets import S
from satgen.spaces.space import Space


class CutFormulas(LazyFormulas[S]):
    """Takes translated formulas, and hands each temporal operator to the cut whose steps it takes."""

    def __init__(
        self, view: Space[S], cut: int, peers: Mapping[int, CutFormulas[S]], translation: Translation
    ) -> None:
        super().__init__(view)
        self._cut, self._peers, self._translation = cut, peers, translation

    def _elsewhere(self, formula: Expr) -> tuple[CutFormulas[S], Expr] | None:
        if formula.op is ELSEWHERE:
            return self._peers[formula.args[0].value], formula.args[0]
        foreign = formula.op in TEMPORAL and formula.value != self._cut
        return (self._peers[formula.value], formula) if foreign else None

    def _where(self, condition: Expr, states: S) -> Descent[S]:
        if condition.op is Op.DEADLOCK:
            return self.space.stuck(states, self._translation.blocked_by(condition))
        other = self._elsewhere(condition)
        return (yield other[0]._where(other[1], states) if other else super()._where(condition, states))

    def _near(self, formula: Expr, states: S) -> Descent[S]:
        other = self._elsewhere(formula)
        return other[0]._near(other[1], states) if other else super()._near(formula, states)

    def _somewhere(self, formula: Expr, states: S, few: bool = False) -> Descent[bool]:
        other = self._elsewhere(formula)
        return (
            other[0]._somewhere(other[1], states, few) if other else super()._somewhere(formula, states, few)
        )


class Vectors(ValuedSets[S], Finalised):
    def __init__(self, space: Space[S], fairness: Sequence[Fairness]) -> None:
        super().__init__(space, fairness)
        self.translation = translation = Translation(self.valuation)
        self._leaders: dict[int, CutFormulas[S]] = {}
        # The cuts refer to each other, and would keep the whole store until Python looks for cycles.
        self._finalise = self._leaders.clear
        for cut in set(translation.leaders):
            view = CutView(
                space, translation.events[cut], translation.events[self.algebra.duals[cut]], fairness
            )
            self._leaders[cut] = CutFormulas(cast(Space[S], view), cut, self._leaders, translation)

    def formulas(self, cut: int) -> CutFormulas[S]:
        return self._leaders[self.translation.leaders[cut]]

    def cut(self, formula: Expr, cut: int) -> S:
        return self.formulas(cut).everywhere(self.translation.of(formula, cut))

    def somewhere(self, formula: Expr, cut: int, starts: S) -> bool:
        return self.formulas(cut).somewhere(self.translation.of(formula, cut), starts, few=True)

    def node_count(self, formula: Expr) -> int:
        from satgen.kernels.valued.sharing import count_shared

        sets = [self.cut(formula, cut) for cut in self.algebra.cuts]
        diagrams: list[Any] = [getattr(states, "function", states) for states in sets]
        store = getattr(diagrams[0], "family", diagrams[0]).store
        return count_shared(store, array("q", (diagram.node for diagram in diagrams)), len(diagrams))

    def forget(self) -> None:
        for formulas in self._leaders.values():
            formulas.forget()
