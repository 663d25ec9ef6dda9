"""Local, on-the-fly CTL model checking over maximal paths, without fairness.

It generates only the states that bear on the verdict.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from satgen.answers.result import Result
from satgen.checking.witnesses import Witness
from satgen.descent import recursive
from satgen.explicit.compiled_model import CompiledModel, words
from satgen.explicit.context import SearchContext
from satgen.explicit.exploring import take_turns
from satgen.explicit.paths import path_of
from satgen.kernels.explicit.ctl import NO, UNKNOWN, YES, CtlSearch, follow, judge_initially, recall
from satgen.kernels.explicit.successors import NONE
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, TEMPORAL, TRUE, Expr, Op
from satgen.model.queries import Ctl
from satgen.scheduling.task import Task
from satgen.traces.replay import replay
from satgen.traces.trace import Trace

_LOGICAL = TEMPORAL | {Op.NOT, Op.AND, Op.OR}


def run(task: Task) -> None:
    form = _NormalForm()

    def attempt(rig: SearchContext[CtlSearch], query: Ctl, work: int) -> bool:
        formula = form.of(query.formula)
        verdict = rig.call(judge_initially, rig.terms.number(formula), work)
        if verdict != UNKNOWN:
            witness = None
            if task.problem.wants_trace(query) and (verdict == NO or formula.temporal):
                witness = _Explanation(rig).witness(formula if verdict == YES else ex.not_(formula))
            task.answer(query, Result(verdict == YES, witness))
        return verdict == UNKNOWN

    take_turns(task, Ctl, CtlSearch, attempt)


class _NormalForm:
    """Formulas as the kernel takes them: `EG(hold, reach, aim)` stands for the weak until."""

    def __init__(self) -> None:
        self._forms: dict[Expr, Expr] = {}
        self._depths: dict[Expr, int] = {}
        self._aims: dict[Expr, Expr] = {}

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
                return Expr(Op.EX, (first,))
            case Op.AX:
                return ex.not_(Expr(Op.EX, (ex.not_(first),)))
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

    def _until(self, hold: Expr, reach: Expr) -> Expr:
        if hold is TRUE and reach.op is Op.EX:  # the step is tried from one state, and not from each
            return Expr(Op.EX, (self._until(hold, reach.args[0]),))
        return reach if reach.op is Op.CONST else Expr(Op.EU, (hold, reach, self._aim(reach)))

    def _weak_until(self, hold: Expr, reach: Expr) -> Expr:
        return Expr(Op.EG, (hold, reach, self._aim(hold if reach is FALSE else reach)))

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

    def _aim(self, formula: Expr) -> Expr:
        """A condition on one state that makes the formula likely."""

        def aim(part: Expr, args: list[Expr]) -> Expr:
            return args[-1] if part.op in TEMPORAL else ex.rebuild(part, args)

        return ex.rewrite_temporal(formula, aim, self._aims)


class _Explanation:
    """The one path that shows why a formula holds, as far as there is one."""

    def __init__(self, rig: SearchContext[CtlSearch]) -> None:
        self._rig, judge = rig, rig.machine
        self._steps, self._state = (
            [judge.initial.items[judge.culprit]],
            judge.initial.items[judge.culprit + 1],
        )
        self._goal = TRUE
        self._loop: int | None = None

    def witness(self, formula: Expr) -> partial[Trace] | None:
        if not self._explain(formula):
            return None
        return partial(_trace, self._rig.program, self._steps, self._goal, self._loop)

    def _holds(self, formula: Expr) -> bool:
        return self._rig.call(recall, self._rig.terms.number(formula), self._state) == YES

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
        rig, step, passed = self._rig, np.zeros(1, np.int64), {}
        while (after := rig.call(follow, rig.terms.number(formula), self._state, step)) != NONE:
            rig.limits.check()
            passed[self._state] = len(self._steps) - 1
            self._steps.append(int(step[0]))
            self._state = after
            if formula.op is Op.EX:
                break
            if after in passed:
                self._loop = passed[after]
                return
        rest = formula.args[0 if formula.op is Op.EX else 1]
        if formula.op is Op.EG and not self._holds(rest):
            self._goal = ex.DEADLOCK
        else:
            self._explain(rest)


def _trace(program: CompiledModel, steps: list[int], goal: Expr, loop: int | None) -> Trace:
    path, _, loop = Witness(path_of(program, words(steps)), goal, loop).tightened(program.model)
    return replay(program.model, path, lambda: None, goal, loop)
