"""The coverability tree of Karp and Miller (1969), for bounds and upward-closed goals in unbounded nets.

Any other goal is weakened to an upward-closed one. If the tree does not refute that, a second tree keeps the
exact tokens of the bounded places that the goal reads.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from itertools import compress

from satgen.answers.result import Result
from satgen.errors import MemoryLimit
from satgen.explicit.compiled_model import CompiledModel
from satgen.explicit.context import EvaluationFailed
from satgen.explicit.pumping import Branch, PumpSearch
from satgen.kernels.explicit.coverability import COMPLETE, MOST_FINITE, OMEGA
from satgen.kernels.runtime.fiber import SLICE
from satgen.model import expressions as ex
from satgen.model import semantics
from satgen.model.expressions import Expr, Op
from satgen.model.linear import linear_form
from satgen.model.model import Model
from satgen.model.pumps import growth
from satgen.model.queries import Bound, Query, Reachability
from satgen.scheduling.progress import Phase
from satgen.scheduling.task import Task
from satgen.structure.boundedness import never_gains_tokens
from satgen.structure.incidence import precondition_of

_MOST_WEIGHT = 1 << 16  # of a sum, so that its finite values stay far below ω
_LARGEST_CONSTANT = 1 << 36


def run(task: Task) -> None:
    if task.problem.seems_bounded and never_gains_tokens(task.model):
        return
    task.report(Phase.SEARCH)
    compiled = task.problem.shared(CompiledModel)
    queries = task.open(Query)
    if max(max(compiled.base, default=0), compiled.lows.max(initial=0)) <= MOST_FINITE:
        try:
            with suppress(EvaluationFailed):
                bounded = _grow(task, compiled, queries, set())
                parts = map(_part_of, _open(task, queries))
                if exact := bounded & _places_read(task.model, *parts):
                    _grow(task, compiled, queries, exact)
        except MemoryLimit as error:
            if error is task.stop:
                raise


def _open(task: Task, queries: list[Query]) -> list[Reachability | Bound]:
    return [query for query in queries if isinstance(query, Reachability | Bound) and task.is_open(query)]


def _part_of(query: Reachability | Bound) -> Expr:
    return query.goal if isinstance(query, Reachability) else query.number


def _grow(task: Task, compiled: CompiledModel, queries: list[Query], exact: set[int]) -> set[int]:
    """Grows the tree, with no ω in the `exact` places. Returns the bounded places if it is finished."""
    asked = _open(task, queries)
    goals = {query: expr for query in asked if (expr := _monotone_part(task.model, query, exact))}
    if task.problem.seems_bounded:  # the searches do as well on a bounded net
        goals = {query: expr for query, expr in goals.items() if expr is _part_of(query)}
    if not goals:
        return set()
    search = PumpSearch(compiled, task.limits, task.memory, accelerates=True, exact=exact)
    search.monitor(goals.values())
    complete = False
    while not complete and any(map(task.is_open, goals)):
        task.limits.check()
        complete = search.grow(SLICE) == COMPLETE
        task.status = f"{search.tree.nodes.count:,} nodes in the tree"
        for (query, expr), (value, node) in zip(goals.items(), search.maxima(), strict=True):
            if not task.is_open(query):
                continue
            if isinstance(query, Bound) and value > OMEGA // 2 and _is_rising(expr):
                if _infinite_places(task, search.branch_to(node)).isdisjoint(ex.variables_of(expr)):
                    raise AssertionError("a fault in satgen: the pumps that it found fill nothing")
                task.narrow(query, least=math.inf)
            elif isinstance(query, Bound):
                task.narrow(query, least=value, most=value if complete else math.inf)
            elif value <= 0 and complete:
                task.answer(query, Result(False))
            elif value > 0 and expr is query.goal and not task.problem.wants_trace(query):  # walks find those
                task.answer(query, Result(True))
    return search.finite_places() if complete else set()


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


def _monotone_part(model: Model, query: Reachability | Bound, exact: set[int]) -> Expr | None:
    """What to evaluate in each node of the tree."""
    if isinstance(query, Bound):
        return query.number if _is_rising(query.number) or _is_exact(model, query.number, exact) else None
    return None if query.goal.partial else _weakened(model, query.goal, exact)


def _is_rising(number: Expr) -> bool:
    form = linear_form(number)
    if form is None or min(form.weights.values(), default=1) < 0:
        return False
    return sum(form.weights.values()) <= _MOST_WEIGHT and abs(form.constant) <= _LARGEST_CONSTANT


def _places_read(model: Model, *parts: Expr) -> set[int]:
    """The places that they read, less those that inhibit or bear on priorities: those are always exact."""
    places: set[int] = set()
    for leaf in ex.walk(*parts):
        if leaf.op is Op.VAR:
            places.add(leaf.value)
        elif leaf.op is Op.ENABLED:
            places.update(place for place, _ in precondition_of(model.net, leaf.value))
        elif leaf.op is Op.DEADLOCK:
            places.update(compress(model.net.places, model.net.lows))
    return places


def _is_exact(model: Model, part: Expr, exact: Collection[int]) -> bool:
    return bool(exact) and not part.partial and all(place in exact for place in _places_read(model, part))


def _weakened(model: Model, goal: Expr, exact: set[int]) -> Expr:
    """A condition that the goal implies, and that more tokens outside the `exact` places never spoil."""

    @cache
    def bound(part: Expr, above: bool) -> Expr:
        """One that the part implies, or else one that implies the part and that fewer tokens never spoil."""
        if part.op is Op.NOT:
            return ex.not_(bound(part.args[0], not above))
        if part.op in (Op.AND, Op.OR):
            return ex.rebuild(part, [bound(arg, above) for arg in part.args])
        if part.op is Op.CONST or (part.op is Op.ENABLED and above) or _is_exact(model, part, exact):
            return part
        if part.op is Op.LE:
            constant, number = part.args if above else part.args[::-1]
            if constant.op is Op.CONST and _is_rising(constant) and _is_rising(number):
                return part
        if part.op is Op.EQ:
            return bound(ex.and_(ex.le(*part.args), ex.le(*part.args[::-1])), above)
        if part.op is Op.DEADLOCK and exact:
            return bound(ex.not_(ex.or_(*map(ex.enabled, range(len(model.events))))), above)
        return ex.const(above)

    return bound(goal, True)
