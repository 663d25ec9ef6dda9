"""Keeps watch for many goals at once, at a cost that depends only on what changes.

The goals' terms form a circuit. A change of a variable, or of whether an event is enabled, travels up it
as far as it alters anything. What the circuit reports is confirmed by evaluating the term exactly.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I64, U8, Struct
from satgen.kernels.compiler.primitives import wrapping_multiply
from satgen.kernels.explicit.strategies import WalkStrategy
from satgen.kernels.explicit.successors import (
    ADD,
    AND,
    DEADLOCK,
    ENABLED,
    EQ,
    FRAGILE,
    ITE,
    LE,
    NONE,
    NOT,
    OR,
    VAR,
    evaluate,
    operand,
)
from satgen.kernels.runtime.fiber import spend

OPEN, MET, UNDEFINED, DROPPED = range(4)


class Goal(Struct):
    """A condition to meet, or a number to raise."""

    term: int
    aim: int  # a condition to steer for
    is_number: int
    traced: int
    status: int
    record: int
    following: int  # the next goal with the same term, or the next that is polled


class GoalMonitor(WalkStrategy):
    goals: Goal
    goal_count: int
    open_goals: I64  # may still hold some that have closed
    open_count: int
    wired_count: int  # of goals, when the circuit was built
    first_polled: int  # of the goals that are evaluated in every state instead
    news_for_python: I64  # the goals that have closed since Python last looked
    news_count: int
    must_report: int  # Python needs the state or the trail as they are now
    successes: int
    seen_count: int
    highest: int  # value of any variable
    # The circuit, by term, but for `owners` and `next_uses`, which are by index in `operands`.
    wired: U8
    levels: I64
    true_counts: I64
    first_uses: I64
    next_uses: I64
    owners: I64
    first_goals: I64
    variable_terms: I64
    event_terms: I64
    deadlock_term: int
    alerts: I64
    alert_count: int
    alerted: U8


@inline
def _output(watch: GoalMonitor, term: int) -> int:
    """Of any gate but a sum, from its inputs."""
    op = watch.ops[term]
    if op == OR:
        return int(watch.true_counts[term] > 0)
    if op == AND:
        return int(watch.true_counts[term] == watch.operand_starts[term + 1] - watch.operand_starts[term])
    left = watch.levels[operand(watch, term, 0)]
    if op == NOT:
        return int(left == 0)
    right = watch.levels[operand(watch, term, 2 if op == ITE and left == 0 else 1)]
    if op == LE:
        return int(left <= right)
    return int(left == right) if op == EQ else right if op == ITE else wrapping_multiply(left, right)


@inline
def _alert(watch: GoalMonitor, term: int) -> None:
    if not watch.alerted[term]:
        watch.alerted[term], watch.alerts[watch.alert_count] = 1, term
        watch.alert_count += 1


@kernel
def _propagate(watch: GoalMonitor, term: int, level: int) -> None:
    before, use = watch.levels[term], watch.first_uses[term]
    watch.levels[term] = level
    if watch.first_goals[term] != NONE:
        _alert(watch, term)
    while use != NONE:
        gate = watch.owners[use]
        watch.true_counts[gate] += int(level != 0) - int(before != 0)
        output = watch.levels[gate] + level - before if watch.ops[gate] == ADD else _output(watch, gate)
        if output != watch.levels[gate]:
            _propagate(watch, gate, output)
        use = watch.next_uses[use]
        spend(watch, 2)


@kernel
def _wire(watch: GoalMonitor, term: int) -> None:
    op, total = watch.ops[term], 0
    watch.wired[term], watch.true_counts[term] = 1, 0
    watch.first_uses[term] = watch.first_goals[term] = NONE
    for use in range(watch.operand_starts[term], watch.operand_starts[term + 1]):
        part = watch.operands[use]
        if not watch.wired[part]:
            _wire(watch, part)
        watch.owners[use], watch.next_uses[use], watch.first_uses[part] = term, watch.first_uses[part], use
        watch.true_counts[term] += int(watch.levels[part] != 0)
        total += watch.levels[part]
    if watch.operand_starts[term] == watch.operand_starts[term + 1]:
        watch.levels[term] = evaluate(watch, term)
    else:
        watch.levels[term] = total if op == ADD else _output(watch, term)
    if op == VAR:
        watch.variable_terms[watch.values[term]] = term
    elif op == ENABLED:
        watch.event_terms[watch.values[term]] = term
    elif op == DEADLOCK:
        watch.deadlock_term = term
    watch.work += 4


@kernel
def rewire(watch: GoalMonitor) -> None:
    """Builds the circuit of the open goals."""
    for term in range(watch.term_count):
        watch.wired[term] = watch.alerted[term] = 0
    for variable in range(watch.code.variable_count):
        watch.variable_terms[variable] = NONE
        watch.highest = max(watch.highest, watch.state[variable])
    for event in range(watch.code.event_count):
        watch.event_terms[event] = NONE
        _note_event(watch, event)
    watch.deadlock_term = watch.first_polled = NONE
    watch.open_count = watch.alert_count = 0
    for number in range(watch.goal_count):
        goal = watch.goals[number]
        if goal.status != OPEN:
            continue
        watch.open_goals[watch.open_count] = number
        watch.open_count += 1
        if watch.traits[goal.term] & FRAGILE:
            goal.following, watch.first_polled = watch.first_polled, number
        else:
            if not watch.wired[goal.term]:
                _wire(watch, goal.term)
            goal.following, watch.first_goals[goal.term] = watch.first_goals[goal.term], number
            _alert(watch, goal.term)
    watch.wired_count = watch.open_count
    spend(watch, watch.term_count + watch.code.variable_count + watch.code.event_count)


@inline
def _note_event(watch: GoalMonitor, event: int) -> None:
    if watch.lacking[event] == 0 and not watch.seen[event]:
        watch.seen[event] = 1
        watch.seen_count += 1


@inline
def _feed(watch: GoalMonitor, term: int, level: int) -> None:
    if term != NONE and watch.levels[term] != level:
        _propagate(watch, term, level)


@kernel
def _examine(watch: GoalMonitor, number: int) -> None:
    goal = watch.goals[number]
    value = evaluate(watch, goal.term)
    if watch.undefined or (value != 0 and not goal.is_number):
        goal.status = UNDEFINED if watch.undefined else MET
        watch.must_report |= goal.traced | watch.undefined
        watch.news_for_python[watch.news_count] = number
        watch.news_count += 1
        watch.successes += 1
        watch.undefined = 0
    elif goal.is_number and value > goal.record:
        goal.record = value


@kernel
def look(watch: GoalMonitor) -> None:
    """Notes the goals that the state meets, the records that it breaks and the events that it enables."""
    for index in range(watch.moved_count):
        variable = watch.moved[index]
        watch.has_moved[variable] = 0
        watch.highest = max(watch.highest, watch.state[variable])
        _feed(watch, watch.variable_terms[variable], watch.state[variable])
    for index in range(watch.toggled_count):
        event = watch.toggled[index]
        watch.has_toggled[event] = 0
        _note_event(watch, event)
        _feed(watch, watch.event_terms[event], int(watch.lacking[event] == 0))
    _feed(watch, watch.deadlock_term, int(watch.enabled_count == 0))
    watch.work += watch.moved_count + watch.toggled_count
    watch.moved_count = watch.toggled_count = 0
    for index in range(watch.alert_count):
        term = watch.alerts[index]
        watch.alerted[term], number = 0, watch.first_goals[term]
        while number != NONE:
            goal = watch.goals[number]
            promising = watch.levels[term] > goal.record if goal.is_number else watch.levels[term] != 0
            if promising and goal.status == OPEN:
                _examine(watch, number)
            number = goal.following
    watch.alert_count, number = 0, watch.first_polled
    while number != NONE:
        if watch.goals[number].status == OPEN:
            _examine(watch, number)
        number = watch.goals[number].following
