"""Proves that no event faults, from an interval for each variable (Cousot and Cousot, 1977).

A *fault* is an error such as a division by zero, or a value outside its range. The analysis needs no state
space, so it also serves where a variable grows for ever.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from copy import copy

from satgen.descent import recursive
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.intervals import Intervals
from satgen.model.lowering import UNBOUNDED, Interval, Rule, defined, lower, range_of
from satgen.model.model import Model, Variable

_MOST_WORK = 50_000  # subexpressions visited
_NARROWING_ROUNDS = 2


class _OutOfWork(Exception):
    pass


def intervals_exclude_faults(model: Model, check: Callable[[], None]) -> bool:
    """True if it proves that. False if the intervals are too wide, or its fixed amount of work is used up."""
    try:
        return _Analysis(model, check).excludes_faults()
    except _OutOfWork:
        return False


class _Analysis:
    """The ranges of `_variables` stand for a set of states, at first the initial ones."""

    def __init__(self, model: Model, check: Callable[[], None]) -> None:
        self._model, self._check, self._work = model, check, 0
        self._initial = [(min(v.initial, default=0), max(v.initial, default=0)) for v in model.variables]
        self._variables = list(map(_ranging_over, self._initial))

    def excludes_faults(self) -> bool:
        model = self._model
        if not self._is_impossible(ex.not_(defined(model.initially, model))):
            return False
        lowered = lower(model)
        rules = lowered.rules[: len(model.events)]
        while self._widen(rules):
            pass
        for _ in range(_NARROWING_ROUNDS):
            self._narrow(rules)
        probes = (ex.and_(probe.enabling, probe.constraint) for probe in lowered.rules[len(rules) :])
        return all(map(self._is_impossible, (*lowered.faults, *probes)))

    def _widen(self, rules: Sequence[Rule]) -> bool:
        """Drops each bound that a step can pass. False once there is none."""
        changed = False
        for index, (low, high) in self._assignments(rules):
            before = range_of(self._variables[index])
            after = (-math.inf if low < before[0] else before[0], math.inf if high > before[1] else before[1])
            if after != before:
                declared = range_of(self._model.variables[index])
                self._variables[index] = _ranging_over(_hull(before, _common(after, declared)))
                changed = True
        return changed

    def _narrow(self, rules: Sequence[Rule]) -> None:
        """Every reachable state is initial or the outcome of a step, which may give back some bounds."""
        bounds: list[Interval] = list(self._initial)
        for index, values in self._assignments(rules):
            bounds[index] = _hull(bounds[index], values)
        self._variables = list(map(_ranging_over, bounds))

    def _assignments(self, rules: Sequence[Rule]) -> Iterator[tuple[int, Interval]]:
        """Each variable that a step may assign, with bounds on the value. Constraints are ignored."""
        for rule in map(Rule.without_arcs, rules):
            known = Intervals(self._variables)
            if self._refutes(known, rule.guard):
                continue
            for index, options in rule.updates:
                for option in options:
                    self._spend(option)
                    low, high = _common(known.of(option), range_of(self._model.variables[index]))
                    if low <= high:
                        yield index, (low, high)

    def _is_impossible(self, condition: Expr) -> bool:
        return self._refutes(Intervals(self._variables), condition)

    @recursive
    def _refutes(self, known: Intervals, condition: Expr) -> bool:
        """Whether no state within `known` meets the condition. If one may, `known` now assumes it."""
        choices = []
        for conjunct in _operands(condition, Op.AND):
            self._spend(conjunct)
            for part in _operands(known.simplified(conjunct), Op.AND):
                negated = part.op is Op.NOT
                if known.of(part.args[0] if negated else part) == (negated, negated):
                    return True
                if len(cases := _operands(part, Op.OR)) > 1:
                    choices.append(cases)
                else:
                    known.assume(part)
        return any(all(self._refutes(copy(known), case) for case in cases) for cases in choices)

    def _spend(self, expr: Expr) -> None:
        self._check()
        self._work += sum(1 for _ in ex.walk(expr))
        if self._work > _MOST_WORK:
            raise _OutOfWork


def _operands(condition: Expr, junction: Op) -> list[Expr]:
    """The condition as a conjunction or a disjunction, by De Morgan's laws."""
    if condition.op is junction:
        return list(condition.args)
    if condition.op is Op.NOT and condition.args[0].op is (Op.OR if junction is Op.AND else Op.AND):
        return list(map(ex.not_, condition.args[0].args))
    return [condition]


def _ranging_over(bounds: Interval) -> Variable:
    low, high = (None if end in UNBOUNDED else int(end) for end in bounds)
    return Variable("", kind="integer", low=low, high=high)


def _hull(a: Interval, b: Interval) -> Interval:
    return min(a[0], b[0]), max(a[1], b[1])


def _common(a: Interval, b: Interval) -> Interval:
    return max(a[0], b[0]), min(a[1], b[1])
