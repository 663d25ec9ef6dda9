"""Splits a rule that indexes a short array by a variable into one *case* for each value of that variable.

The rule touches every cell, and a case only one. That gives saturation, and the choice of an order, the
locality that they need.
"""

from __future__ import annotations

from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.indexed_accesses import selection_of, simplified_rule
from satgen.model.linear import linear_form
from satgen.model.lowering import Rule, lower, range_of
from satgen.model.model import Model, cached_on_model

_FEWEST_CELLS, _MOST_CELLS = 3, 10
_MOST_OF_A_RULE, _MOST_IN_ALL = 40, 1000  # cases


@cached_on_model
def index_cases(model: Model) -> dict[int, list[Rule]]:
    """For each event that is split, rules that together make the same steps."""
    found, total = {}, 0
    for index, rule in lower(model).general.items():
        is_plain = index < len(model.events) and rule.constraint is TRUE
        if is_plain and (cases := _cases(model, rule, _MOST_OF_A_RULE)) != [rule]:
            found[index], total = cases, total + len(cases)
            if total > _MOST_IN_ALL:
                return {}
    return found


def _cases(model: Model, rule: Rule, most: int) -> list[Rule]:
    for variable, (values, accesses) in _accesses(rule).items():
        low, high = range_of(model.variables[variable])
        first, last = int(max(low, min(values))), int(min(high, max(values)))
        if not _FEWEST_CELLS <= (count := last - first + 1) <= min(most, _MOST_CELLS):
            continue
        index, missing = ex.var(variable), dict.fromkeys(accesses, FALSE)
        tests = [(ex.eq(index, value), {index: value}) for value in map(ex.const, range(first, last + 1))]
        tests += [(ex.lt(index, ex.const(first)), missing)] * (low < first)
        tests += [(ex.lt(ex.const(last), index), missing)] * (last < high)
        cases = []
        for test, known in tests:
            if case := simplified_rule(rule, known):
                changes = tuple(each for each in case.updates if each.options != (ex.var(each.variable),))
                cases += _cases(
                    model, case._replace(guard=ex.and_(test, case.guard), updates=changes), most // count
                )
        return cases
    return [rule]


def _accesses(rule: Rule) -> dict[int, tuple[set[int], list[Expr]]]:
    """For each variable that is an index, but for an offset: the values that select a cell, and the reads and
    the conditions of writes. For other values the conditions are false, and the reads do not matter."""
    found: dict[int, tuple[set[int], list[Expr]]] = {}
    for expr in ex.walk(rule.guard, *(option for update in rule.updates for option in update.options)):
        if expr.op is Op.PICK and sum(cell.op is not Op.CONST for cell in expr.args[1:]) >= _FEWEST_CELLS:
            index, access, numbers = expr.args[0], expr, range(len(expr.args) - 1)
        elif (selection := selection_of(expr)) and expr.args[2].op is Op.VAR:
            index, access, numbers = selection[0], expr.args[0], range(selection[1], selection[1] + 1)
        else:
            continue
        if (form := linear_form(index)) and list(form.weights.values()) == [1]:
            values, accesses = found.setdefault(min(form.weights), (set(), []))
            values.update(number - form.constant for number in numbers)
            accesses.append(access)
    return found
