"""Plans that ignore consumption (Hoffmann and Nebel, 2001): which event to fire next, for a distant goal.

A goal puts weights on places. A search forward, in which an arc is met once any event has pushed its
place the right way, finds the nearest event that gains weight. Its missing tokens are then traced back.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I32, I64, U8
from satgen.kernels.explicit.heuristics import FAR, DistanceHeuristic, distance
from satgen.kernels.explicit.successors import (
    ADD,
    AND,
    CONST,
    DEADLOCK,
    ENABLED,
    EQ,
    LE,
    MUL,
    NONE,
    NOT,
    OR,
    VAR,
    evaluate,
    operand,
    random_below,
    unmet,
)
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.random import chance

UNSEEN = -2  # as a goal: to enable any event that has not been `seen`
_HEAVIEST = 1 << 10


class RelaxedPlanner(DistanceHeuristic):
    seen: U8  # whether an event has been enabled
    round: int  # entries with another stamp are void
    weights: I64
    weight_stamps: I64
    supporters: I32  # for each place the first event that raises it, and the first that lowers it
    supporter_stamps: I64
    missing: I32
    missing_stamps: I64
    reached: I32  # the events in the order found
    reached_count: int
    ranks: I32  # of each, its index there
    plan: I32  # each event waits for the next
    plan_size: int
    setbacks: int


@inline
def _clamped(number: int) -> int:
    return max(-_HEAVIEST, min(number, _HEAVIEST))


@kernel
def _add_weight(planner: RelaxedPlanner, place: int, weight: int) -> None:
    known = planner.weights[place] if planner.weight_stamps[place] == planner.round else 0
    planner.weights[place], planner.weight_stamps[place] = _clamped(known + weight), planner.round


@kernel
def _weigh_number(planner: RelaxedPlanner, term: int, weight: int) -> None:
    op = planner.ops[term]
    spend(planner, 1)
    if op == VAR:
        _add_weight(planner, planner.values[term], weight)
    elif op == ADD:
        for at in range(planner.operand_starts[term], planner.operand_starts[term + 1]):
            _weigh_number(planner, planner.operands[at], weight)
    elif op == MUL and planner.ops[operand(planner, term, 0)] == CONST:
        factor = _clamped(planner.values[operand(planner, term, 0)])
        _weigh_number(planner, operand(planner, term, 1), _clamped(weight * factor))


@kernel
def _weigh_event(planner: RelaxedPlanner, event: int, wanted: int, salt: int) -> None:
    code = planner.code
    need = _need_of(planner, event, chance(salt, event)) if wanted else NONE
    if need != NONE:
        _add_weight(planner, need >> 1, 1 - 2 * (need & 1))
    for arc in range(code.arc_starts[event], code.arc_starts[event + 1]):
        if code.lows[arc] and not wanted:
            _add_weight(planner, code.places[arc], -1)


@kernel
def _weigh(planner: RelaxedPlanner, term: int, wanted: int, salt: int) -> None:
    """Weighs for one comparison that stands in the goal's way. The same salt keeps to the same one."""
    op = planner.ops[term]
    if op == NOT:
        _weigh(planner, operand(planner, term, 0), 1 - wanted, salt)
    elif op in (AND, OR):
        best, least = NONE, FAR << 17
        for at in range(planner.operand_starts[term], planner.operand_starts[term + 1]):
            part, rank = planner.operands[at], chance(salt, at)
            if int(op == AND) == wanted:
                rank += int(distance(planner, part, wanted) == 0) << 16
            elif salt & 1:
                rank += distance(planner, part, wanted) << 16
            if rank < least:
                best, least = part, rank
            planner.work += 1
        _weigh(planner, best, wanted, salt)
    elif op in (LE, EQ):
        left, right = operand(planner, term, 0), operand(planner, term, 1)
        falls = wanted if op == LE else int(evaluate(planner, left) > evaluate(planner, right))
        planner.undefined = 0
        _weigh_number(planner, left, 1 - 2 * falls)
        _weigh_number(planner, right, 2 * falls - 1)
    elif op == ENABLED:
        _weigh_event(planner, planner.values[term], wanted, salt)
    elif op == DEADLOCK and wanted:
        _weigh_event(planner, planner.enabled[random_below(planner, planner.enabled_count)], 0, salt)


@kernel
def _need_of(planner: RelaxedPlanner, event: int, first: int) -> int:
    """Twice the place of an arc that is not met, plus 1 if it holds too much."""
    code = planner.code
    count = code.arc_starts[event + 1] - code.arc_starts[event]
    planner.work += count
    for index in range(count):
        arc = code.arc_starts[event] + (first + index) % count
        tokens = planner.state[code.places[arc]]
        if tokens < code.lows[arc] or tokens > code.highs[arc]:
            return 2 * code.places[arc] + int(tokens > code.highs[arc])
    return NONE


@inline
def _gain(planner: RelaxedPlanner, event: int) -> int:
    code, gain = planner.code, 0
    for arc in range(code.arc_starts[event], code.arc_starts[event + 1]):
        if planner.weight_stamps[code.places[arc]] == planner.round:
            gain += planner.weights[code.places[arc]] * _clamped(code.deltas[arc])
    return gain


@inline
def _count_missing(planner: RelaxedPlanner, event: int) -> int:
    if planner.far_lacking[event] == 0:
        return planner.lacking[event]
    code, count = planner.code, planner.blocked[event]
    for arc in range(code.arc_starts[event], code.arc_starts[event + 1]):
        count += unmet(code, arc, planner.state[code.places[arc]])
    return count


@kernel
def _support(planner: RelaxedPlanner, event: int) -> None:
    """Adds to `reached` the events that lack nothing else than what this one brings."""
    code, bounds = planner.code, planner.code.bounds
    for arc in range(code.arc_starts[event], code.arc_starts[event + 1]):
        place, lowers = code.places[arc], int(code.deltas[arc] < 0)
        if code.deltas[arc] == 0 or planner.supporter_stamps[2 * place + lowers] == planner.round:
            continue
        planner.supporters[2 * place + lowers] = event
        planner.supporter_stamps[2 * place + lowers] = planner.round
        first, end, tokens = bounds.starts[place], bounds.starts[place + 1], planner.state[place]
        if first == end or (code.inhibits == 0 and (lowers != 0 or bounds.thresholds[end - 1] <= tokens)):
            continue
        for at in range(first, end):
            if bounds.watchers[at] & 1 == lowers and int(bounds.thresholds[at] <= tokens) == lowers:
                other = bounds.watchers[at] >> 1
                if planner.missing_stamps[other] != planner.round:
                    planner.missing[other] = _count_missing(planner, other)
                    planner.missing_stamps[other] = planner.round
                planner.missing[other] -= 1
                if planner.missing[other] == 0:
                    planner.reached[planner.reached_count] = other
                    planner.reached_count += 1
        planner.work += end - first
    spend(planner, 4 + 2 * (code.arc_starts[event + 1] - code.arc_starts[event]))


@kernel
def relax(planner: RelaxedPlanner, goal: int, salt: int) -> int:
    """The nearest event that serves the goal. With NONE for that, `reached` gets all that may ever fire."""
    planner.round += 1
    if goal >= 0:
        _weigh(planner, goal, 1, salt)
    reached, layer_end = planner.reached, 0
    for index in range(planner.enabled_count):
        reached[index] = planner.enabled[index]
    planner.reached_count = planner.enabled_count
    planner.work += planner.enabled_count // 4
    index, rarity = 0, (1 << 16) >> 2 * (salt >> 4 & 3)
    while index < planner.reached_count:
        if index == layer_end or salt & 6 == 0:
            layer_end = planner.reached_count
        other = index + random_below(planner, layer_end - index)
        event = reached[other]
        reached[other], reached[index], planner.ranks[event] = reached[index], event, index
        gain = _gain(planner, event)
        if gain > 0 or (goal == UNSEEN and not planner.seen[event] and chance(salt, event) < rarity):
            return event
        if gain == 0 or salt & 8:
            _support(planner, event)
        index += 1
    return NONE


@kernel
def planned(planner: RelaxedPlanner, goal: int, salt: int) -> int:
    """The next event of the plan, which is made anew when it is done or has gone wrong; or NONE."""
    for _ in range(2):
        if planner.plan_size == 0:
            planner.plan[0] = relax(planner, goal, chance(salt, planner.setbacks))
            planner.plan_size = int(planner.plan[0] != NONE)
            planner.setbacks += 1 - planner.plan_size
        while planner.plan_size:
            event = planner.plan[planner.plan_size - 1]
            if planner.lacking[event] == 0:
                planner.plan_size -= 1
                return event
            need = _need_of(planner, event, chance(salt, event))
            known = need != NONE and planner.supporter_stamps[need] == planner.round
            if known and planner.ranks[planner.supporters[need]] < planner.ranks[event]:
                planner.plan[planner.plan_size] = planner.supporters[need]
                planner.plan_size += 1
            else:
                planner.plan_size = 0
    return NONE
