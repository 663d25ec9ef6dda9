"""Karp and Miller's tree, for the bounds of an unbounded net and the goals that more tokens never spoil."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from satgen.checking.results import Result
from satgen.errors import MemoryLimit
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.machine import LARGEST
from satgen.kernels.explicit.pumps import COMPLETE, MOST_FINITE, OMEGA, grow_tree
from satgen.kernels.runtime.fiber import SLICE
from satgen.model import expressions as ex
from satgen.model import semantics
from satgen.model.expressions import Expr, Op
from satgen.model.queries import Bound, Query, Reachability
from satgen.solving.explicit.machines import Stuck
from satgen.solving.explicit.program import Program, words
from satgen.solving.explicit.pumping import Branch, branch_to, can_pump, coefficients, growth, open_pumper
from satgen.solving.task import Task
from satgen.structure.boundedness import never_gains_tokens

_SECONDS_BETWEEN_LOOKS = 0.05
_MOST_WEIGHT = 1 << 16  # of a sum, so that its finite values stay far below ω
_LARGEST_CONSTANT = 1 << 36


def run(task: Task) -> None:
    if task.model.valuation or not (can_pump(task.model) and _is_called_for(task)):
        return
    program = task.problem.shared(Program)
    goals = {query: expr for query in task.open(Query) if (expr := _monotone_part(query))}
    if goals and max(program.base.max(initial=0), program.lows.max(initial=0)) <= MOST_FINITE:
        try:
            with suppress(Stuck):
                _grow(task, program, goals)
        except MemoryLimit as error:
            if error is task.stop:
                raise


def _is_called_for(task: Task) -> bool:
    """Rests until the net proves unbounded, or no state space is in sight."""
    if not task.runs_beside("pump"):
        return True
    if never_gains_tokens(task.model):
        return False
    due = 0.0
    while not task.problem.unbounded and task.age >= due:
        due = task.age + _SECONDS_BETWEEN_LOOKS
        task.rest_until(due + _SECONDS_BETWEEN_LOOKS)
    return True


def _grow(task: Task, program: Program, goals: dict[Query, Expr]) -> None:
    rig = open_pumper(program, task.limits, task.memory, accelerates=True)
    pumper, records = rig.machine, np.full((len(goals), 2), -LARGEST)
    pumper.goal_terms = I64.of(words(map(rig.terms.number, goals.values())))
    pumper.goal_count, pumper.goal_records = len(goals), I64.of(records)
    complete = False
    while not complete and any(map(task.is_open, goals)):
        task.limits.check()
        complete = rig.call(grow_tree, SLICE) == COMPLETE
        task.status = f"{pumper.tree.count:,} nodes in the tree"
        for (query, expr), (value, node) in zip(goals.items(), records.tolist(), strict=True):
            if not task.is_open(query):
                continue
            if isinstance(query, Bound) and value > OMEGA // 2:
                if _infinite_places(task, branch_to(pumper, node)).isdisjoint(ex.variables_of(expr)):
                    raise AssertionError("a fault in satgen: the pumps that it found fill nothing")
                task.narrow(query, least=math.inf)
            elif isinstance(query, Bound):
                task.narrow(query, least=value, most=value if complete else math.inf)
            elif not task.problem.wants_trace(query) if value > 0 else complete:  # walks find the traces
                task.answer(query, Result(value > 0))


def _infinite_places(task: Task, branch: Branch) -> set[int]:
    """Replays the branch, where each pump may draw on the places that earlier ones have filled."""
    model, infinite = task.model, set[int]()
    markings = [tuple(place.initial[0] for place in model.variables)]

    def widened(marking: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(OMEGA if place in infinite else tokens for place, tokens in enumerate(marking))

    for count, (event, length) in enumerate(zip(*branch, strict=True), 1):
        task.limits.check()
        (after,) = semantics.fire(model, event, markings[-1])
        if length:
            pump = branch.events[count - length : count]
            infinite |= growth(model, widened(markings[-length]), widened(after), pump).keys()
        markings.append(widened(after) if length else after)
    return infinite


def _monotone_part(query: Query) -> Expr | None:
    if isinstance(query, Bound):
        return query.number if _is_rising(query.number) else None
    return query.goal if isinstance(query, Reachability) and _is_upward_closed(query.goal, True) else None


def _is_rising(number: Expr) -> bool:
    factors = coefficients(number)
    if factors is None or min(factors.values(), default=1) <= 0 or sum(factors.values()) > _MOST_WEIGHT:
        return False
    return abs(semantics.evaluate(ex.substitute(number, _without_tokens), ())) <= _LARGEST_CONSTANT


def _without_tokens(leaf: Expr) -> Expr:
    return ex.FALSE if leaf.op is Op.VAR else leaf


def _is_upward_closed(goal: Expr, positive: bool) -> bool:
    """More tokens enable no less, since the tree is exact in the places that inhibit."""
    match goal.op:
        case Op.NOT:
            return _is_upward_closed(goal.args[0], not positive)
        case Op.AND | Op.OR:
            return all(_is_upward_closed(arg, positive) for arg in goal.args)
        case Op.LE:
            constant, number = goal.args if positive else goal.args[::-1]
            return constant.op is Op.CONST and _is_rising(constant) and _is_rising(number)
    return goal.op is Op.CONST or (goal.op is Op.ENABLED and positive)
