"""Relaxed plans, as in the planner FF (Hoffmann and Nebel, 2001): what to fire next for a distant goal.

The relaxation ignores consumption: an arc counts as met once any event has changed its place in the right
direction. A goal puts weights on places. A forward search finds the nearest event that gains weight, and the
plan is then extracted backwards, from the tokens that this event lacks.

A *change* is twice a place, plus 1 if its tokens are to fall.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.explicit.component import EVENT, VARIABLE, Component, per
from satgen.kernels.explicit.coverage import EventCoverage
from satgen.kernels.explicit.heuristics import MAX_DISTANCE, DistanceHeuristic, distance
from satgen.kernels.explicit.model_tables import NONE, ModelTables, unmet_bounds, upper_bound
from satgen.kernels.explicit.successors import SuccessorGenerator, evaluate, random_below
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.operators import ADD, AND, CONST, DEADLOCK, ENABLED, EQ, LE, MUL, NOT, OR, VAR
from satgen.kernels.runtime.random import chance
from satgen.kernels.runtime.terms import operand

UNCOVERED = -2  # as a goal: to enable any event that is not yet covered
_MAX_WEIGHT = 1 << 10


class RelaxedPlanner(Component):
    model: ModelTables
    generator: SuccessorGenerator
    heuristic: DistanceHeuristic
    coverage: EventCoverage
    round: int  # of the forward search; entries with another stamp are void
    weights: I64 = per(VARIABLE)
    weight_stamps: I64 = per(VARIABLE)
    supporters: I32 = per(VARIABLE, 2)  # for each change, the first event that makes it
    supporter_stamps: I64 = per(VARIABLE, 2)
    missing: I32 = per(EVENT)  # its bounds that are not met in the relaxation
    missing_stamps: I64 = per(EVENT)
    reached: I32 = per(EVENT)  # the events in the order found
    reached_count: int
    ranks: I32 = per(EVENT)  # its index in `reached`
    plan: I32 = per(EVENT)  # a stack, in which each event waits for the one above
    plan_size: int
    failures: int  # forward searches that found nothing


@inline
def forget_plan(planner: RelaxedPlanner) -> None:
    planner.plan_size = planner.failures = 0


@inline
def _clamped(number: int) -> int:
    return max(-_MAX_WEIGHT, min(number, _MAX_WEIGHT))


@kernel
def _add_weight(planner: RelaxedPlanner, place: int, weight: int) -> None:
    known = planner.weights[place] if planner.weight_stamps[place] == planner.round else 0
    planner.weights[place], planner.weight_stamps[place] = _clamped(known + weight), planner.round


@kernel
def _weigh_number(planner: RelaxedPlanner, term: int, weight: int) -> None:
    terms = planner.generator.terms
    op = terms.ops[term]
    spend(planner.runtime, 1)
    if op == VAR:
        _add_weight(planner, terms.values[term], weight)
    elif op == ADD:
        for at in range(terms.operand_starts[term], terms.operand_starts[term + 1]):
            _weigh_number(planner, terms.operands[at], weight)
    elif op == MUL and terms.ops[operand(terms, term, 0)] == CONST:
        factor = _clamped(terms.values[operand(terms, term, 0)])
        _weigh_number(planner, operand(terms, term, 1), _clamped(weight * factor))


@kernel
def _weigh_event(planner: RelaxedPlanner, event: int, wanted: int, seed: int) -> None:
    model = planner.model
    change = _needed_change(planner, event, chance(seed, event)) if wanted else NONE
    if change != NONE:
        _add_weight(planner, change >> 1, 1 - 2 * (change & 1))
    for arc in range(model.arc_starts[event], model.arc_starts[event + 1]):
        if model.lows[arc] and not wanted:
            _add_weight(planner, model.places[arc], -1)


@kernel
def _weigh_condition(planner: RelaxedPlanner, term: int, wanted: int, seed: int) -> None:
    """Weighs the places of one atom that keeps the term from being `wanted`. The seed chooses the atom."""
    generator, terms = planner.generator, planner.generator.terms
    op = terms.ops[term]
    if op == NOT:
        _weigh_condition(planner, operand(terms, term, 0), 1 - wanted, seed)
    elif op in (AND, OR):
        best, least = NONE, MAX_DISTANCE << 17
        for at in range(terms.operand_starts[term], terms.operand_starts[term + 1]):
            part, rank = terms.operands[at], chance(seed, at)
            if int(op == AND) == wanted:
                rank += int(distance(planner.heuristic, part, wanted) == 0) << 16
            elif seed & 1:
                rank += distance(planner.heuristic, part, wanted) << 16
            if rank < least:
                best, least = part, rank
            planner.runtime.work += 1
        _weigh_condition(planner, best, wanted, seed)
    elif op in (LE, EQ):
        left, right = operand(terms, term, 0), operand(terms, term, 1)
        falls = wanted if op == LE else int(evaluate(generator, left) > evaluate(generator, right))
        terms.undefined = 0
        _weigh_number(planner, left, 1 - 2 * falls)
        _weigh_number(planner, right, 2 * falls - 1)
    elif op == ENABLED:
        _weigh_event(planner, terms.values[term], wanted, seed)
    elif op == DEADLOCK and wanted:
        _weigh_event(planner, generator.enabled[random_below(generator, generator.enabled_count)], 0, seed)


@kernel
def _needed_change(planner: RelaxedPlanner, event: int, first: int) -> int:
    """The change for the first arc that is not met, counting from `first`; or NONE."""
    model = planner.model
    count = model.arc_starts[event + 1] - model.arc_starts[event]
    planner.runtime.work += count
    for index in range(count):
        arc = model.arc_starts[event] + (first + index) % count
        tokens = planner.generator.state[model.places[arc]]
        if unmet_bounds(model, arc, tokens):
            return 2 * model.places[arc] + int(tokens > upper_bound(model, arc))
    return NONE


@inline
def _gain(planner: RelaxedPlanner, event: int) -> int:
    model, gain = planner.model, 0
    for arc in range(model.arc_starts[event], model.arc_starts[event + 1]):
        if planner.weight_stamps[model.places[arc]] == planner.round:
            gain += planner.weights[model.places[arc]] * _clamped(model.deltas[arc])
    return gain


@inline
def _count_missing(generator: SuccessorGenerator, event: int) -> int:
    if generator.eager_lacking[event] == 0:
        return generator.lacking[event]
    model, count = generator.model, generator.blocked[event]
    for arc in range(model.arc_starts[event], model.arc_starts[event + 1]):
        count += unmet_bounds(model, arc, generator.state[model.places[arc]])
    return count


@kernel
def _apply_relaxed(planner: RelaxedPlanner, event: int) -> None:
    """Makes the event's changes in the relaxation, and adds the events then enabled to `reached`."""
    generator, model, bounds = planner.generator, planner.model, planner.model.bounds
    for arc in range(model.arc_starts[event], model.arc_starts[event + 1]):
        place, lowers = model.places[arc], int(model.deltas[arc] < 0)
        if model.deltas[arc] == 0 or planner.supporter_stamps[2 * place + lowers] == planner.round:
            continue
        planner.supporters[2 * place + lowers] = event
        planner.supporter_stamps[2 * place + lowers] = planner.round
        first, end, tokens = bounds.starts[place], bounds.starts[place + 1], generator.state[place]
        if first == end or (model.inhibits == 0 and (lowers != 0 or bounds.thresholds[end - 1] <= tokens)):
            continue
        for at in range(first, end):
            if bounds.watchers[at] & 1 == lowers and int(bounds.thresholds[at] <= tokens) == lowers:
                other = bounds.watchers[at] >> 1
                if planner.missing_stamps[other] != planner.round:
                    planner.missing[other] = _count_missing(generator, other)
                    planner.missing_stamps[other] = planner.round
                planner.missing[other] -= 1
                if planner.missing[other] == 0:
                    planner.reached[planner.reached_count] = other
                    planner.reached_count += 1
        planner.runtime.work += end - first
    spend(planner.runtime, 4 + 2 * (model.arc_starts[event + 1] - model.arc_starts[event]))


@kernel
def search_relaxation(planner: RelaxedPlanner, goal: int, seed: int) -> int:
    """The nearest event that serves the goal, or NONE. Without a goal, it reaches all that may fire."""
    generator = planner.generator
    planner.round += 1
    if goal >= 0:
        _weigh_condition(planner, goal, 1, seed)
    reached, layer_end = planner.reached, 0
    for index in range(generator.enabled_count):
        reached[index] = generator.enabled[index]
    planner.reached_count = generator.enabled_count
    planner.runtime.work += generator.enabled_count // 4
    index, acceptance = 0, (1 << 16) >> 2 * (seed >> 4 & 3)  # of an uncovered event, in 2^16
    while index < planner.reached_count:
        if index == layer_end or seed & 6 == 0:
            layer_end = planner.reached_count
        other = index + random_below(generator, layer_end - index)
        event = reached[other]
        reached[other], reached[index], planner.ranks[event] = reached[index], event, index
        gain = _gain(planner, event)
        if gain > 0:
            return event
        if goal == UNCOVERED and not planner.coverage.covered[event] and chance(seed, event) < acceptance:
            return event
        if gain == 0 or seed & 8:
            _apply_relaxed(planner, event)
        index += 1
    return NONE


@inline
def was_reached(planner: RelaxedPlanner, event: int) -> bool:
    """By the latest forward search, which must have run to its end."""
    return planner.ranks[event] < planner.reached_count and planner.reached[planner.ranks[event]] == event


@kernel
def next_planned_event(planner: RelaxedPlanner, goal: int, seed: int) -> int:
    """The next event of the plan, which is made anew when it is done or has gone wrong; or NONE."""
    for _ in range(2):
        if planner.plan_size == 0:
            planner.plan[0] = search_relaxation(planner, goal, chance(seed, planner.failures))
            planner.plan_size = int(planner.plan[0] != NONE)
            planner.failures += 1 - planner.plan_size
        while planner.plan_size:
            event = planner.plan[planner.plan_size - 1]
            if planner.generator.lacking[event] == 0:
                planner.plan_size -= 1
                return event
            change = _needed_change(planner, event, chance(seed, event))
            known = change != NONE and planner.supporter_stamps[change] == planner.round
            if known and planner.ranks[planner.supporters[change]] < planner.ranks[event]:
                planner.plan[planner.plan_size] = planner.supporters[change]
                planner.plan_size += 1
            else:
                planner.plan_size = 0
    return NONE
