"""Seeks the witness of an existential CTL formula as a counterexample to an LTL formula.

In an unbounded net an infinite witness may visit no marking twice. The LTL search can find it as a run that
ends in a pump (a firing sequence that repeats for ever), and the CTL search cannot.
"""

from __future__ import annotations

from functools import cache, partial

from satgen.answers.result import Result
from satgen.checking.ctl import existential
from satgen.model import expressions as ex
from satgen.model.expressions import DEADLOCK, FALSE, TEMPORAL, TRUE, Expr, Op
from satgen.model.model import Model
from satgen.model.queries import Ctl, Ltl, SignedQuery, restricts_paths, signed_ctl_query
from satgen.model.semantics import initial_states
from satgen.scheduling.problem import Problem
from satgen.traces.replay import value_in

_CONNECTIVES = (Op.NOT, Op.AND, Op.OR)


def ask_for_witnesses(problem: Problem, query: Ctl) -> None:
    """For a model with one initial state. Each outermost existential formula may have a path of its own."""
    asked = problem.shared(_Asked)
    if query not in asked and not query.formula.partial:
        asked.add(query)
        _WitnessSearch(problem, query).ask()


class _Asked(set[Ctl]):
    """The queries whose subgoals have been opened."""

    def __init__(self, _: Model) -> None:
        super().__init__()


class _WitnessSearch:
    def __init__(self, problem: Problem, query: Ctl) -> None:
        self._problem, self._query = problem, query
        self._formula, self._start = existential(query.formula), next(initial_states(problem.model))
        self._true: set[Expr] = set()

    def ask(self) -> None:
        """Opens an LTL query for each existential formula that needs an infinite path.

        A finite witness is left to the CTL search, unless fairness keeps that from running.
        """
        problem, query = self._problem, self._query
        for part in _outermost(self._residual()):
            linear = along_one_path(part)
            if restricts_paths(problem.model) or any(each.op is Op.G for each in ex.walk(linear)):
                subgoal = Ltl(ex.not_(linear), name=query.name)
                problem.ask(
                    subgoal, query, partial(self._on_subgoal_result, part), problem.wants_trace(query)
                )

    def _residual(self) -> Expr:
        """What is still to be decided in the initial state."""

        @cache
        def rest(part: Expr) -> Expr:
            if not part.temporal:
                return ex.const(value_in(self._problem.model, part, self._start))
            if part.op in TEMPORAL:
                return TRUE if part in self._true else part
            return ex.rebuild(part, list(map(rest, part.args)))

        return rest(self._formula)

    def _on_subgoal_result(self, part: Expr, result: Result) -> None:
        if result.value:
            return
        self._true.add(part)
        problem, query, rest = self._problem, self._query, self._residual()
        if rest.op is Op.CONST:
            problem.answer(query, result._replace(value=bool(rest.value)))
            return
        subgoal, negated = _signed_query(problem.model, rest, query.name)

        def lift(found: Result) -> None:
            problem.answer(query, found._replace(value=found.value != negated, shortest=False))

        problem.ask(subgoal, query, lift, problem.wants_trace(query))


def _signed_query(model: Model, formula: Expr, name: str) -> SignedQuery:
    """`signed_ctl_query` of an `existential` formula."""
    core = formula.args[0] if formula.op is Op.NOT else formula
    if core.op is Op.EU and core.args[0] is TRUE:
        goal = core.args[1]
        formula = Expr(Op.EF, (goal,)) if core is formula else Expr(Op.AG, (ex.not_(goal),))
    return signed_ctl_query(model, formula, name)


def _outermost(formula: Expr) -> list[Expr]:
    above = ex.walk(formula, skip=lambda part: part.op in TEMPORAL or not part.temporal)
    operands = [formula, *(arg for part in above for arg in part.args)]
    return [part for part in dict.fromkeys(operands) if part.op in TEMPORAL]


def along_one_path(formula: Expr) -> Expr:
    """An LTL formula such that, if a fair path meets it, the CTL formula holds at the path's start.

    The CTL formula must be in existential normal form.
    """

    @cache
    def linear(part: Expr, holds: bool) -> Expr:
        if not part.temporal:
            return part if holds else ex.not_(part)
        if part.op is Op.NOT:
            return linear(part.args[0], not holds)
        if part.op not in TEMPORAL and part.op not in _CONNECTIVES:
            return FALSE
        args = tuple(linear(arg, holds) for arg in part.args)
        match part.op, holds:
            case Op.EX, True:
                return ex.and_(ex.not_(DEADLOCK), Expr(Op.X, args))
            case Op.EU, True:
                return Expr(Op.U, args)
            case Op.EG, True:
                return Expr(Op.G, args)
            case Op.EX, False:
                return DEADLOCK
            case Op.EU, False:
                return ex.and_(ex.or_(args[0], DEADLOCK), args[1])
            case (Op.AND, True) | (Op.OR, False):
                return ex.and_(*args)
        return ex.or_(*args)

    return linear(formula, True)
