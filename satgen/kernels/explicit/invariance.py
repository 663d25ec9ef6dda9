"""Formulas that keep their value in all markings that the current one leads to, by the delete relaxation.

The relaxed planner finds the transitions that may still fire, and so the places that may still gain or lose
tokens. A formula is then evaluated on intervals. This refutes an until without a search.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.component import TERM, Component, per
from satgen.kernels.explicit.model_tables import NONE, upper_bound
from satgen.kernels.explicit.relaxed_plans import RelaxedPlanner, search_relaxation, was_reached
from satgen.kernels.explicit.successors import SuccessorGenerator
from satgen.kernels.runtime.operators import ADD, AND, CONST, EG, ENABLED, EQ, EU, EX, LE, NOT, OR, VAR
from satgen.kernels.runtime.terms import FRAGILE, TermEvaluator, operand

_INFINITE = 1 << 60
_APPLIES_ALL = 8  # as the planner's seed


class Invariance(Component):
    generator: SuccessorGenerator
    terms: TermEvaluator
    planner: RelaxedPlanner
    memo: I64 = per(TERM, 2)  # for each term and truth value: twice the planner's round, plus the result


@inline
def _may_change(planner: RelaxedPlanner, place: int, falls: int) -> bool:
    return planner.supporter_stamps[2 * place + falls] == planner.round


@kernel
def _most(analysis: Invariance, term: int, sign: int) -> int:
    """An upper bound on the number times the sign, or `_INFINITE`."""
    terms, generator = analysis.terms, analysis.generator
    op, value, most = terms.ops[term], terms.values[term], _INFINITE
    analysis.runtime.work += 1
    if op == CONST:
        most = sign * value
    elif op == VAR and not _may_change(analysis.planner, value, int(sign < 0)):
        most = sign * generator.state[value]
    elif op == VAR and sign < 0:
        most = -min(generator.model.floors[value], generator.state[value])
    elif op == ADD:
        most = 0
        for at in range(terms.operand_starts[term], terms.operand_starts[term + 1]):
            part = _most(analysis, terms.operands[at], sign)
            most += part
            if part == _INFINITE or abs(most) >= _INFINITE:
                return _INFINITE
    return most if abs(most) < _INFINITE else _INFINITE


@kernel
def _is_below(analysis: Invariance, left: int, right: int, gap: int) -> bool:
    """Whether `left + gap <= right` for good."""
    most, negated_least = _most(analysis, left, 1), _most(analysis, right, -1)
    return most != _INFINITE and negated_least != _INFINITE and most + negated_least + gap <= 0


@kernel
def _stays_enabled(analysis: Invariance, event: int) -> bool:
    model, planner, stays = analysis.generator.model, analysis.planner, analysis.generator.lacking[event] == 0
    for arc in range(model.arc_starts[event], model.arc_starts[event + 1]):
        place = model.places[arc]
        stays = stays and not (model.lows[arc] > model.floors[place] and _may_change(planner, place, 1))
        stays = stays and not (
            upper_bound(model, arc) < model.ceilings[place] and _may_change(planner, place, 0)
        )
    return stays


@kernel
def _is_always(analysis: Invariance, term: int, wanted: int) -> bool:
    key, stamp = 2 * term + wanted, 2 * analysis.planner.round
    if analysis.memo[key] & ~1 != stamp:
        analysis.memo[key] = stamp + int(_computed(analysis, term, wanted))
    return analysis.memo[key] != stamp


@kernel
def _computed(analysis: Invariance, term: int, wanted: int) -> bool:
    """The temporal operators are those of the CTL kernel, with its operands."""
    terms = analysis.terms
    op = terms.ops[term]
    analysis.runtime.work += 2
    if op == CONST:
        return int(terms.values[term] != 0) == wanted
    if op == ENABLED:
        event = terms.values[term]
        return _stays_enabled(analysis, event) if wanted else not was_reached(analysis.planner, event)
    if op in (AND, OR):
        needs_all = int(op == AND) == wanted
        for at in range(terms.operand_starts[term], terms.operand_starts[term + 1]):
            if _is_always(analysis, terms.operands[at], wanted) != needs_all:
                return not needs_all
        return needs_all
    if op == NOT:
        return _is_always(analysis, operand(terms, term, 0), 1 - wanted)
    if op == EX:
        return wanted == 0 and _is_always(analysis, operand(terms, term, 1), 0)
    if op not in (EU, EG, LE, EQ):
        return False
    left, right = operand(terms, term, 0), operand(terms, term, 1)
    if op == EU:
        return _is_always(analysis, right, wanted)
    if op == EG and wanted:
        return _is_always(analysis, left, 1) or _is_always(analysis, right, 1)
    if op == EG:
        return _is_always(analysis, left, 0) and _is_always(analysis, right, 0)
    if wanted:
        return _is_below(analysis, left, right, 0) and (op == LE or _is_below(analysis, right, left, 0))
    return _is_below(analysis, right, left, 1) or (op == EQ and _is_below(analysis, left, right, 1))


@kernel
def is_out_of_reach(analysis: Invariance, term: int) -> bool:
    """Whether the formula fails here and in all later markings. False means only that no proof was found."""
    if not analysis.generator.model.arcs_only or analysis.terms.traits[term] & FRAGILE:
        return False
    search_relaxation(analysis.planner, NONE, _APPLIES_ALL)
    analysis.planner.plan_size = 0
    return _is_always(analysis, term, 0)
