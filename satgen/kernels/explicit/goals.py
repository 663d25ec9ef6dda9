"""A goal monitor: evaluates many reachability goals and bounds incrementally, along a search.

The goals' terms form a circuit. A change of a variable, or of whether an event is enabled, propagates up it
as far as it alters anything. What the circuit reports is confirmed by evaluating the term exactly.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I64, U8, Struct
from satgen.kernels.compiler.primitives import wrapping_multiply
from satgen.kernels.explicit.component import EVENT, GOAL, OPERAND, TERM, VARIABLE, Component, per
from satgen.kernels.explicit.coverage import EventCoverage, cover
from satgen.kernels.explicit.model_tables import NONE
from satgen.kernels.explicit.successors import SuccessorGenerator, evaluate, value_of
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.operators import (
    ADD,
    AND,
    BIT_AND,
    BIT_OR,
    BIT_XOR,
    DEADLOCK,
    ENABLED,
    EQ,
    ITE,
    LE,
    NOT,
    OR,
    VAR,
)
from satgen.kernels.runtime.terms import FRAGILE, TermEvaluator, operand

OPEN, MET, UNDEFINED, DROPPED = range(4)
_MOST_WORK_TO_EVALUATE = 100  # of a condition that gets no place in the circuit


class Goal(Struct):
    """A condition to meet, or a number to maximise."""

    term: int
    objective: int  # the condition that guides a search for it
    is_number: int
    traced: int
    status: int
    maximum: int  # of a number, so far
    following: int  # the next goal with the same term, or the next that is polled


class GoalMonitor(Component):
    generator: SuccessorGenerator
    terms: TermEvaluator
    coverage: EventCoverage
    goals: Goal
    goal_count: int
    open_goals: I64 = per(GOAL)  # may still hold some that have closed
    open_count: int
    first_polled: int  # of the goals that may fault, and so are evaluated in every state instead
    closed_goals: I64 = per(GOAL)  # those that have closed since Python last looked
    closed_count: int
    must_report: int  # Python needs the state or the trace as they are now
    successes: int
    highest: int  # value of any variable
    # The circuit. A *use* is an index in the operands of the terms.
    goals_in_circuit: int
    known_terms: int  # their number when it was built; new terms void it
    in_circuit: U8 = per(TERM)
    outputs: I64 = per(TERM)
    true_inputs: I64 = per(TERM)  # their number
    first_uses: I64 = per(TERM)
    next_uses: I64 = per(OPERAND)
    gates: I64 = per(OPERAND)  # the term whose operand it is
    first_goals: I64 = per(TERM)
    variable_terms: I64 = per(VARIABLE)
    event_terms: I64 = per(EVENT)
    deadlock_term: int
    changed: I64 = per(TERM)  # the terms of goals whose output has changed
    changed_count: int
    is_changed: U8 = per(TERM)


@inline
def _output(monitor: GoalMonitor, term: int) -> int:
    """Of any gate but a sum, from its inputs."""
    terms = monitor.terms
    op = terms.ops[term]
    if op == OR:
        return int(monitor.true_inputs[term] > 0)
    if op == AND:
        return int(monitor.true_inputs[term] == terms.operand_starts[term + 1] - terms.operand_starts[term])
    left = monitor.outputs[operand(terms, term, 0)]
    if op == NOT:
        return int(left == 0)
    right = monitor.outputs[operand(terms, term, 2 if op == ITE and left == 0 else 1)]
    if op == LE:
        return int(left <= right)
    if op in (BIT_AND, BIT_OR, BIT_XOR):
        return left & right if op == BIT_AND else left | right if op == BIT_OR else left ^ right
    return int(left == right) if op == EQ else right if op == ITE else wrapping_multiply(left, right)


@inline
def _note_change(monitor: GoalMonitor, term: int) -> None:
    if not monitor.is_changed[term]:
        monitor.is_changed[term], monitor.changed[monitor.changed_count] = 1, term
        monitor.changed_count += 1


@kernel
def _propagate(monitor: GoalMonitor, term: int, value: int) -> None:
    outputs = monitor.outputs
    before, use = outputs[term], monitor.first_uses[term]
    outputs[term] = value
    if monitor.first_goals[term] != NONE:
        _note_change(monitor, term)
    while use != NONE:
        gate = monitor.gates[use]
        monitor.true_inputs[gate] += int(value != 0) - int(before != 0)
        output = outputs[gate] + value - before if monitor.terms.ops[gate] == ADD else _output(monitor, gate)
        if output != outputs[gate]:
            _propagate(monitor, gate, output)
        use = monitor.next_uses[use]
        spend(monitor.runtime, 2)


@kernel
def _add_gate(monitor: GoalMonitor, term: int) -> None:
    terms, total = monitor.terms, 0
    op, first, end = terms.ops[term], terms.operand_starts[term], terms.operand_starts[term + 1]
    monitor.in_circuit[term], monitor.true_inputs[term] = 1, 0
    monitor.first_uses[term] = monitor.first_goals[term] = NONE
    for use in range(first, end):
        part = terms.operands[use]
        if not monitor.in_circuit[part]:
            _add_gate(monitor, part)
        monitor.gates[use], monitor.next_uses[use] = term, monitor.first_uses[part]
        monitor.first_uses[part] = use
        monitor.true_inputs[term] += int(monitor.outputs[part] != 0)
        total += monitor.outputs[part]
    if first == end:
        monitor.outputs[term] = evaluate(monitor.generator, term)
    else:
        monitor.outputs[term] = total if op == ADD else _output(monitor, term)
    if op == VAR:
        monitor.variable_terms[terms.values[term]] = term
    elif op == ENABLED:
        monitor.event_terms[terms.values[term]] = term
    elif op == DEADLOCK:
        monitor.deadlock_term = term
    monitor.runtime.work += 4


@kernel
def build_circuit(monitor: GoalMonitor) -> None:
    """For the open goals, in the current state."""
    generator, model = monitor.generator, monitor.generator.model
    for term in range(monitor.terms.count):
        monitor.in_circuit[term] = monitor.is_changed[term] = 0
    for variable in range(model.variable_count):
        monitor.variable_terms[variable] = NONE
        monitor.highest = max(monitor.highest, generator.state[variable])
    for event in range(model.event_count):
        monitor.event_terms[event] = NONE
        if generator.lacking[event] == 0:
            cover(monitor.coverage, event)
    monitor.deadlock_term = monitor.first_polled = NONE
    monitor.open_count = monitor.changed_count = 0
    for number in range(monitor.goal_count):
        goal = monitor.goals[number]
        if goal.status != OPEN:
            continue
        monitor.open_goals[monitor.open_count] = number
        monitor.open_count += 1
        if monitor.terms.traits[goal.term] & FRAGILE:
            goal.following, monitor.first_polled = monitor.first_polled, number
        else:
            if not monitor.in_circuit[goal.term]:
                _add_gate(monitor, goal.term)
            goal.following, monitor.first_goals[goal.term] = monitor.first_goals[goal.term], number
            _note_change(monitor, goal.term)
    monitor.goals_in_circuit, monitor.known_terms = monitor.open_count, monitor.terms.count
    spend(monitor.runtime, monitor.terms.count + model.variable_count + model.event_count)


@inline
def _set_input(monitor: GoalMonitor, term: int, value: int) -> None:
    if term != NONE and monitor.outputs[term] != value:
        _propagate(monitor, term, value)


@kernel
def _evaluate_goal(monitor: GoalMonitor, number: int) -> None:
    goal = monitor.goals[number]
    value = evaluate(monitor.generator, goal.term)
    undefined = int(monitor.terms.undefined != 0)
    if undefined or (value != 0 and not goal.is_number):
        goal.status = UNDEFINED if undefined else MET
        monitor.must_report |= goal.traced | undefined
        monitor.closed_goals[monitor.closed_count] = number
        monitor.closed_count += 1
        monitor.successes += 1
        monitor.terms.undefined = 0
    elif goal.is_number and value > goal.maximum:
        goal.maximum = value


@inline
def _update_inputs(monitor: GoalMonitor) -> None:
    """Reads and empties the generator's lists of what has changed."""
    generator = monitor.generator
    for index in range(generator.assigned_count):
        variable = generator.assigned[index]
        generator.is_assigned[variable] = 0
        monitor.highest = max(monitor.highest, generator.state[variable])
        _set_input(monitor, monitor.variable_terms[variable], generator.state[variable])
    for index in range(generator.toggled_count):
        event = generator.toggled[index]
        generator.is_toggled[event], is_enabled = 0, generator.lacking[event] == 0
        if is_enabled:
            cover(monitor.coverage, event)
        _set_input(monitor, monitor.event_terms[event], int(is_enabled))
    _set_input(monitor, monitor.deadlock_term, int(generator.enabled_count == 0))
    monitor.runtime.work += generator.assigned_count + generator.toggled_count
    generator.assigned_count = generator.toggled_count = 0


@kernel
def holds(monitor: GoalMonitor, term: int) -> int:
    """The truth of a condition in the current state. One that proves costly to evaluate joins the circuit."""
    if monitor.in_circuit[term]:
        _update_inputs(monitor)
        return int(monitor.outputs[term] != 0)
    began = monitor.runtime.work
    value = value_of(monitor.generator, term, NONE)
    if monitor.runtime.work - began > _MOST_WORK_TO_EVALUATE and not monitor.terms.traits[term] & FRAGILE:
        if monitor.known_terms != monitor.terms.count:
            build_circuit(monitor)
        _update_inputs(monitor)
        if not monitor.in_circuit[term]:
            _add_gate(monitor, term)
    return int(value != 0)


@kernel
def observe(monitor: GoalMonitor) -> None:
    """Notes the goals that the current state meets, the maxima it raises and the events it enables."""
    _update_inputs(monitor)
    for index in range(monitor.changed_count):
        term = monitor.changed[index]
        monitor.is_changed[term], number = 0, monitor.first_goals[term]
        while number != NONE:
            goal, output = monitor.goals[number], monitor.outputs[term]
            if (output > goal.maximum if goal.is_number else output != 0) and goal.status == OPEN:
                _evaluate_goal(monitor, number)
            number = goal.following
    monitor.changed_count, number = 0, monitor.first_polled
    while number != NONE:
        if monitor.goals[number].status == OPEN:
            _evaluate_goal(monitor, number)
        number = monitor.goals[number].following
