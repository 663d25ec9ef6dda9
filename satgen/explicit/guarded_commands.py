"""The events, faults and goals of a model as guarded commands, specialised for compilation.

Where a guard leaves a variable one value, as it does a process's control location, that value is
propagated into the rest of the command.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from satgen.explicit.bit_fields import BitFields
from satgen.explicit.indexed_accesses import FEW_CELLS, IndexedWrite, indexed_writes, read_over_writes
from satgen.kernels.explicit.compiled_search import FAULT, FIRST_GOAL
from satgen.kernels.runtime.operators import MAX_VALUE
from satgen.model import expressions as ex
from satgen.model.arcs_from_guards import Span, narrow_spans
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.lowering import Rule, defined, lower
from satgen.model.model import Model, Update

_TERMS_OF_A_WRITE = 10
THRESHOLD_BIAS = MAX_VALUE + 1


class Threshold(NamedTuple):
    """The goal that a number, plus `THRESHOLD_BIAS`, is at least the goal's entry of `is_sought`."""

    number: Expr
    where: Expr


class Command(NamedTuple):
    """Where it has an outcome, the search stops for a reason, or else gets a successor by the event."""

    required: dict[int, int]  # the values that variables must have, besides the rule's guard
    rule: Rule  # without arcs
    event: int
    stop: int
    writes: Sequence[IndexedWrite] = ()  # made after the rule's updates
    number: Expr | None = None  # of a `Threshold`

    @property
    def size(self) -> int:
        rule = self.rule
        options = (option for update in rule.updates for option in update.options)
        written = (part for write in self.writes for part in (write.index, write.value))
        terms = sum(1 for _ in ex.walk(rule.guard, rule.constraint, *options, *written, self.number or TRUE))
        return terms + 2 * len(self.required) + 2 * len(rule.updates) + _TERMS_OF_A_WRITE * len(self.writes)


def event_commands(model: Model, fields: BitFields) -> Iterator[Command]:
    rules, faults = lower(model)
    for index, rule in enumerate(rules):
        yield from _specialised(rule.without_arcs(), fields, index, FAULT * (index >= len(model.events)))
    for fault in faults:
        yield from _specialised(Rule((), fault), fields, 0, FAULT)


def goal_commands(goals: Iterable[Expr | Threshold], fields: BitFields) -> Iterator[Command]:
    for index, goal in enumerate(goals):
        number, condition = goal if isinstance(goal, Threshold) else (None, goal)
        for command in _specialised(Rule((), condition), fields, 0, FIRST_GOAL + index):
            yield command._replace(number=number)


def compilable_goal(
    model: Model, goal: Expr, is_number: bool = False
) -> tuple[Expr | Threshold, Expr] | None:
    """Where the goal is met and where it has no value, both without atoms about single events.

    None if such an atom needs a search through the outcomes of its event.
    """
    rules = lower(model).rules
    named = {each.value for each in ex.walk(goal) if each.op is Op.ENABLED}
    if any(rules[e].constraint is not TRUE or not all(u.options for u in rules[e].updates) for e in named):
        return None

    def written_out(leaf: Expr) -> Expr:
        return rules[leaf.value].enabling if leaf.op is Op.ENABLED else leaf

    has_value = ex.substitute(defined(goal, model), written_out)
    value = ex.substitute(goal, written_out)
    return Threshold(value, has_value) if is_number else ex.and_(has_value, value), ex.not_(has_value)


def _specialised(rule: Rule, fields: BitFields, event: int, stop: int) -> Iterator[Command]:
    """Nothing if the rule can never have an outcome."""
    required, memo = _required_values(rule.guard, fields), dict[Expr, Expr]()

    def folded(expr: Expr, args: list[Expr]) -> Expr:
        """No fault counts in a rule, so a constant settles a junction wherever it stands."""
        if expr.op is Op.VAR and expr.value in required:
            return ex.const(required[expr.value])
        if expr.op in (Op.AND, Op.OR) and (settling := FALSE if expr.op is Op.AND else TRUE) in args:
            return settling
        if expr.op is Op.PICK:
            return read_over_writes(args[0], args[1:])
        return expr if expr.args == tuple(args) else ex.rebuild(expr, args)

    def specialise(expr: Expr) -> Expr:
        return ex.fold(expr, folded, memo)

    guard = specialise(rule.guard)
    if guard is FALSE or not all(update.options for update in rule.updates):
        return
    updates = [Update(index, tuple(map(specialise, options))) for index, options in rule.updates]
    constraint, writes = specialise(rule.constraint), list[IndexedWrite]()
    if constraint is TRUE and len(updates) > FEW_CELLS:
        plain = {
            each for each in updates if len(each.options) == 1 and not fields.may_overflow[each.variable]
        }
        rest, writes = indexed_writes([each for each in updates if each in plain])
        updates = [*rest, *(each for each in updates if each not in plain)]
    yield Command(required, Rule((), guard, tuple(updates), constraint), event, stop, writes)


def _required_values(guard: Expr, fields: BitFields) -> dict[int, int]:
    spans: dict[int, Span] = {}
    narrow_spans(spans, ex.conjuncts(guard), fields.signed)
    lows, highs = fields.lows, fields.highs
    held = ((at, max(low, lows[at]), min(high, highs[at])) for at, (low, high) in spans.items())
    return {variable: low for variable, low, high in held if low == high}
