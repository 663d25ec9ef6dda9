"""Regression of conditions on a plain net: what a marking must meet if one firing is to bring a goal about.

That spares a search through all successors, of which there may be thousands, and it gives the state equation
the steps of an induction.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from functools import cache, partial
from itertools import islice

from satgen.descent import recursive
from satgen.model import expressions as ex
from satgen.model.expressions import TRUE, Expr, Op
from satgen.model.linear import linear_form
from satgen.model.lowering import over_arcs
from satgen.model.model import Model
from satgen.structure.incidence import effect_of, precondition_of, row_of

_MOST_NAMED = 16  # transitions that may bring one comparison about
_MOST_ARCS = 20_000  # at the places of one comparison
_MOST_OPERANDS = 200
_MOST_PARTS = 3000  # of a goal, times the transitions that bear on it


class Regression:
    def __init__(self, model: Model) -> None:
        self._net, self._applies = model.net, model.is_plain_net
        self._row = cache(partial(row_of, model.net))
        self._known: dict[tuple[Expr, bool], Expr] = {}

    def before(self, condition: Expr) -> Expr:
        """A condition that holds wherever this one does, and one firing earlier. It may be just `TRUE`."""
        return self._before(condition, True) if self._applies and not condition.partial else TRUE

    def last_step_to(self, goal: Expr) -> Expr | None:
        """That the goal fails, and some firing makes it hold. None if that condition would be large.

        A goal that fails initially is reachable just if this is.
        """
        net = self._net
        if not self._applies or goal.partial or (parts := _few_parts(goal)) is None:
            return None
        if any(part.op is Op.DEADLOCK for part in parts):
            return None
        over_places = over_arcs(net, goal, {})
        changers = {
            transition for place in ex.variables_of(over_places) for transition, _ in self._row(place)
        }
        if (parts := _few_parts(over_places)) is None or len(parts) * len(changers) > _MOST_PARTS:
            return None
        steps = (
            ex.and_(ex.enabled(each), _shifted(over_places, dict(effect_of(net, each))))
            for each in sorted(changers)
        )
        return ex.and_(ex.not_(goal), ex.or_(*steps))

    @recursive
    def _before(self, condition: Expr, value: bool) -> Expr:
        if (condition, value) not in self._known:
            self._known[condition, value] = self._computed(condition, value)
        return self._known[condition, value]

    def _computed(self, condition: Expr, value: bool) -> Expr:
        op, args = condition.op, condition.args
        if op is Op.CONST:
            return ex.const(bool(condition.value) == value)
        if op is Op.NOT:
            return self._before(args[0], not value)
        if op in (Op.AND, Op.OR) and len(args) <= _MOST_OPERANDS:
            junction = ex.and_ if (op is Op.AND) == value else ex.or_
            return junction(*(self._before(arg, value) for arg in args))
        if op is Op.ENABLED:
            needs = precondition_of(self._net, condition.value)
            return self._before(ex.and_(*(ex.le(ex.const(n), ex.var(place)) for place, n in needs)), value)
        if op is Op.LE:
            return self._at_most(*args) if value else self._at_most(ex.add(args[1], TRUE), args[0])
        return TRUE

    def _at_most(self, left: Expr, right: Expr) -> Expr:
        """The comparison holds already, or one firing can close the gap and a helpful one is enabled."""
        smaller, larger, starts = linear_form(left), linear_form(right), self._net.by_place.starts
        if smaller is None or larger is None:
            return TRUE
        if sum(starts[p + 1] - starts[p] for p in (*smaller.weights, *larger.weights)) > _MOST_ARCS:
            return TRUE
        gains: Counter[int] = Counter()
        for form, sign in ((smaller, -1), (larger, 1)):
            for place, weight in form.weights.items():
                for transition, delta in self._row(place):
                    gains[transition] += sign * weight * delta
        helpful = +gains
        is_near = ex.le(left, ex.add(right, ex.const(max(helpful.values(), default=0))))
        if len(helpful) > _MOST_NAMED:
            return is_near
        return ex.or_(ex.le(left, right), ex.and_(is_near, ex.or_(*map(ex.enabled, helpful))))


def _few_parts(condition: Expr) -> list[Expr] | None:
    parts = list(islice(ex.walk(condition), _MOST_PARTS))
    return parts if len(parts) < _MOST_PARTS else None


def _shifted(condition: Expr, effect: Mapping[int, int]) -> Expr:
    """That the condition holds after the effect."""
    return ex.substitute(
        condition,
        lambda leaf: ex.add(leaf, ex.const(effect.get(leaf.value, 0))) if leaf.op is Op.VAR else leaf,
    )
