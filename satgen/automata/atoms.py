"""Splits an LTL formula into its temporal skeleton and the conditions on single states."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from satgen.automata.guards import ALWAYS, Guards
from satgen.descent import recursive
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, LINEAR, TRUE, Expr, Op

_CONNECTIVES = (Op.NOT, Op.AND, Op.OR)
_DECIDED_BY = {Op.F: TRUE, Op.U: TRUE, Op.W: TRUE, Op.G: FALSE, Op.R: FALSE}  # this value of its last operand
_MOST_LEAVES_SPLIT = 12  # a larger condition stays one atom


def temporal_parts(formula: Expr) -> dict[Expr, None]:
    """The subformulas that hold an operator of LTL, operands first."""
    found: dict[Expr, None] = {}
    for part in ex.walk(formula, skip=lambda part: not part.temporal):
        if part.op in LINEAR or any(arg in found for arg in part.args):
            found[part] = None
    return found


def with_connectives(formula: Expr) -> Expr:
    """The same formula, with only connectives and temporal operators above a temporal operator.

    A comparison or a sum, such as `(F p) = (G q)`, is split on the truth of each temporal operand.
    """
    memo: dict[Expr, Expr] = {}

    @recursive
    def convert(part: Expr) -> Expr:
        if part not in memo:
            if not (temporal := temporal_parts(part)):
                memo[part] = part
            elif part.op in LINEAR or part.op in _CONNECTIVES:
                memo[part] = ex.rebuild(part, [convert(arg) for arg in part.args])
            else:
                operand = next(sub for sub in reversed(temporal) if sub.op in LINEAR)
                yes, no = (convert(_replaced(part, operand, value)) for value in (TRUE, FALSE))
                test = convert(operand)
                memo[part] = ex.or_(ex.and_(test, yes), ex.and_(ex.not_(test), no))
        return memo[part]

    regular = all(part.op in LINEAR or part.op in _CONNECTIVES for part in temporal_parts(formula))
    return formula if regular else convert(formula)


def _replaced(formula: Expr, old: Expr, new: Expr) -> Expr:
    """Only outside other temporal operators: within one, `old` speaks of another moment."""
    kept = {part: part for part in ex.walk(formula) if part.op in LINEAR}
    return ex.fold(formula, lambda part, args: ex.rebuild(part, args) if args else part, kept | {old: new})


def operands(formula: Expr, temporal: dict[Expr, None]) -> list[Expr]:
    """Those of a junction that speak of one state are joined, so that one may still guard the next."""
    if formula.op not in (Op.AND, Op.OR):
        return list(formula.args)
    conditions = [arg for arg in formula.args if arg not in temporal]
    rest = [arg for arg in formula.args if arg in temporal]
    return [ex.rebuild(formula, conditions), *rest] if conditions else rest


def conditions_of(formula: Expr) -> list[Expr]:
    """The maximal subformulas that speak of one state. Each must have a value in every reachable state."""
    formula = with_connectives(formula)
    temporal = temporal_parts(formula)
    found = (arg for part in temporal for arg in operands(part, temporal) if arg not in temporal)
    return list(dict.fromkeys(found)) if temporal else [formula]


def with_conditions(formula: Expr, replace: Callable[[Expr], Expr]) -> Expr:
    """The formula with each of `conditions_of` passed through `replace`."""
    formula = with_connectives(formula)
    done = {condition: replace(condition) for condition in conditions_of(formula)}
    temporal = temporal_parts(formula)
    for part in temporal:
        done[part] = ex.rebuild(part, [done[arg] for arg in operands(part, temporal)])
    return done[formula]


def at_start(formula: Expr, settled: Callable[[Expr], Expr]) -> Expr:
    """Without the parts that the first state decides, each of which might double the automaton.

    `settled` gives a constant for a condition that has one value in all initial states.
    """
    formula = with_connectives(formula)
    temporal, known = temporal_parts(formula), dict[Expr, Expr]()

    @recursive
    def first(part: Expr) -> Expr:
        if part not in known:
            known[part] = part
            if part not in temporal:
                known[part] = settled(part)
            elif part.op in _CONNECTIVES:
                known[part] = ex.rebuild(part, list(map(first, operands(part, temporal))))
            elif part.op in _DECIDED_BY:
                last = first(part.args[-1])
                released = len(part.args) == 2 and first(part.args[0]) is ex.not_(_DECIDED_BY[part.op])
                if last is _DECIDED_BY[part.op] or released:
                    known[part] = last
        return known[part]

    return first(formula)


def guards_of(formula: Expr, guards: Guards) -> dict[Expr, int]:
    """Each of `conditions_of` as a guard: one atom, unless it is small and shares a part with another."""
    conditions = conditions_of(formula)
    distinct = dict.fromkeys(part.args[0] if part.op is Op.NOT else part for part in conditions)
    uses = Counter(leaf for condition in distinct for leaf in _leaves(condition))

    @recursive
    def guard(condition: Expr) -> int:
        if condition.op is Op.CONST:
            return int(bool(condition.value))
        if condition.op is Op.NOT:
            return guards.not_(guard(condition.args[0]))
        leaves = _leaves(condition)
        if leaves == [condition] or not any(uses[leaf] > 1 for leaf in leaves):
            return guards.atom(condition)
        if condition.op is Op.OR:
            return guards.any_of(map(guard, condition.args))
        product = ALWAYS
        for operand in condition.args:
            product = guards.and_(product, guard(operand))
        return product

    return {condition: guard(condition) for condition in conditions}


def _leaves(condition: Expr) -> list[Expr]:
    """The parts that the condition may be split into."""
    leaves, seen, waiting = [], {condition}, [condition]
    for part in waiting:
        if part.op is Op.NOT or (part.op in _CONNECTIVES and not part.partial):
            waiting += [arg for arg in part.args if arg not in seen]
            seen.update(part.args)
        else:
            leaves.append(part)
    return leaves if len(leaves) <= _MOST_LEAVES_SPLIT else [condition]
