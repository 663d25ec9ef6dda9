"""A guess at how far a state is from meeting a condition (Jensen et al., 2016). It proves nothing."""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.successors import (
    AND,
    DEADLOCK,
    ENABLED,
    EQ,
    LE,
    NOT,
    OR,
    SuccessorGenerator,
    evaluate,
    new_epoch,
    operand,
)
from satgen.kernels.runtime.fiber import spend

FAR = 1 << 40


class DistanceHeuristic(SuccessorGenerator):
    distances: I64  # for each term and truth value
    distance_stamps: I64


@kernel
def distance(gauge: DistanceHeuristic, term: int, wanted: int) -> int:
    """To a state where the term's truth is `wanted`: a sum over conjunctions, a minimum over disjunctions."""
    key = 2 * term + wanted
    if gauge.distance_stamps[key] != gauge.epoch:
        gauge.distances[key] = min(_measured(gauge, term, wanted), FAR)
        gauge.distance_stamps[key], gauge.undefined = gauge.epoch, 0
    return gauge.distances[key]


@inline
def _measured(gauge: DistanceHeuristic, term: int, wanted: int) -> int:
    op = gauge.ops[term]
    gauge.work += 3
    if op == NOT:
        return distance(gauge, operand(gauge, term, 0), 1 - wanted)
    if op in (AND, OR):
        needs_all = int(op == AND) == wanted
        total = 0 if needs_all else FAR
        for at in range(gauge.operand_starts[term], gauge.operand_starts[term + 1]):
            part = distance(gauge, gauge.operands[at], wanted)
            total = min(total + part, FAR) if needs_all else min(total, part)
            if total == 0 and not needs_all:
                break
        return total
    if op in (LE, EQ):
        excess = evaluate(gauge, operand(gauge, term, 0)) - evaluate(gauge, operand(gauge, term, 1))
        if op == EQ:
            return abs(excess) if wanted else int(excess == 0)
        return max(0, excess if wanted else 1 - excess)
    if op == ENABLED:
        return _to_enabling(gauge, gauge.values[term], wanted)
    if op == DEADLOCK and wanted:
        return gauge.enabled_count
    return int(int(evaluate(gauge, term) != 0) != wanted)


@kernel
def _to_enabling(gauge: DistanceHeuristic, event: int, wanted: int) -> int:
    code = gauge.code
    total = distance(gauge, code.guards[event], wanted) if code.tested_count else 0 if wanted else FAR
    for arc in range(code.arc_starts[event], code.arc_starts[event + 1]):
        tokens = gauge.state[code.places[arc]]
        missing = min(max(code.lows[arc] - tokens, tokens - code.highs[arc]), FAR)
        if wanted:
            total = min(total + max(0, missing), FAR)
        elif code.lows[arc] or missing > 0:
            total = min(total, max(0, 1 - missing))
        gauge.work += 1
    return total


@kernel
def distance_after(gauge: DistanceHeuristic, goal: int) -> int:
    """From the outcome at hand, without the cost of going there."""
    _swap_outcome(gauge)
    found = distance(gauge, goal, 1)
    _swap_outcome(gauge)
    spend(gauge, 2 * gauge.change_count)
    return found


@inline
def _swap_outcome(gauge: DistanceHeuristic) -> None:
    for change in range(gauge.change_count):
        variable = gauge.targets[change]
        gauge.state[variable], gauge.news[change] = gauge.news[change], gauge.state[variable]
    new_epoch(gauge)
