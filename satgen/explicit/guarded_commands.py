"""The events, faults and goals of a model as guarded commands, specialised for compilation.

Where a guard leaves a variable one value, as it does a process's control location, that value is
propagated into the rest of the command.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from satgen.explicit.bit_fields import BitFields
from satgen.kernels.explicit.compiled_search import FAULT, FIRST_GOAL
from satgen.kernels.runtime.operators import MAX_VALUE
from satgen.model import expressions as ex
from satgen.model.arcs_from_guards import Span, narrow_spans
from satgen.model.expressions import TRUE, Expr, Op
from satgen.model.indexed_accesses import FEW_CELLS, IndexedWrite, indexed_writes, simplified_rule
from satgen.model.linear import linear_form
from satgen.model.lowering import Rule, defined, lower
from satgen.model.model import Model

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
        written = (part for write in self.writes for part in (write.position, write.value))
        terms = sum(1 for _ in ex.walk(rule.guard, rule.constraint, *options, *written, self.number or TRUE))
        return terms + 2 * len(self.required) + 2 * len(rule.updates) + _TERMS_OF_A_WRITE * len(self.writes)


def event_commands(model: Model, fields: BitFields) -> Iterator[Command]:
    rules, faults = lower(model)
    for fault in faults:  # first, since the events can use much of what they compute
        yield from _specialised(Rule((), fault), fields, 0, FAULT)
    for index, rule in enumerate(rules):
        yield from _specialised(rule.without_arcs(), fields, index, FAULT * (index >= len(model.events)))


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
    if is_number and (form := linear_form(value)):  # whose terms have far tighter intervals if they cancel
        terms = (ex.mul(ex.const(weight), ex.var(variable)) for variable, weight in form.weights.items())
        value = ex.add(*terms, ex.const(form.constant))
    return Threshold(value, has_value) if is_number else ex.and_(has_value, value), ex.not_(has_value)


def _specialised(rule: Rule, fields: BitFields, event: int, stop: int) -> Iterator[Command]:
    """Nothing if the rule can never have an outcome."""
    required = _required_values(rule.guard, fields)
    known = {ex.var(variable): ex.const(value) for variable, value in required.items()}
    if (simple := simplified_rule(rule, known)) is None:
        return
    writes: list[IndexedWrite] = []
    if simple.constraint is TRUE and len(simple.updates) > FEW_CELLS:
        plain = [u for u in simple.updates if len(u.options) == 1 and not fields.may_overflow[u.variable]]
        others = set(simple.updates).difference(plain)
        plain, writes = indexed_writes(plain)
        simple = simple._replace(updates=(*plain, *filter(others.__contains__, simple.updates)))
    yield Command(required, simple, event, stop, writes)


def _required_values(guard: Expr, fields: BitFields) -> dict[int, int]:
    spans: dict[int, Span] = {}
    narrow_spans(spans, ex.conjuncts(guard), fields.signed)
    lows, highs = fields.lows, fields.highs
    held = ((at, max(low, lows[at]), min(high, highs[at])) for at, (low, high) in spans.items())
    return {variable: low for variable, low, high in held if low == high}
