"""Over-approximates a coloured net by its skeleton: the place/transition net that ignores all colours.

Each run of the coloured net is one of the skeleton, so what holds in all of the skeleton's runs carries over.
"""

from __future__ import annotations

import random
from contextlib import suppress
from functools import cache
from typing import cast

from satgen.answers.result import Result
from satgen.caching import cached_property
from satgen.model import expressions as ex
from satgen.model import semantics
from satgen.model.expressions import Expr, Op
from satgen.model.model import Model
from satgen.model.outline import Outline
from satgen.model.queries import (
    Bound,
    Ctl,
    Liveness,
    Ltl,
    Query,
    Reachability,
    StableMarking,
    signed_ctl_query,
)
from satgen.scheduling.progress import Derived
from satgen.scheduling.task import Task
from satgen.structure.dead_nodes import constant_places
from satgen.structure.linear.equation import StateEquation
from satgen.structure.linear.literals import Literals
from satgen.structure.linear.prover import Depth, Prover
from satgen.structure.regression import Regression
from satgen.structure.termination import PlainTermination, Termination
from satgen.transforms.simplification import Simplifier
from satgen.transforms.skeleton import skeleton, weakened
from satgen.transforms.transformed import Precision, Transformed
from satgen.transforms.unfolding.compiling import compile_marking, compile_transition
from satgen.transforms.unfolding.conditions import Conditions
from satgen.transforms.unfolding.token_game import ColouredGame


def run(task: Task) -> None:
    assert isinstance(task.model, Outline)
    model = skeleton(task.model.folded, task.limits.check)
    if model is None:
        return
    if model.is_plain_net:
        _answer_by_structure(task, model)
        _simplify_formulas(task, model)
    images: dict[Query, Query] = {query: query for query in task.open(Bound) if _is_safe(query.number)}
    for query in task.open(Reachability):
        if not query.goal.partial:
            images[query] = Reachability(weakened(query.goal))
    transformed = Transformed(model, images, None, Precision.ABOVE)
    task.report(Derived(task.problem.derive(transformed, task.problem.usual_techniques(model)), len(images)))


def _answer_by_structure(task: Task, model: Model) -> None:
    """A deadlock that is only known to exist has no trace, so it answers no query that wants one."""
    stable = tuple(model.variables[place].name for place in constant_places(model.net))
    if stable and task.open(StableMarking):
        task.answer(StableMarking(), Result(True, names=stable, partial=True))
    transitions = tuple(model.event_names)
    results: dict[Query, Result] = {Reachability(ex.DEADLOCK): Result(True)}
    if transitions:
        results[Liveness()] = Result(False, names=transitions)
    asked = [query for query in task.open(Query) if query in results and not task.problem.wants_trace(query)]
    if asked and Termination(model).ends:
        for query in asked:
            task.answer(query, results[query])


def _simplify_formulas(task: Task, model: Model) -> None:
    """By the initial marking, the skeleton's state equation, and whether its runs end. It gives no traces."""
    problem = task.problem
    queries = [q for q in task.open(Query) if isinstance(q, Ctl | Ltl) and not problem.wants_trace(q)]
    if not queries:
        return
    prover, start = Prover(Literals(StateEquation(model))), _InitialMarking(task, model)

    @cache
    def is_never(condition: Expr) -> bool:
        goal = prover.literals.of(weakened(condition))
        return prover.refute(goal, Depth.REALS, task.limits.check).proof is not None

    regression = Regression(model)
    simplifier = Simplifier(
        is_never, True, PlainTermination(model), lambda goal: regression.before(weakened(goal))
    )
    for query in queries:
        if query.formula.partial or not task.is_open(query):
            continue
        formula = simplifier.everywhere(query.formula)
        with suppress(_Unknown):
            formula = simplifier.initially(formula, start.holds, lambda _: False)
        formula = simplifier.readable(formula)
        if formula.op is Op.CONST:
            task.answer(query, Result(bool(formula.value)))
        elif isinstance(query, Ctl):
            problem.replace(query, *signed_ctl_query(task.model, formula, query.name))
        elif formula.op is Op.G and not formula.args[0].temporal:
            problem.replace(query, Reachability(ex.not_(formula.args[0]), name=query.name), negated=True)
        else:
            problem.replace(query, Ltl(formula, name=query.name))


class _Unknown(Exception):
    """It is not known whether a coloured transition is enabled."""


class _InitialMarking:
    def __init__(self, task: Task, skeleton: Model) -> None:
        self._net, self._check = cast(Outline, task.model).folded, task.limits.check
        self._totals = tuple(place.initial[0] for place in skeleton.variables)

    def holds(self, condition: Expr) -> bool:
        if condition.plain:
            return bool(semantics.evaluate(condition, self._totals))
        has_priorities = len({each.priority for each in self._net.transitions}) > 1
        if has_priorities or (value := self._conditions.holds(condition, self._totals)) is None:
            raise _Unknown
        return value

    @cached_property
    def _conditions(self) -> Conditions:
        net, check = self._net, self._check
        markings = [compile_marking(place, check) for place in net.places]
        transitions = [compile_transition(net, each, check) for each in net.transitions]
        return Conditions(ColouredGame(markings, transitions, random.Random(0), check), len(transitions))


def _is_safe(number: Expr) -> bool:
    return number.plain and not number.partial
