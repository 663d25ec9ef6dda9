"""The sets of states that meet CTL formulas."""

from __future__ import annotations

from satgen.caching import cached_property
from satgen.checking.conditions import Conditions
from satgen.checking.fairness import fair_paths
from satgen.checking.fixpoints import Fixpoints
from satgen.descent import Descent, complete
from satgen.model import expressions as ex
from satgen.model.expressions import TEMPORAL, TRUE, Expr, Op
from satgen.spaces.sets import S
from satgen.spaces.space import Space

_COSTS = {Op.EX: 1, Op.EU: 4, Op.EG: 8}


def existential(formula: Expr) -> Expr:
    """The same formula with EX, EU and EG as its only temporal operators."""
    return ex.rewrite_temporal(formula, _rewritten)


def _rewritten(formula: Expr, args: list[Expr]) -> Expr:
    match formula.op:
        case Op.EF:
            return Expr(Op.EU, (TRUE, args[0]))
        case Op.AX:
            return ex.not_(Expr(Op.EX, (ex.not_(args[0]),)))
        case Op.AG:
            return ex.not_(Expr(Op.EU, (TRUE, ex.not_(args[0]))))
        case Op.AF:
            return ex.not_(Expr(Op.EG, (ex.not_(args[0]),)))
        case Op.AU:
            broken, waiting = ex.not_(args[0]), ex.not_(args[1])
            return ex.not_(ex.or_(Expr(Op.EU, (waiting, ex.and_(broken, waiting))), Expr(Op.EG, (waiting,))))
    return ex.rebuild(formula, args)


class Formulas(Conditions[S]):
    """Takes `existential` formulas, and reachable states. It keeps its results, also if it is stopped."""

    def __init__(self, space: Space[S]) -> None:
        super().__init__(space)
        self.universe = space.reachable()
        self._known: dict[Expr, S] = {}
        self._above: dict[Expr, S] = {}  # for an EG under way, a set that contains it

    @cached_property
    def fixpoints(self) -> Fixpoints[S]:
        return Fixpoints(self.space, self.universe, fair_paths(self.space, self.universe, self._constraint))

    def _constraint(self, condition: Expr) -> S:
        self.raise_faults("a fairness constraint", condition, self.universe)
        return self.everywhere(condition)

    def forget(self) -> None:
        self._known.clear()
        self._above.clear()

    def everywhere(self, formula: Expr) -> S:
        return complete(self._everywhere(formula))

    def _everywhere(self, formula: Expr) -> Descent[S]:
        if formula not in self._known:
            self._known[formula] = yield self._where(formula, self.universe)
        return self._known[formula]

    def _where(self, condition: Expr, states: S) -> Descent[S]:
        if condition in self._known:
            return self._known[condition] & states
        if not states or condition.op not in TEMPORAL:
            return (yield super()._where(condition, states))
        if condition.op is Op.EX:
            return self.fixpoints.ex((yield self._everywhere(condition.args[0])), states)
        if condition.op is Op.EU:
            return (yield self._until(condition)) & states
        return (yield self._globally(condition, states))

    def operands(self, junction: Expr) -> list[Expr]:
        return sorted(super().operands(junction), key=self._cost)

    def _cost(self, formula: Expr) -> int:
        parts = ex.walk(formula, skip=lambda part: not part.temporal or part in self._known)
        return sum(_COSTS.get(part.op, 0) for part in parts)

    def _until(self, formula: Expr) -> Descent[S]:
        targets = yield self._everywhere(formula.args[1])
        if targets and targets != self.fixpoints.fair:
            targets = self.fixpoints.eu((yield self._everywhere(formula.args[0])), targets)
        self._known[formula] = targets
        return targets

    def _globally(self, formula: Expr, states: S) -> Descent[S]:
        if formula not in self._above:
            self._above[formula] = yield self._everywhere(formula.args[0])
        for bound in self.fixpoints.shrinking(self._above[formula]):
            self._above[formula] = bound
            if not bound & states:
                return self.space.empty()
        self._known[formula] = self._above.pop(formula)
        return self._known[formula] & states
