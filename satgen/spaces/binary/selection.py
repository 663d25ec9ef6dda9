"""The states of a set that meet a condition.

Over all valuations a wide condition can be huge, as "no event is enabled" is. So it is taken apart, and
its pieces are applied to the set itself.
"""

from __future__ import annotations

from satgen.kernels.boolean.functions import Function
from satgen.kernels.boolean.relations import Relation, Steps
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.spaces.binary.conditions import Conditions

_MOST_VARIABLES_BUILT_WHOLE = 12
_MOST_DEPTH = 8  # deeper down, shared subexpressions would be visited too often


def select(states: Function, condition: Expr, conditions: Conditions, depth: int = 0) -> Function:
    if condition.op is Op.NOT:
        return states - select(states, condition.args[0], conditions, depth)
    if condition.op not in (Op.AND, Op.OR):
        compared = conditions.compare_sums(states, condition)
        return states & conditions.function(condition) if compared is None else compared
    if depth == _MOST_DEPTH or _is_narrow(condition):
        return states & conditions.function(condition)
    # A conjunction fails where the negation of any operand holds.
    options = condition.args if condition.op is Op.OR else [ex.not_(arg) for arg in condition.args]
    narrow = {option: conditions.function(option) for option in options if _is_narrow(option)}
    guards = [Relation([guard], frozenset(), guard.top() | 1) for guard in narrow.values()]
    rest = states - Steps(states.family, guards).image(states)
    for option in options:
        if option not in narrow:
            rest -= select(rest, option, conditions, depth + 1)
    return states - rest if condition.op is Op.OR else rest


def _is_narrow(condition: Expr) -> bool:
    return len(ex.variables_of(condition)) <= _MOST_VARIABLES_BUILT_WHOLE
