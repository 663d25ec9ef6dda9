"""A choice among values, written as a condition on the value chosen."""

from __future__ import annotations

from collections.abc import Sequence

from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.lowering import Rule, range_of
from satgen.model.model import Update, Variable

_FEW_VALUES = 16


def among(value: Expr, options: Sequence[Expr]) -> Expr:
    """That `value` is one of the options. A condition on which they all branch is tested once."""
    return _among(value, tuple(dict.fromkeys(options)), {})


def _among(value: Expr, options: tuple[Expr, ...], memo: dict[tuple[Expr, ...], Expr]) -> Expr:
    if all(option.op is Op.CONST for option in options):
        return _among_numbers(value, sorted(option.value for option in options))
    if len(options) == 1 or any(o.op is not Op.ITE or o.args[0] is not options[0].args[0] for o in options):
        return ex.or_(*(ex.eq(value, option) for option in options))
    if options not in memo:
        then, otherwise = (tuple(dict.fromkeys(option.args[side] for option in options)) for side in (1, 2))
        memo[options] = ex.ite(options[0].args[0], _among(value, then, memo), _among(value, otherwise, memo))
    return memo[options]


def _among_numbers(value: Expr, numbers: Sequence[int]) -> Expr:
    if len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1:
        return ex.and_(ex.le(ex.const(numbers[0]), value), ex.le(value, ex.const(numbers[-1])))
    return ex.or_(*(ex.eq(value, ex.const(number)) for number in numbers))


def choices_as_constraints(rule: Rule, variables: Sequence[Variable]) -> Rule:
    """The same relation, where a choice among computed values offers its whole small range, filtered.

    Read level by level, k computed options leave k remainders to follow, and their constraint only one.
    """
    updates, filters = [], []
    for update in rule.updates:
        computed = len(update.options) > 1 and any(option.args for option in update.options)
        values = _few_values(variables[update.variable], 2 * len(update.options)) if computed else ()
        if values:
            filters.append(among(ex.next_var(update.variable), update.options))
        updates.append(Update(update.variable, tuple(map(ex.const, values))) if values else update)
    return rule._replace(updates=tuple(updates), constraint=ex.and_(rule.constraint, *filters))


def _few_values(variable: Variable, allowance: int) -> Sequence[int]:
    low, high = range_of(variable)
    if (len(variable.symbols) or high - low + 1) > max(allowance, _FEW_VALUES):
        return ()
    return [number for number, _ in variable.symbols] or range(int(low), int(high) + 1)
