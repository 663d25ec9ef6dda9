"""CTL formulas, evaluated only as far as the states that matter need."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from satgen.checking.conditions import Conditions, is_temporal
from satgen.checking.fixpoints import FairSteps, Fixpoints
from satgen.engines.space import S, Space
from satgen.model import expressions as ex
from satgen.model.expressions import TEMPORAL, TRUE, Expr, Op
from satgen.model.model import Fairness, Model

_COSTS = {Op.EX: 1, Op.EU: 4, Op.EG: 8}


def fairness_of(model: Model) -> Sequence[Fairness]:
    """To count only infinite paths is to be fair to steps of any kind."""
    return model.fairness or ((Fairness(),) if model.infinite_paths else ())


def existential(formula: Expr) -> Expr:
    """The same formula with EX, EU and EG as its only temporal operators."""
    return ex.fold(formula, _rewritten)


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
    return ex.rebuild(formula, args) if args else formula


class Formulas(Conditions[S]):
    """Takes `existential` formulas, and reachable states. It keeps its results, also if it is stopped."""

    def __init__(self, space: Space[S]) -> None:
        super().__init__(space)
        self.universe = space.reachable()
        self._known: dict[Expr, S] = {}
        self._above: dict[Expr, S] = {}  # for an EG under way, a set that contains it
        self._nearby: dict[Expr, tuple[S, S]] = {}  # the states asked about so far, and those that meet it

    @cached_property
    def fixpoints(self) -> Fixpoints[S]:
        fairness = []
        for states, events in fairness_of(self.space.model):
            self.raise_faults("a fairness constraint", states, self.universe)
            fairness.append(FairSteps(self.everywhere(states), events))
        return Fixpoints(self.space, self.universe, fairness)

    def forget(self) -> None:
        self._known.clear()
        self._above.clear()
        self._nearby.clear()

    def everywhere(self, formula: Expr) -> S:
        if formula not in self._known:
            self._known[formula] = self.where(formula, self.universe)
        return self._known[formula]

    def where(self, condition: Expr, states: S) -> S:
        if condition in self._known:
            return self._known[condition] & states
        if not states or condition.op not in TEMPORAL:
            return super().where(condition, states)
        if condition.op is Op.EX:
            return self.fixpoints.ex(self.everywhere(condition.args[0]), states)
        return self._until(condition) & states if condition.op is Op.EU else self._globally(condition, states)

    def operands(self, junction: Expr) -> list[Expr]:
        return sorted(super().operands(junction), key=self._cost)

    def _cost(self, formula: Expr) -> int:
        parts = ex.walk(formula, skip=lambda part: part.plain or part in self._known)
        return sum(_COSTS.get(part.op, 0) for part in parts)

    def _until(self, formula: Expr) -> S:
        targets = self.everywhere(formula.args[1])
        if targets and targets != self.fixpoints.fair:
            targets = self.fixpoints.eu(self.everywhere(formula.args[0]), targets)
        self._known[formula] = targets
        return targets

    def _globally(self, formula: Expr, states: S) -> S:
        if formula not in self._above:
            self._above[formula] = self.everywhere(formula.args[0])
        for bound in self.fixpoints.shrinking(self._above[formula]):
            self._above[formula] = bound
            if not bound & states:
                return self.space.empty()
        self._known[formula] = self._above.pop(formula)
        return self._known[formula] & states

    def near(self, formula: Expr, states: S) -> S:
        """`where`, for a few states close to the initial ones. It looks there first, and may stop there."""
        if not states or formula in self._known or not is_temporal(formula):
            return self.where(formula, states)
        asked, holding = self._nearby.get(formula) or (self.space.empty(),) * 2
        if new := states - asked:
            holding |= self._near(formula, new)
            self._nearby[formula] = asked | new, holding
        return holding & states

    def _near(self, formula: Expr, states: S) -> S:
        match formula.op:
            case Op.NOT:
                return states - self.near(formula.args[0], states)
            case Op.AND | Op.OR:
                open_ = states
                for part in self.operands(formula):
                    open_ = self.near(part if formula.op is Op.AND else ex.not_(part), open_)
                return open_ if formula.op is Op.AND else states - open_
            case Op.EX:
                return self.fixpoints.ex(self.near(formula.args[0], self.space.image(states)), states)
            case Op.EU:
                return self._until_near(formula, states)
            case Op.EG:
                return self.where(formula, self.near(formula.args[0], states))
        return self.where(formula, states)

    def _until_near(self, formula: Expr, states: S) -> S:
        through, goal = formula.args
        states &= self.fixpoints.fair
        there = self.near(goal, states)
        open_ = self.near(through, states - there)
        if open_ and through is TRUE and open_ == self._sole_initial:
            return open_ if self.somewhere(goal, self.fixpoints.fair) else there
        return there | self.where(formula, open_)

    @cached_property
    def _sole_initial(self) -> S | None:
        initial = self.space.initial()
        return initial if initial == self.space.singleton(self.space.pick(initial)) else None

    def somewhere(self, formula: Expr, states: S) -> bool:
        """Whether it holds in any of the states."""
        negated = formula.op is Op.NOT
        core = formula.args[0] if negated else formula
        if is_temporal(core) and core not in self._known:
            if core.op is (Op.AND if negated else Op.OR):
                parts = (ex.not_(part) if negated else part for part in self.operands(core))
                return any(self.somewhere(part, states) for part in parts)
            if formula.op is Op.EU and states == self.fixpoints.fair:
                return self.somewhere(formula.args[1], states)
            if negated and core.op is Op.EG and not self.fixpoints.fairness and states == self.universe:
                return self.somewhere(ex.not_(core.args[0]), states)
        return bool(self.everywhere(formula) if states == self.universe else self.where(formula, states))
