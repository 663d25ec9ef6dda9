"""The distance heuristic of Jensen, Nielsen, Oestergaard and Srba (2016).

It estimates how far the current state is from one that meets a condition. It proves nothing.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.component import TERM, Component, per
from satgen.kernels.explicit.model_tables import upper_bound
from satgen.kernels.explicit.successors import SuccessorGenerator, evaluate
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.operators import AND, DEADLOCK, ENABLED, EQ, LE, NOT, OR
from satgen.kernels.runtime.terms import TermEvaluator, operand, state_changed

MAX_DISTANCE = 1 << 40


class DistanceHeuristic(Component):
    generator: SuccessorGenerator
    terms: TermEvaluator
    distances: I64 = per(TERM, 2)  # a memo, for each term and truth value
    stamps: I64 = per(TERM, 2)  # the epoch of each entry


@kernel
def distance(heuristic: DistanceHeuristic, term: int, wanted: int) -> int:
    """To a state where the term's truth is `wanted`: a sum over conjunctions, a minimum over disjunctions."""
    terms, key = heuristic.terms, 2 * term + wanted
    if heuristic.stamps[key] != terms.epoch:
        heuristic.distances[key] = min(_computed(heuristic, term, wanted), MAX_DISTANCE)
        heuristic.stamps[key], terms.undefined = terms.epoch, 0
    return heuristic.distances[key]


@inline
def _computed(heuristic: DistanceHeuristic, term: int, wanted: int) -> int:
    generator, terms = heuristic.generator, heuristic.terms
    op = terms.ops[term]
    heuristic.runtime.work += 3
    if op == NOT:
        return distance(heuristic, operand(terms, term, 0), 1 - wanted)
    if op in (AND, OR):
        needs_all = int(op == AND) == wanted
        total = 0 if needs_all else MAX_DISTANCE
        for at in range(terms.operand_starts[term], terms.operand_starts[term + 1]):
            part = distance(heuristic, terms.operands[at], wanted)
            total = min(total + part, MAX_DISTANCE) if needs_all else min(total, part)
            if total == 0 and not needs_all:
                break
        return total
    if op in (LE, EQ):
        excess = evaluate(generator, operand(terms, term, 0)) - evaluate(generator, operand(terms, term, 1))
        if op == EQ:
            return abs(excess) if wanted else int(excess == 0)
        return max(0, excess if wanted else 1 - excess)
    if op == ENABLED:
        return _distance_of_event(heuristic, terms.values[term], wanted)
    if op == DEADLOCK and wanted:
        return generator.enabled_count
    return int(int(evaluate(generator, term) != 0) != wanted)


@kernel
def _distance_of_event(heuristic: DistanceHeuristic, event: int, wanted: int) -> int:
    """To a state that enables it, or for `wanted` 0 to one that disables it."""
    model, state = heuristic.generator.model, heuristic.generator.state
    total = 0 if wanted else MAX_DISTANCE
    if model.tested_count:
        total = distance(heuristic, model.guards[event], wanted)
    for arc in range(model.arc_starts[event], model.arc_starts[event + 1]):
        tokens = state[model.places[arc]]
        missing = min(max(model.lows[arc] - tokens, tokens - upper_bound(model, arc)), MAX_DISTANCE)
        if wanted:
            total = min(total + max(0, missing), MAX_DISTANCE)
        elif model.lows[arc] or missing > 0:
            total = min(total, max(0, 1 - missing))
    heuristic.runtime.work += model.arc_starts[event + 1] - model.arc_starts[event]
    return total


@kernel
def successor_distance(heuristic: DistanceHeuristic, goal: int) -> int:
    """The distance from the pending successor, without the cost of moving there."""
    _swap_with_successor(heuristic.generator)
    found = distance(heuristic, goal, 1)
    _swap_with_successor(heuristic.generator)
    spend(heuristic.runtime, 2 * heuristic.generator.write_count)
    return found


@inline
def _swap_with_successor(generator: SuccessorGenerator) -> None:
    state, values = generator.state, generator.new_values
    for write in range(generator.write_count):
        variable = generator.written[write]
        state[variable], values[write] = values[write], state[variable]
    state_changed(generator.terms)
