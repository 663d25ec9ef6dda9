"""Formula simplification by the state equation, after Bønneland, Dyhr, Jensen, Johannsen and Srba (2018).

A condition that the state equation proves unreachable is replaced by false, and one that is evaluated only in
the initial state by its value there. The formula then is a constant, or a simpler query stands for it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial

from satgen.answers.result import Result, Witness
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, LINEAR, TEMPORAL, TRUE, Expr, Op
from satgen.model.model import Model
from satgen.model.paths import path_at
from satgen.model.queries import (
    Ctl,
    Ltl,
    Query,
    Reachability,
    Reversibility,
    SignedQuery,
    restricts_paths,
    signed_ctl_query,
)
from satgen.scheduling.progress import Derived, Phase
from satgen.scheduling.proving import prover_turn
from satgen.scheduling.task import Task
from satgen.structure.linear.prover import Depth
from satgen.structure.liveness import is_live_without_choice
from satgen.structure.regression import Regression
from satgen.structure.termination import NearTermination, Termination
from satgen.traces.replay import evaluator_in, replay
from satgen.traces.runs import run_through
from satgen.traces.trace import Trace
from satgen.transforms.simplification import Simplifier, Test, has_tested_parts

_DEADLOCK_BUDGETS = 5  # the time of so many conditions, since freedom from deadlock serves many formulas
_PARTS_OF_BUDGET = {Depth.INVARIANTS: 0.2, Depth.REALS: 0.2}  # so that a hard condition holds up no easy one
_WORTH_A_NEW_START = 0.8  # of a formula's size; other techniques lose their work on one that is replaced
_MOST_SUBGOALS = 4  # for one formula


class _Knowledge:
    """What is known about the reachability of conditions. It outlasts the task."""

    def __init__(self, model: Model) -> None:
        start = tuple(variable.initial[0] for variable in model.variables)
        self.start = path_at(start)
        value = evaluator_in(model, start)
        self.holds: Callable[[Expr], bool] = cache(lambda condition: bool(value(condition)))
        self.never: set[Expr] = set()
        self.reached: set[Expr] = set()
        self.possible: set[Expr] = set()  # those reached, and more for which there is no trace to show
        self.tried: dict[Expr, Depth] = {}
        self.wants_semiflows = False  # not for the first look, which a small model should not wait for
        self.is_reversible = False
        self.done: set[Query] = set()
        self.tried_termination: set[Query] = set()  # with the help of `Termination`

    def is_recurrent(self, condition: Expr) -> bool:
        return self.is_reversible and (condition in self.possible or self.holds(condition))

    def note_possible(self, condition: Expr, _: Result) -> None:
        self.possible.add(condition)
        self.tried[condition] = max(Depth)


def run(task: Task) -> None:
    known = task.problem.shared(_Knowledge)

    def jobs(*kinds: type[Query]) -> list[_Job]:
        queries = [
            query for query in task.open(Query) if isinstance(query, kinds) and query not in known.done
        ]
        return [job for query in queries if (job := _Job(task, query)).is_supported()]

    for job in jobs(Reachability, Ctl, Ltl):
        job.decide(None, tests_parts=False)
    for job in jobs(Reachability):
        job.decide(Depth.INVARIANTS, tests_parts=False)
    task.report(Phase.SEARCH)
    for job in jobs(Ctl, Ltl):
        job.simplify(None, NearTermination)
    known.wants_semiflows = True
    with _beside_walks(task, jobs(Ctl, Ltl)):
        for depth in (None, Depth.INVARIANTS, Depth.REALS):
            for job in jobs(Ctl, Ltl):
                job.simplify(depth, NearTermination if depth is Depth.INVARIANTS else None)
        for job in jobs(Ctl, Ltl):
            job.decide(Depth.TRAPS, tests_parts=False)
        for job in jobs(Ctl, Ltl):
            job.finish()
    _use_termination(task)
    known.done.update(query for query in task.open(Reachability) if not has_tested_parts(query.goal))
    if jobs(Reachability):
        task.report(Phase.FALLBACK)
    with _beside_walks(task, jobs(Reachability)):
        for job in jobs(Reachability, Ctl, Ltl):
            job.finish()


def _use_termination(task: Task) -> None:
    """Looks for goals that can be reached from everywhere, in the formulas that nothing else has decided."""
    known = task.problem.shared(_Knowledge)
    for query in task.open(Query) if task.model.is_plain_net else ():
        if (
            isinstance(query, Ctl | Ltl)
            and query not in known.tried_termination
            and (job := _Job(task, query)).is_supported()
        ):
            known.tried_termination |= {query, job.simplify(Depth.TRAPS, Termination) or query}


@contextmanager
def _beside_walks(task: Task, jobs: list[_Job]) -> Iterator[None]:
    """Runs random walks first: a condition that a walk satisfies needs no linear program."""
    problem, known, walk = task.problem, task.problem.shared(_Knowledge), task.partner
    if not (walk and jobs):
        yield
        return
    goals = {goal for job in jobs for goal in job.undecided_conditions()}
    with problem.delegated(
        walk, {Reachability(goal): partial(known.note_possible, goal) for goal in goals}
    ) as walks:
        task.report(Derived(walks, len(goals)))
        yield


class _Job:
    """The simplification of one query. A depth of None means known facts alone, without the prover."""

    def __init__(self, task: Task, query: Query) -> None:
        assert isinstance(query, Reachability | Ctl | Ltl)
        self._task, self._problem, self.query = task, task.problem, query
        self._formula = query.goal if isinstance(query, Reachability) else query.formula
        self._known: _Knowledge = task.problem.shared(_Knowledge)
        self._termination: Termination | None = None
        self._is_traced = task.problem.wants_trace(query)

    def is_supported(self) -> bool:
        if self._formula.partial or self._problem.is_subgoal(self.query):
            return False
        return isinstance(self.query, Reachability) or not restricts_paths(self._task.model)

    def decide(self, depth: Depth | None, tests_parts: bool) -> Expr | None:
        """Answers the query, or gives a formula for it."""
        self._task.limits.check()
        self._task.report(Phase.STEP)
        if not self._task.is_open(self.query):
            return None
        formula = self._simpler(partial(self._is_never, depth), tests_parts)
        if formula.op is not Op.CONST:
            return formula
        self._task.answer(self.query, self._result(bool(formula.value)))
        return None

    def simplify(self, depth: Depth | None, termination: type[Termination] | None = None) -> Query | None:
        """Gives the query that now stands for this one."""
        if termination and self._task.model.is_plain_net:
            self._termination = self._problem.shared(termination)
        formula, name = self.decide(depth, tests_parts=True), self.query.name
        if formula is None:
            return None
        if isinstance(self.query, Reachability):
            reading = SignedQuery(Reachability(formula, name=name))
        elif isinstance(self.query, Ctl):
            reading = signed_ctl_query(self._task.model, formula, name)
        else:
            reading = SignedQuery(Ltl(formula, name=name))
        (operators, size), (had_operators, had_size) = _size(formula), _size(self._formula)
        is_routed = type(reading.query) is not type(self.query)
        if not (is_routed or operators < had_operators or size < _WORTH_A_NEW_START * had_size):
            return None
        with self._problem.transaction():
            if not self._task.is_open(self.query):
                return None
            if self._is_traced and isinstance(self.query, Ctl):
                self._replace_but_for_trace(*reading)
            else:
                self._problem.replace(self.query, *reading)
        return reading.query

    def undecided_conditions(self) -> list[Expr]:
        """The conditions that the solver would be asked about, and those that would decide a part."""
        self._task.limits.check()
        asked: dict[Expr, None] = {}
        known = self._known
        self._simpler(lambda goal: goal in known.never or _noted(asked, goal), True, partial(_noted, asked))
        asked.pop(FALSE, None)
        return [goal for goal in asked if known.tried.get(goal, -1) < Depth.TRAPS and not known.holds(goal)]

    def finish(self) -> None:
        simpler = self.simplify(Depth.TRAPS) or self.query
        self._known.done |= {self.query, simpler}
        if not isinstance(simpler, Reachability):
            job = _Job(self._task, simpler)
            job.ask_subgoals()
            job.ask_if_reversible()

    def ask_if_reversible(self) -> None:
        """In a reversible net, what can be reached at all can be reached from everywhere."""
        known = self._known
        if not isinstance(self.query, Ctl) or self._is_traced or known.is_reversible:
            return
        if self._task.model.is_plain_net and any(
            part.op in (Op.EF, Op.AG) for part in ex.walk(self._formula)
        ):
            self._problem.ask(Reversibility(), self.query, self._on_reversibility)

    def _on_reversibility(self, result: Result) -> None:
        self._known.is_reversible = result.value
        if result.value and self._task.is_open(self.query):
            formula = self._simpler(self._known.never.__contains__)
            self._problem.replace(self.query, *signed_ctl_query(self._task.model, formula, self.query.name))

    def ask_subgoals(self) -> None:
        """Opens the questions of reachability that may decide the formula, alone or together."""
        if self._problem.has_space or not self._task.is_open(self.query):
            return
        known, sought, undecided = self._known, dict[Expr, None](), dict[Expr, None]()
        self._simpler(partial(_noted, undecided), is_reached=partial(_noted, sought))

        def would_decide(goal: Expr) -> bool:
            return (
                goal not in known.possible and self._simpler({goal, *known.never}.__contains__).op is Op.CONST
            )

        decisive = [
            goal
            for goal in sought | undecided
            if not (goal is FALSE or goal in known.never or known.holds(goal))
            and (goal in sought or would_decide(goal))
        ]
        for goal in decisive[:_MOST_SUBGOALS]:
            traced = self._is_traced and goal in sought
            subgoal = Reachability(goal, name=self.query.name)
            self._problem.ask(subgoal, self.query, partial(self._on_subgoal_result, goal), traced)

    def _on_subgoal_result(self, goal: Expr, result: Result) -> None:
        (self._known.reached if result.value else self._known.never).add(goal)
        if result.value:
            self._known.possible.add(goal)
        formula = self._simpler(self._known.never.__contains__)
        if formula.op is Op.CONST:
            found = self._result(bool(formula.value), result.witness)
            self._problem.answer(
                self.query, found._replace(technique=result.technique, deferred=result.deferred)
            )

    def _run_through(self, witness: Witness) -> Trace | None:
        """The counterexample to an LTL formula that a finite path breaks, whatever follows."""
        trace = witness()
        return trace and run_through(trace.model, trace.path, ex.not_(self._formula), self._problem.check)

    def _simpler(self, is_never: Test, tests_parts: bool = False, is_reached: Test | None = None) -> Expr:
        known, before = self._known, self._problem.shared(Regression).before
        simplifier = Simplifier(is_never, tests_parts, self._termination, before, known.is_recurrent)
        if isinstance(self.query, Reachability):
            return TRUE if known.holds(self._formula) else simplifier.everywhere(self._formula)
        is_reached = is_reached or (known.reached if self._is_traced else known.possible).__contains__
        formula = self._formula
        for rewriter in (Simplifier(known.never.__contains__, tests_parts=False), simplifier):
            formula = rewriter.initially(rewriter.everywhere(formula), known.holds, is_reached)
        if isinstance(self.query, Ltl) and any(map(is_reached, simplifier.counterexample_goals(formula))):
            return FALSE
        return simplifier.readable(formula)

    def _is_never(self, depth: Depth | None, condition: Expr) -> bool:
        known = self._known
        if depth is None or condition in known.never or known.tried.get(condition, -1) >= depth:
            return condition in known.never
        known.tried[condition] = depth
        if self._termination and known.holds(condition):
            return False
        model, is_deadlock = self._task.model, condition is ex.DEADLOCK
        if (
            is_deadlock
            and model.events
            and model.is_plain_net
            and is_live_without_choice(model, self._task.limits)
        ):
            known.never.add(condition)
            return True
        seconds = self._task.technique.budget.first * (_DEADLOCK_BUDGETS if is_deadlock else 1)
        seconds *= _PARTS_OF_BUDGET.get(depth, 1)
        is_needed = partial(self._task.is_open, self.query)
        with prover_turn(self._task, seconds, is_needed, known.wants_semiflows) as (prover, check):
            if prover.refute(prover.literals.of(condition), depth, check).proof:
                known.never.add(condition)
        return condition in known.never

    def _result(self, value: bool, witness: Witness | None = None) -> Result:
        """The result with its witness. If that gives no trace, saturation may still find one."""
        if isinstance(self.query, Reachability):
            stay = partial(replay, self._task.model, self._known.start, lambda: None, self._formula)
            return Result(True, stay, shortest=True) if value else Result(False)
        if isinstance(self.query, Ctl):
            return Result(value, witness or _no_trace)
        start = partial(Trace, self._task.model, self._known.start)
        return Result(value, None if value else partial(self._run_through, witness or start))

    def _replace_but_for_trace(self, simpler: Query, negated: bool) -> None:
        """The trace of a simpler CTL formula may stop short, so saturation is to improve on it in the end."""
        problem, nothing = self._problem, Query()

        def lift(result: Result) -> None:
            value, witness = result.value != negated, result.witness or _no_trace
            problem.answer(self.query, result._replace(value=value, witness=witness, shortest=False))

        problem.replace(self.query, nothing)
        problem.abandon(nothing)
        problem.ask(simpler, self.query, lift, traced=True, for_all=True)


def _no_trace() -> None:
    return None


def _noted(conditions: dict[Expr, None], condition: Expr) -> bool:
    conditions[condition] = None
    return False


def _size(formula: Expr) -> tuple[int, int]:
    """The temporal operators, and all parts but negations."""
    operators = [part.op for part in ex.walk(formula) if part.op is not Op.NOT]
    return sum(op in TEMPORAL or op in LINEAR for op in operators), len(operators)
