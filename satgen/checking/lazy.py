"""CTL verdicts that compute only as much as the states asked about need.

Whether some state of a set meets an existential formula can be found by searching forward (Iwashita,
Nakata and Hirose, 1996), which is the direction that the variable order was chosen for.
"""

from __future__ import annotations

from satgen.checking.ctl import Formulas
from satgen.descent import Descent, complete
from satgen.model import expressions as ex
from satgen.model.expressions import TEMPORAL, TRUE, Expr, Op
from satgen.spaces.sets import S
from satgen.spaces.space import Space


class LazyFormulas(Formulas[S]):
    """`few` marks states within a few steps of the initial ones, where looking around them first pays."""

    def __init__(self, space: Space[S]) -> None:
        super().__init__(space)
        self._nearby: dict[Expr, tuple[S, S]] = {}  # the states asked about so far, and those that meet it
        self._decided: dict[Expr, list[tuple[S, bool]]] = {}

    def forget(self) -> None:
        super().forget()
        self._nearby.clear()
        self._decided.clear()

    def somewhere(self, formula: Expr, states: S, few: bool = False) -> bool:
        """Whether any of the states meets the formula."""
        return complete(self._somewhere(formula, states, few))

    def near(self, formula: Expr, states: S) -> S:
        """`where`, for a few states."""
        return complete(self._near(formula, states))

    def _somewhere(self, formula: Expr, states: S, few: bool = False) -> Descent[bool]:
        if not states or formula in self._known or not formula.temporal:
            return bool((yield self._where(formula, states)))
        decided = self._decided.setdefault(formula, [])
        for asked, answer in decided:
            if asked == states:
                return answer
        answer = yield self._somewhere_uncached(formula, states, few)
        decided.append((states, answer))
        return answer

    def _somewhere_uncached(self, formula: Expr, states: S, few: bool) -> Descent[bool]:
        negated = formula.op is Op.NOT
        core = formula.args[0] if negated else formula
        if core.op in (Op.AND, Op.OR):
            parts = [ex.not_(part) if negated else part for part in self.operands(core)]
            if (core.op is Op.AND) == negated:
                for part in parts:
                    if (yield self._somewhere(part, states, few)):
                        return True
                return False
            last = next((part for part in reversed(parts) if part.op in TEMPORAL), parts[-1])
            for part in parts:
                if part is not last:
                    states = yield self._among(part, states, few)
            return (yield self._somewhere(last, states, few))
        if formula.op in TEMPORAL:
            return (yield self._ahead(formula, states & self.fixpoints.fair, few))
        if negated and few and self._is_single(states):
            return not (yield self._somewhere(core, states, few))
        if negated and core.op is Op.EG and not self.fixpoints.fairness and states == self.universe:
            return (yield self._somewhere(ex.not_(core.args[0]), states))
        return bool((yield self._among(formula, states, few)))

    def _ahead(self, formula: Expr, states: S, few: bool) -> Descent[bool]:
        space, fair, through, goal = self.space, self.fixpoints.fair, formula.args[0], formula.args[-1]
        if formula.op is Op.EX:
            return (yield self._somewhere(goal, space.image(states) & fair, few))
        if formula.op is Op.EG:
            return self.fixpoints.has_path((yield self._reached_within(through, states, few)))
        if few and (yield self._somewhere(goal, states, few)):
            return True
        if states != fair:
            reached = yield self._reached_within(through, states, few)
            states = reached if through is TRUE else states | space.image(reached)
        return (yield self._somewhere(goal, states & fair))

    def _reached_within(self, through: Expr, states: S, few: bool) -> Descent[S]:
        """All that those of the states which meet the condition reach without leaving it."""
        starts = yield self._among(through, states, few)
        if not starts:
            return starts
        if through is TRUE and not self.space.initial() - starts:
            return self.universe
        return self.space.forward_closure(starts, (yield self._everywhere(through)))

    def _among(self, formula: Expr, states: S, few: bool) -> Descent[S]:
        if few:
            return self._near(formula, states)
        return self._everywhere(formula) if states == self.universe else self._where(formula, states)

    def _is_single(self, states: S) -> bool:
        return states == self.space.singleton(self.space.pick(states))

    def _near(self, formula: Expr, states: S) -> Descent[S]:
        if not states or formula in self._known or not formula.temporal:
            return (yield self._where(formula, states))
        asked, holding = self._nearby.get(formula) or (self.space.empty(),) * 2
        if new := states - asked:
            holding |= yield self._near_uncached(formula, new)
            self._nearby[formula] = asked | new, holding
        return holding & states

    def _near_uncached(self, formula: Expr, states: S) -> Descent[S]:
        match formula.op:
            case Op.NOT:
                return states - (yield self._near(formula.args[0], states))
            case Op.AND | Op.OR:
                open_ = states
                for part in self.operands(formula):
                    open_ = yield self._near(part if formula.op is Op.AND else ex.not_(part), open_)
                return open_ if formula.op is Op.AND else states - open_
            case Op.EX:
                return self.fixpoints.ex(
                    (yield self._near(formula.args[0], self.space.image(states))), states
                )
            case Op.EU | Op.EG if self._is_single(states):
                return states if (yield self._somewhere(formula, states, few=True)) else self.space.empty()
            case Op.EU:
                there = yield self._near(formula.args[1], states & self.fixpoints.fair)
                before = yield self._near(formula.args[0], states - there)
                return there | (yield self._where(formula, before))
            case Op.EG:
                return (yield self._where(formula, (yield self._near(formula.args[0], states))))
        return (yield self._where(formula, states))
