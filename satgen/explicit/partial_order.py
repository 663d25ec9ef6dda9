"""Runs the search with partial order reduction on an event model, for one query after another."""

from __future__ import annotations

from array import array

from satgen.explicit.context import SearchContext
from satgen.explicit.dependencies import Dependencies, may_outrank, with_enabling_conditions
from satgen.kernels.compiler.pointers import I64, U8
from satgen.kernels.explicit.model_tables import NONE
from satgen.kernels.explicit.reduced_search import (
    ReducedSearch,
    begin_reduced_search,
    continue_reduced_search,
)
from satgen.kernels.runtime.arrays import filled
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, Expr, Op
from satgen.model.model import Model, fairness_of
from satgen.model.queries import Bound, Ltl, Query, Reachability

_ABOUT_SINGLE_STEPS = (Op.X, Op.YESTERDAY, Op.WEAK_YESTERDAY)
_MOST_OBSERVERS = 62


def observers_of(model: Model, query: Query) -> list[Expr] | None:
    """What the reduction must preserve: the query's formula, and for LTL where each fair set is enabled.

    None if the reduction may change the answer.
    """
    match query:
        case Reachability(goal):
            formulas = [goal]
            is_preserved = _needs_only_deadlocks(goal)
        case Bound(number):
            formulas = [number]
            is_preserved = ex.DEADLOCK not in ex.walk(number)
        case Ltl(formula):
            formulas = [formula, *(ex.or_(*map(ex.enabled, events)) for events, _ in model.event_fairness)]
            is_preserved = not (formula.partial or fairness_of(model) or model.compassion)
            is_preserved &= all(
                part.op not in (Op.DEADLOCK, *_ABOUT_SINGLE_STEPS) for part in ex.walk(formula)
            )
        case _:
            return [FALSE]
    if not is_preserved or len(formulas) > _MOST_OBSERVERS:
        return None
    observers = [found for each in formulas if (found := with_enabling_conditions(model, each))]
    return observers if len(observers) == len(formulas) else None


def _needs_only_deadlocks(goal: Expr) -> bool:
    """Whether a state that meets the goal would still meet it if it were a deadlock."""
    signs = {ex.DEADLOCK: {1}}  # of the parts that hold it: 1 where it is under an even number of negations
    for part in ex.walk(goal):
        if below := {sign for operand in part.args for sign in signs.get(operand, ())}:
            if part.op not in (Op.NOT, Op.AND, Op.OR) or part.partial:
                return False
            signs[part] = {-sign for sign in below} if part.op is Op.NOT else below
    return -1 not in signs.get(goal, ())


class PartialOrderSearch:
    """The context's store must be open."""

    def __init__(self, context: SearchContext) -> None:
        self.context, self._search = context, context.component(ReducedSearch)
        sets = self._search.sets
        self._dependencies = tables = Dependencies(context.model, context.terms.number, context.limits.check)
        sets.effects, sets.writes, sets.reads = tables.effects, tables.writes, tables.reads
        sets.may_outrank = U8.of(array("B", may_outrank(context.model)))

    @property
    def has_all_initial(self) -> bool:
        """Whether it begins from every initial state, and not from a sample."""
        return bool(self._search.store.has_all_initial)

    @property
    def maximum(self) -> int:
        """The largest value of a bound's number so far."""
        return self._search.maximum

    @property
    def fired_part(self) -> float:
        """Of the enabled events in the states visited."""
        return self._search.fired / max(1, self._search.enabled)

    def begin(self, query: Query, observers: list[Expr]) -> None:
        """For LTL it stores the reduced graph, to which a `ProductSearch` in this context then keeps."""
        context, search, sets = self.context, self._search, self._search.sets
        search.graph.is_stored, search.is_number = isinstance(query, Ltl), isinstance(query, Bound)
        sets.goal = NONE if isinstance(query, Ltl) else context.terms.number(observers[0])
        sets.observations = self._dependencies.observations(observers)
        unobserved = filled(len(context.model.events))
        for observer, (events, _) in enumerate(context.model.event_fairness[: len(observers) - 1], 1):
            for event in events:
                unobserved[event] |= 1 << observer
        sets.unobserved = I64.of(unobserved)
        context.call(begin_reduced_search, search)

    def advance(self, work: int) -> int:
        """One of the outcomes of `continue_reduced_search`."""
        return self.context.call(continue_reduced_search, self._search, work)
