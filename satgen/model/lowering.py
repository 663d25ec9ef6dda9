"""Events as the symbolic back ends want them: total, without priorities, and with faults set apart.

In a rule nothing faults. A back end may give any value to a division by zero or a bad index,
because the rule's conditions exclude every state where that value would matter.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from satgen.model import expressions as ex
from satgen.model.bits import bitwise_bounds
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.initial_values import extremes
from satgen.model.lazy_tuple import LazyTuple
from satgen.model.model import Event, Model, Update, Variable, cached_on_model
from satgen.model.net import Arc, Net

Interval = tuple[float, float]
UNBOUNDED: Interval = (-math.inf, math.inf)
_NARROW = 1 << 10  # values of a variable
_FEW_VARIABLES = 12


class Rule(NamedTuple):
    """The fields of an `Event` that make its relation."""

    arcs: tuple[Arc, ...]
    guard: Expr = TRUE
    updates: tuple[Update, ...] = ()
    constraint: Expr = TRUE

    @property
    def arcs_only(self) -> bool:
        return self.guard is TRUE and not self.updates and self.constraint is TRUE

    @property
    def enabling(self) -> Expr:
        """Where the rule has a successor, unless its constraint rejects them all."""
        return ex.and_(arcs_condition(self.arcs), self.guard)

    def written(self) -> set[int]:
        return {arc.variable for arc in self.arcs if arc.delta} | {update.variable for update in self.updates}

    def support(self) -> set[int]:
        """Every variable that it reads or writes."""
        touched = {arc.variable for arc in self.arcs}
        if self.arcs_only:
            return touched
        options = [option for update in self.updates for option in update.options]
        return touched | self.written() | ex.variables_of(self.guard, self.constraint, *options)

    def without_arcs(self) -> Rule:
        """The same relation, with the arcs as guard and updates."""
        moves = (
            Update(a.variable, (ex.add(ex.var(a.variable), ex.const(a.delta)),)) for a in self.arcs if a.delta
        )
        return Rule((), self.enabling, (*moves, *self.updates), self.constraint)


class NetRules(LazyTuple[Rule]):
    """A rule for each transition of a net, but for those in `general`, which may go on past the last."""

    def __init__(self, net: Net, general: Mapping[int, Rule]) -> None:
        super().__init__(max(net.transition_count, max(general, default=-1) + 1))
        self.net, self.general = net, general

    def _make(self, start: int, stop: int) -> list[Rule]:
        count = self.net.transition_count
        rows = self.net.rows(min(start, count), min(stop, count))
        return [self.general.get(index) or Rule(rows[index - start]) for index in range(start, stop)]


class Lowered(NamedTuple):
    """`rules[i]` is event i. Further rules are probes: one that can fire shows a fault in a constraint."""

    rules: Sequence[Rule]
    faults: tuple[Expr, ...]  # an event faults in each state that meets one of these

    @property
    def general(self) -> Mapping[int, Rule]:
        """The rules that are more than arcs, by rising index."""
        known = self.rules.general.items() if isinstance(self.rules, NetRules) else enumerate(self.rules)
        return {index: rule for index, rule in known if not rule.arcs_only}


@cached_on_model
def lower(model: Model) -> Lowered:
    """The arcs of rule i are those of event i. On a net, only events that are more than arcs are read."""
    is_net = not model.has_priorities and _unranged(model)
    analysis = _Analysis(model)
    rules, probes, faults = {}, [], []
    blocked = _outranked(model, analysis) if model.has_priorities else {}
    for index, event in model.general_events.items() if is_net else enumerate(model.events):
        guard_defined, effects_defined = analysis.defined(event.guard), analysis.effects_defined(event)
        chosen = ex.and_(guard_defined, event.guard, ex.not_(blocked.get(event.priority, FALSE)))
        guard = ex.and_(chosen, effects_defined)
        constraint = about_written(event)
        constraint_defined = analysis.defined(constraint)
        rules[index] = Rule(event.arcs, guard, event.updates, ex.and_(constraint_defined, constraint))
        if constraint_defined is not TRUE:
            probes.append(Rule(event.arcs, guard, event.updates, ex.not_(constraint_defined)))
        if guard_defined is not TRUE or effects_defined is not TRUE:
            fault = ex.or_(ex.not_(guard_defined), ex.and_(chosen, ex.not_(effects_defined)))
            faults.append(ex.and_(arcs_condition(event.arcs), fault))
    rules.update(enumerate(probes, len(model.events)))
    return Lowered(NetRules(model.net, rules) if is_net else tuple(rules.values()), tuple(faults))


def can_fault(model: Model) -> bool:
    """False if arcs and declared ranges alone show that no event and no initial condition faults."""
    if model.initially.partial:
        return True
    if model.arcs_only and _unranged(model):
        return False
    rules, faults = lower(model)
    return bool(faults) or len(rules) > len(model.events)


def unsafely_assigned(model: Model) -> set[int]:
    """The variables with an arc or an update that, by itself, faults in some state."""
    analysis, found = _Analysis(model), set[int]()
    for event in model.events:
        found.update(arc.variable for arc in event.arcs if analysis.arc_defined(arc) is not TRUE)
        found.update(each.variable for each in event.updates if analysis.update_defined(each) is not TRUE)
    return found


def defined(expr: Expr, model: Model) -> Expr:
    """Where a plain expression does not fault."""
    return _Analysis(model).defined(expr)


def standing_still(expr: Expr) -> Expr:
    """With each next value read as the current one."""
    return ex.substitute(expr, lambda leaf: ex.var(leaf.value) if leaf.op is Op.NEXT else leaf)


def holds_initially(condition: Expr, variables: Sequence[Variable], initially: Expr) -> bool:
    """Whether that is plain from the fixed initial values, or is part of the initial condition."""

    def fixed(leaf: Expr) -> Expr:
        values = variables[leaf.value].initial if leaf.op is Op.VAR else ()
        return ex.const(values[0]) if len(values) == 1 else leaf

    forms = {condition, ex.substitute(condition, fixed)}
    return not condition.partial and not forms.isdisjoint((TRUE, *ex.conjuncts(initially)))


def starts_in_range(model: Model) -> bool:
    """Whether all initial values lie in their variables' ranges, as static analyses take for granted."""
    bounds = ((range_of(variable), extremes(variable.initial)) for variable in model.variables)
    return all(floor <= least and most <= ceiling for (floor, ceiling), (least, most) in bounds)


def starts_everywhere(model: Model) -> bool:
    """Whether all variables are Boolean and every state is initial, so that there is nothing to generate."""
    is_free = (each.kind == "boolean" and set(each.initial) == {0, 1} for each in model.variables)
    return model.initially is TRUE and all(is_free)


def is_synchronous(model: Model) -> bool:
    """Whether it is like a circuit: its variables are many and narrow, and whatever moves any moves most."""
    if model.is_net:
        return False
    widths = [len(event.arcs) + len(event.updates) for event in model.events]
    if 2 * min(filter(None, widths), default=0) <= max(len(model.variables), _FEW_VARIABLES):
        return False
    ranges = (range_of(variable) for variable in model.variables if variable.kind != "enumeration")
    return all(high - low < _NARROW for low, high in ranges)


def over_arcs(net: Net, formula: Expr, memo: dict[Expr, Expr]) -> Expr:
    """The formula with each `enabled` written as the condition of its arcs."""
    return ex.substitute(
        formula, lambda leaf: arcs_condition(net.arcs_of(leaf.value)) if leaf.op is Op.ENABLED else leaf, memo
    )


def arcs_condition(arcs: Iterable[Arc]) -> Expr:
    bounds = []
    for place, low, _, high in arcs:
        if low:
            bounds.append(ex.le(ex.const(low), ex.var(place)))
        if high is not None:
            bounds.append(ex.le(ex.var(place), ex.const(high)))
    return ex.and_(*bounds)


def range_of(variable: Variable) -> Interval:
    """Bounds that hold in every state reached without a fault."""
    if variable.kind == "boolean":
        return 0, 1
    if variable.kind == "enumeration":
        return min(variable.symbols)[0], max(variable.symbols)[0]
    floor = 0 if variable.kind == "place" else -math.inf
    return (
        floor if variable.low is None else variable.low,
        math.inf if variable.high is None else variable.high,
    )


def interval_given(variables: Sequence[Variable], expr: Expr, parts: list[Interval]) -> Interval:
    """Bounds on an expression wherever it does not fault, from those on its operands."""
    match expr.op:
        case Op.CONST:
            return expr.value, expr.value
        case Op.VAR | Op.NEXT:
            return range_of(variables[expr.value])
        case Op.ADD:
            return sum(low for low, _ in parts), sum(high for _, high in parts)
        case Op.MUL:
            corners = [a * b if a and b else 0 for a in parts[0] for b in parts[1]]
            return min(corners), max(corners)
        case Op.DIV if parts[1][0] < 0:
            size = max(map(abs, parts[0]))
            return -size, size
        case Op.DIV:
            return min(parts[0][0], 0), max(parts[0][1], 0)
        case Op.MOD:
            return min(parts[1][0] + 1, 0), max(parts[1][1] - 1, 0)
        case Op.BIT_AND | Op.BIT_OR | Op.BIT_XOR:
            return bitwise_bounds(expr.op, *parts)
        case Op.ITE if expr.args[0].op is Op.LE and set(expr.args[0].args) == set(expr.args[1:]):
            extreme = min if expr.args[0].args[0] is expr.args[1] else max
            return extreme(parts[1][0], parts[2][0]), extreme(parts[1][1], parts[2][1])
        case Op.ITE | Op.PICK:
            branches = parts[1:] or [(0, 0)]
            return min(low for low, _ in branches), max(high for _, high in branches)
    return 0, 1


def _unranged(model: Model) -> bool:
    return all(v.kind == "place" and not v.low and v.high is None for v in model.variables)


def about_written(event: Event | Rule) -> Expr:
    """The constraint, with next values left only where the event may change the variable."""
    if event.constraint is TRUE:
        return TRUE
    written = Rule(event.arcs, updates=event.updates).written()
    return ex.substitute(
        event.constraint,
        lambda leaf: ex.var(leaf.value) if leaf.op is Op.NEXT and leaf.value not in written else leaf,
    )


def _outranked(model: Model, analysis: _Analysis) -> dict[int, Expr]:
    """For each priority, where an event of a higher one is ready."""
    classes: dict[int, list[Event]] = {}
    for event in model.events:
        classes.setdefault(event.priority, []).append(event)
    blocked, above = {}, FALSE
    for priority in sorted(classes, reverse=True):
        blocked[priority] = above
        if len(blocked) < len(classes):
            ready = (
                ex.and_(arcs_condition(e.arcs), analysis.defined(e.guard), e.guard) for e in classes[priority]
            )
            above = ex.or_(above, *ready)
    return blocked


class _Analysis:
    """Builds the conditions under which nothing faults, leaving out those that declared ranges settle."""

    def __init__(self, model: Model) -> None:
        self._variables = model.variables
        self._defined: dict[Expr, Expr] = {}
        self._intervals: dict[Expr, Interval] = {}

    def defined(self, expr: Expr) -> Expr:
        return ex.fold(expr, self._defined_given, self._defined) if expr.partial else TRUE

    def effects_defined(self, event: Event) -> Expr:
        return ex.and_(*map(self.arc_defined, event.arcs), *map(self.update_defined, event.updates))

    def arc_defined(self, arc: Arc) -> Expr:
        index, low, delta, high = arc
        if not delta:
            return TRUE
        floor, ceiling = range_of(self._variables[index])
        before = (max(floor, low), ceiling if high is None else min(ceiling, high))
        return _between(ex.var(index), before, (floor - delta, ceiling - delta))

    def update_defined(self, update: Update) -> Expr:
        conditions = []
        for option in update.options:
            conditions += [self.defined(option), self._fits(option, self._variables[update.variable])]
        return TRUE if conditions.count(TRUE) == len(conditions) else ex.and_(*conditions)

    def _fits(self, value: Expr, variable: Variable) -> Expr:
        if variable.kind != "enumeration":
            return self._within(value, range_of(variable))
        allowed = {number for number, _ in variable.symbols}
        outcomes = [value]
        for outcome in outcomes:
            if outcome.op in (Op.ITE, Op.PICK):
                outcomes += set(outcome.args[1:]).difference(outcomes)
            elif not self._always_among(outcome, allowed):
                return ex.or_(*(ex.eq(value, ex.const(number)) for number in sorted(allowed)))
        return TRUE

    def _always_among(self, value: Expr, allowed: set[int]) -> bool:
        if value.op is Op.VAR and (symbols := self._variables[value.value].symbols):
            return all(number in allowed for number, _ in symbols)
        return value.op is Op.CONST and value.value in allowed

    def _within(self, value: Expr, allowed: Interval) -> Expr:
        return _between(
            value, ex.fold(value, partial(interval_given, self._variables), self._intervals), allowed
        )

    def _defined_given(self, expr: Expr, sound: list[Expr]) -> Expr:
        args = expr.args
        if not expr.partial:
            return TRUE
        if expr.op in (Op.DIV, Op.MOD):
            return ex.and_(*sound, ex.ne(args[1], FALSE))
        if expr.op is Op.ITE:
            return ex.and_(sound[0], TRUE if sound[1] is sound[2] is TRUE else ex.ite(args[0], *sound[1:]))
        if expr.op is Op.PICK:
            cell = ex.pick(args[0], *sound[1:]) if any(arg.partial for arg in args[1:]) else TRUE
            return ex.and_(sound[0], self._within(args[0], (0, len(args) - 2)), cell)
        if expr.op in (Op.AND, Op.OR):
            rest = TRUE
            for arg, arg_sound in zip(reversed(args), reversed(sound), strict=True):
                settles = ex.not_(arg) if expr.op is Op.AND else arg
                rest = ex.and_(arg_sound, ex.or_(rest, settles))
            return rest
        return ex.and_(*sound)


def _between(value: Expr, known: Interval, allowed: Interval) -> Expr:
    if allowed[0] <= known[0] and known[1] <= allowed[1]:
        return TRUE
    return ex.and_(
        ex.le(ex.const(int(allowed[0])), value) if known[0] < allowed[0] else TRUE,
        ex.le(value, ex.const(int(allowed[1]))) if known[1] > allowed[1] else TRUE,
    )
