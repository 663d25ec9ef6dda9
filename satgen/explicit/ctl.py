"""Brings CTL formulas into the normal form of the CTL kernel, and reads witness paths from its results."""

from __future__ import annotations

from typing import NamedTuple

from satgen.descent import recursive
from satgen.explicit.context import SearchContext
from satgen.explicit.deadlock_search import DeadlockSearch
from satgen.kernels.explicit.ctl import (
    UNKNOWN,
    YES,
    CtlSearch,
    check_initial_states,
    known_verdict,
    witness_successor,
)
from satgen.kernels.explicit.model_tables import NONE
from satgen.kernels.runtime.arrays import filled
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, TEMPORAL, TRUE, Expr, Op
from satgen.model.model import Model
from satgen.structure.regression import Regression

_LOGICAL = TEMPORAL | {Op.NOT, Op.AND, Op.OR}


class WitnessPath(NamedTuple):
    """The first step leads to an initial state. It ends in a `goal` state, or returns to state `loop`."""

    steps: list[int]
    goal: Expr
    loop: int | None


class CtlChecker:
    """The searches in one state store. They take formulas in `NormalForm`, and share what they decide."""

    def __init__(self, context: SearchContext) -> None:
        self.context, self._search = context, context.component(CtlSearch)
        self._deadlocks = DeadlockSearch(context)

    def check(self, formula: Expr, work: int) -> bool | None:
        """Whether it holds in every initial state; None if so much work does not tell."""
        self._deadlocks.take_turn()
        verdict = self.context.call(
            check_initial_states, self._search, self.context.terms.number(formula), work
        )
        return None if verdict == UNKNOWN else verdict == YES

    def witness(self, formula: Expr) -> WitnessPath | None:
        """For the formula last checked if it holds, and otherwise for its negation."""
        return _Explanation(self.context, self._search).of(formula)


class NormalForm:
    """Existential normal form, as the kernel takes it: `EG(hold, reach, objective)` is the weak until."""

    def __init__(self, model: Model) -> None:
        self._regression = Regression(model)
        self._necessary: dict[Expr, Expr] = {}
        self._forms: dict[Expr, Expr] = {}
        self._depths: dict[Expr, int] = {}
        self._objectives: dict[Expr, Expr] = {}

    def of(self, formula: Expr) -> Expr:
        return self._by_cases(ex.rewrite_temporal(formula, self._rewritten, self._forms))

    @recursive
    def _depth(self, formula: Expr) -> int:
        """Of its temporal operators."""
        if formula.temporal and formula not in self._depths:
            self._depths[formula] = (formula.op in TEMPORAL) + max(map(self._depth, formula.args))
        return self._depths.get(formula, 0)

    def _rewritten(self, formula: Expr, args: list[Expr]) -> Expr:
        if formula.op not in _LOGICAL:
            return ex.rebuild(formula, args)
        args = [self._by_cases(arg) for arg in args]
        first, last = args[0], args[-1]
        match formula.op:
            case Op.EX:
                return self._next(first)
            case Op.AX:
                return ex.not_(self._next(ex.not_(first)))
            case Op.EF | Op.EU:
                return self._until(first if formula.op is Op.EU else TRUE, last)
            case Op.AG:
                return ex.not_(self._until(TRUE, ex.not_(first)))
            case Op.EG:
                return self._weak_until(first, FALSE)
            case Op.AF | Op.AU:
                broken = ex.not_(first) if formula.op is Op.AU else FALSE
                return ex.not_(self._weak_until(ex.not_(last), self._joined(Op.AND, ex.not_(last), broken)))
            case Op.AND | Op.OR:
                return self._joined(formula.op, *args)
        return ex.not_(first)

    def _next(self, formula: Expr) -> Expr:
        there = ex.rewrite_temporal(formula, _necessary_condition, self._necessary)
        return Expr(Op.EX, (self._regression.before(there), formula))

    def _until(self, hold: Expr, reach: Expr) -> Expr:
        if hold is TRUE and reach.op is Op.EX:  # the step is tried from one state, and not from each
            return self._next(self._until(hold, reach.args[1]))
        return reach if reach.op is Op.CONST else Expr(Op.EU, (hold, reach, self._objective(reach)))

    def _weak_until(self, hold: Expr, reach: Expr) -> Expr:
        return Expr(Op.EG, (hold, reach, self._objective(hold if reach is FALSE else reach)))

    def _joined(self, op: Op, *args: Expr) -> Expr:
        """The cheapest operands come first, unless one may guard the next."""
        joined = ex.rebuild(Expr(op), args)
        if joined.op is not op or joined.partial:
            return joined
        return Expr(op, tuple(sorted(joined.args, key=self._depth)))

    def _by_cases(self, formula: Expr) -> Expr:
        """Splits any other condition, such as a comparison, on the truth of its temporal operands."""
        if formula.op in _LOGICAL or not formula.temporal:
            return formula
        test = next(part for part in reversed(list(ex.walk(formula))) if part.op in TEMPORAL)
        yes, no = (self._by_cases(self._with(formula, test, value)) for value in (TRUE, FALSE))
        return ex.or_(ex.and_(test, yes), ex.and_(ex.not_(test), no))

    def _with(self, formula: Expr, old: Expr, new: Expr) -> Expr:
        kept = {part: part for part in ex.walk(formula) if part.op in TEMPORAL or not part.args}
        return ex.fold(formula, ex.rebuild, kept | {old: new})

    def _objective(self, formula: Expr) -> Expr:
        """A condition on one state that makes the formula likely."""

        def objective(part: Expr, args: list[Expr]) -> Expr:
            return args[-1] if part.op in TEMPORAL else ex.rebuild(part, args)

        return ex.rewrite_temporal(formula, objective, self._objectives)


def _necessary_condition(formula: Expr, of_operands: list[Expr]) -> Expr:
    """A condition on one state that a formula in normal form implies, given those of its operands."""
    if formula.op in (Op.AND, Op.OR):
        return ex.rebuild(formula, of_operands)
    if formula.op in (Op.EU, Op.EG):
        return ex.or_(*of_operands[:2])
    if formula.op is Op.EX:
        return of_operands[0]
    negated = formula.args[0]
    is_plain_until = negated.op in (Op.EU, Op.EG) and not negated.args[1].temporal
    return ex.not_(negated.args[1]) if is_plain_until else TRUE


class _Explanation:
    """The one path that shows why a formula holds, as far as there is one."""

    def __init__(self, context: SearchContext, search: CtlSearch) -> None:
        self._context, self._search = context, search
        self._steps, self._state = [search.start_step], search.start_state
        self._goal = TRUE
        self._loop: int | None = None

    def of(self, formula: Expr) -> WitnessPath | None:
        return WitnessPath(self._steps, self._goal, self._loop) if self._explain(formula) else None

    def _holds(self, formula: Expr) -> bool:
        term = self._context.terms.number(formula)
        return self._context.call(known_verdict, self._search, term, self._state) == YES

    @recursive
    def _explain(self, formula: Expr) -> bool:
        if not formula.temporal:
            self._goal = formula
            return True
        if formula.op in TEMPORAL:
            self._follow(formula)
            return True
        negated = formula.op is Op.NOT
        core = formula.args[0] if negated else formula
        parts = (ex.not_(arg) if negated else arg for arg in core.args if core.op in (Op.AND, Op.OR))
        return any(part.temporal and self._holds(part) and self._explain(part) for part in parts)

    def _follow(self, formula: Expr) -> None:
        context, term, step, passed = self._context, self._context.terms.number(formula), filled(1), {}
        while (after := context.call(witness_successor, self._search, term, self._state, step)) != NONE:
            context.limits.check()
            passed[self._state] = len(self._steps) - 1
            self._steps.append(step[0])
            self._state = after
            if formula.op is Op.EX:
                break
            if after in passed:
                self._loop = passed[after]
                return
        rest = formula.args[1]
        if formula.op is Op.EG and not self._holds(rest):
            self._goal = ex.DEADLOCK
        else:
            self._explain(rest)
