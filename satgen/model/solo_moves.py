"""The steps of a wide rule in which only one variable moves.

In a circuit with arbitrary gate delays every gate may keep its value, so each can also switch alone. Such
steps add no behaviour. But they touch few variables, so saturation finds with them most of the states that
the whole rule would find breadth first.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.lowering import Rule, holds_initially, lower, standing_still
from satgen.model.model import Model, Update, cached_on_model


@cached_on_model
def solo_moves(model: Model) -> list[Rule]:
    """From a reachable state, each takes only steps that one of the model's own rules takes."""
    rules = lower(model).rules[: len(model.events)]
    divisible = list(filter(_may_stand_still, (rules[index] for index in model.general_events)))
    if not divisible:
        return []
    invariants = _invariants(model, rules)
    return list(dict.fromkeys(move for rule in divisible for move in _moves_of(rule, invariants)))


def _may_stand_still(rule: Rule) -> bool:
    if rule.arcs or len(rule.updates) < 2:
        return False
    return all(ex.var(variable) in options for variable, options in rule.updates)


def _moves_of(rule: Rule, invariants: set[Expr]) -> Iterator[Rule]:
    """Those that touch at most half as many variables as the rule."""
    most = len(rule.support()) // 2
    parts = [(part, ex.variables_of(part), standing_still(part)) for part in ex.conjuncts(rule.constraint)]
    for variable, options in rule.updates:
        conditions = [
            ex.substitute(part, partial(_moving_only, variable)) if variable in support else still
            for part, support, still in parts
        ]
        update = Update(variable, tuple(option for option in options if option is not ex.var(variable)))
        move = Rule((), rule.guard, (update,), ex.and_(*(c for c in conditions if c not in invariants)))
        if update.options and len(move.support()) <= most:
            yield move


def _moving_only(variable: int, leaf: Expr) -> Expr:
    return ex.var(leaf.value) if leaf.op is Op.NEXT and leaf.value != variable else leaf


def _invariants(model: Model, rules: Sequence[Rule]) -> set[Expr]:
    """Conditions that hold at first, and that each rule either leaves alone or demands of the next state."""
    demands = [(rule.written(), _demanded(rule)) for rule in rules]

    def is_kept(condition: Expr) -> bool:
        support = ex.variables_of(condition)
        return all(condition in demanded or written.isdisjoint(support) for written, demanded in demands)

    candidates = set().union(*(demanded for _, demanded in demands))
    return {c for c in candidates if is_kept(c) and holds_initially(c, model.variables, model.initially)}


def _demanded(rule: Rule) -> set[Expr]:
    """What the rule's constraint says of the next state alone, as conditions on that state."""
    overwritten = set(map(ex.var, rule.written()))
    parts = ex.conjuncts(rule.constraint)
    return {standing_still(part) for part in parts if overwritten.isdisjoint(ex.walk(part))}
