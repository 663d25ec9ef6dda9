"""Guided random walks with restarts, for all goals of a monitor at once.

A walk is made of *segments*. Each has a style (see `strategies.py`), a length and a goal that guides it.
Styles and lengths share the work evenly, but a style that meets goals gets more.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.component import EVENT, Component, fixed, given, per
from satgen.kernels.explicit.firing import fire, fire_repeatedly, most_firings, random_step, restart
from satgen.kernels.explicit.goals import OPEN, GoalMonitor, build_circuit, observe
from satgen.kernels.explicit.heuristics import DistanceHeuristic, distance
from satgen.kernels.explicit.model_tables import NONE, Rows
from satgen.kernels.explicit.relaxed_plans import (
    UNCOVERED,
    RelaxedPlanner,
    forget_plan,
    search_relaxation,
    was_reached,
)
from satgen.kernels.explicit.strategies import (
    FEWEST_ENABLED,
    GREEDY,
    MOST_ENABLED,
    PLANNED,
    STYLES,
    UNIFORM,
    WalkStrategy,
    applicable_style,
    choose_step,
)
from satgen.kernels.explicit.successors import SuccessorGenerator, random_below
from satgen.kernels.runtime.memory import Vector, append
from satgen.kernels.runtime.nodes import low_of
from satgen.kernels.runtime.operators import DEADLOCK
from satgen.kernels.runtime.random import chance

HINTED = STYLES  # a further style: it keeps to a Parikh vector that solves the state equation
UNFINISHED, NO_INITIAL_STATE, DEAD_GROUP = range(3)
_SCALES = 9  # of the lengths of segments; each is four times the one before
_SHORTEST_SEGMENT = 32
_LEAST_SEGMENT_WORK = 1 << 14
_WORK_PER_STEP = 16
_MOST_FAILED_PLANS = 8
_LONGEST_TRACE = 1 << 21
_MOST_REPETITIONS = 1 << 24
_MOST_BONUS = 4  # to a style's share, for the goals that it has met


class Segment(Component):
    """The segment under way."""

    style: int
    scale: int
    seed: int
    goal: int  # the number of the goal that guides it, or NONE
    objective: int  # that goal's condition, or NONE or UNCOVERED
    steps_left: int
    first_work: int  # the count of work when it began
    last_work: int  # and at which it must end
    distance: int  # from the objective, when it began or was last extended
    successes_before: int


class Walker(Component):
    generator: SuccessorGenerator
    strategy: WalkStrategy
    heuristic: DistanceHeuristic
    planner: RelaxedPlanner
    monitor: GoalMonitor
    segment: Segment
    trace: Vector
    keeps_trace: int
    must_restart: int
    seeks_coverage: int  # it also heads for events that it has not seen enabled
    # With groups of events, it stops in a state from which it can prove that no event of some group fires.
    groups: Rows
    group_count: int
    group_work: int
    # Parikh vectors.
    hints: Rows  # each has pairs of an event and its count
    hinted_goals: I64 = given()
    hint_count: int
    quotas: I64 = per(EVENT)  # what is left of the counts that the segment follows
    # How the work has been shared.
    style_work: I64 = fixed(STYLES + 1)
    style_successes: I64 = fixed(STYLES + 1)
    scale_work: I64 = fixed(_SCALES)


@kernel
def _least_served_style(walker: Walker) -> int:
    best, least = UNIFORM, 1 << 62
    for style in range(STYLES + int(walker.hint_count > 0)):
        share = 1 + min(walker.style_successes[style], _MOST_BONUS) + 2 * int(style == HINTED)
        if walker.style_work[style] // share < least:
            best, least = style, walker.style_work[style] // share
    return best


@kernel
def _least_served_scale(walker: Walker) -> int:
    best, least = 0, 1 << 62
    for scale in range(_SCALES):
        work_after = walker.scale_work[scale] + (_WORK_PER_STEP * _SHORTEST_SEGMENT << 2 * scale)
        if work_after < least:
            best, least = scale, work_after
    return best


@kernel
def _choose_goal(walker: Walker) -> None:
    generator, monitor, segment = walker.generator, walker.monitor, walker.segment
    segment.goal = segment.objective = NONE
    if walker.seeks_coverage and (monitor.open_count == 0 or random_below(generator, 4)):
        segment.objective = UNCOVERED
        return
    while monitor.open_count:
        index = random_below(generator, monitor.open_count)
        goal = monitor.goals[monitor.open_goals[index]]
        if goal.status == OPEN:
            segment.goal, segment.objective = monitor.open_goals[index], goal.objective
            return
        monitor.open_count -= 1
        monitor.open_goals[index] = monitor.open_goals[monitor.open_count]


@kernel
def _choose_hint(walker: Walker) -> None:
    segment, hints, event_count = walker.segment, walker.hints, walker.generator.model.event_count
    hint, total = random_below(walker.generator, walker.hint_count), 0
    for event in range(event_count):
        walker.quotas[event] = 0
    for at in range(hints.starts[hint], hints.starts[hint + 1], 2):
        walker.quotas[hints.items[at]] = hints.items[at + 1]
        total += hints.items[at + 1]
    segment.goal = walker.hinted_goals[hint]
    segment.objective = walker.monitor.goals[segment.goal].objective
    segment.steps_left = 2 * total + _SHORTEST_SEGMENT
    walker.runtime.work += event_count // 8


@inline
def _guided_step(walker: Walker, style: int, seed: int) -> int:
    strategy, objective = walker.strategy, walker.segment.objective
    return choose_step(strategy, applicable_style(strategy, style, objective), objective, seed)


@kernel
def _hinted_step(walker: Walker) -> int:
    """Where no event with a quota is enabled, it takes a step in another style and shortens the segment."""
    generator, segment = walker.generator, walker.segment
    best, highest, count, seed = NONE, -1, generator.enabled_count, segment.seed
    first = random_below(generator, count)
    for index in range(count):
        event = generator.enabled[first + index - (count if first + index >= count else 0)]
        walker.runtime.work += 1
        if walker.quotas[event] > 0:
            rank = chance(seed, event) if seed & 0x1000 else walker.quotas[event]
            if rank > highest:
                best, highest = event, rank
            if seed & 0x2000:
                break
    if best != NONE:
        step = random_step(generator, best)
    else:
        segment.steps_left -= segment.steps_left >> (seed >> 14 & 3) * 2
        step = _guided_step(walker, seed % STYLES, seed >> 3)
    walker.quotas[low_of(step)] -= 1
    return step


@kernel
def _has_dead_group(walker: Walker) -> bool:
    """Whether a whole group can never fire again, even if firing took no tokens away."""
    planner, groups, began, found = walker.planner, walker.groups, walker.runtime.work, False
    search_relaxation(planner, NONE, 8)
    planner.plan_size = 0
    for group in range(walker.group_count if planner.reached_count < planner.model.event_count else 0):
        alive = False
        for at in range(groups.starts[group], groups.starts[group + 1]):
            alive = alive or was_reached(planner, groups.items[at])
        found = found or not alive
    walker.group_work += walker.runtime.work - began + walker.group_count
    return found


@inline
def _account_for_segment(walker: Walker) -> None:
    monitor, segment, work = walker.monitor, walker.segment, walker.runtime.work
    successes = monitor.successes + (monitor.coverage.count if walker.seeks_coverage else 0)
    walker.style_work[segment.style] += work - segment.first_work
    walker.scale_work[segment.scale] += work - segment.first_work
    walker.style_successes[segment.style] += int(successes > segment.successes_before)
    segment.first_work, segment.successes_before = work, successes


@kernel
def _begin_segment(walker: Walker) -> bool:
    """From the current state or from an initial one. False if the model has no initial state."""
    generator, monitor, segment = walker.generator, walker.monitor, walker.segment
    _account_for_segment(walker)
    segment.style, segment.seed = _least_served_style(walker), random_below(generator, 1 << 30)
    _choose_goal(walker)
    segment.scale = _least_served_scale(walker)
    _extend_segment(segment)
    plans_failed = walker.planner.failures > _MOST_FAILED_PLANS
    forget_plan(walker.planner)
    if segment.style == HINTED:
        _choose_hint(walker)
    may_go_on = (
        generator.enabled_count > 0 and segment.style != HINTED and walker.trace.count < _LONGEST_TRACE
    )
    if may_go_on and not (walker.must_restart or plans_failed) and random_below(generator, 2):
        return True
    step = random_step(generator, generator.model.event_count)
    walker.trace.count = 0
    append(walker.runtime, walker.trace, step)
    if not restart(generator, step):
        return False
    if walker.must_restart or 4 * (monitor.open_count + 1) < 3 * monitor.goals_in_circuit:
        build_circuit(monitor)
    walker.must_restart = 0
    observe(monitor)
    return True


@kernel
def _next_step(walker: Walker) -> int:
    segment, style = walker.segment, walker.segment.style
    if style == HINTED:
        return _hinted_step(walker)
    if style == FEWEST_ENABLED and walker.group_count == 0:
        seeks_deadlock = segment.objective >= 0 and walker.generator.terms.ops[segment.objective] == DEADLOCK
        if not seeks_deadlock:
            style = (GREEDY, PLANNED, MOST_ENABLED, MOST_ENABLED)[segment.seed >> 19 & 3]
    return _guided_step(walker, style, segment.seed)


@kernel
def _take_step(walker: Walker) -> None:
    """Half of the segments fire an event as often as they can, or a part of that, to move many tokens."""
    generator, segment = walker.generator, walker.segment
    step, firings, variant = _next_step(walker), 1, segment.seed >> 26 & 7
    if variant >= 4 and generator.model.arcs_only:
        room = max(0, _LONGEST_TRACE // 8 - walker.trace.count) // 4
        most = room if walker.keeps_trace else _MOST_REPETITIONS
        most = min(most, walker.quotas[step] + 1) if segment.style == HINTED else most
        firings = most_firings(generator, step, max(1, most >> (segment.seed >> 22 & 3) * 4))
        if firings > 1 and variant >= 6:
            firings = 1 + random_below(generator, firings)
        walker.quotas[step] -= firings - 1
    for _ in range(firings * walker.keeps_trace):
        append(walker.runtime, walker.trace, step)
        walker.runtime.work += 1
    if firings > 1:
        fire_repeatedly(generator, step, firings)
    else:
        fire(generator, step)


@inline
def _is_goal_closed(walker: Walker) -> bool:
    return walker.segment.goal != NONE and walker.monitor.goals[walker.segment.goal].status != OPEN


@kernel
def _deserves_extension(walker: Walker) -> bool:
    """Whether a guided segment has come nearer to its goal, and has not yet had its part of all the work."""
    segment = walker.segment
    if walker.must_restart or walker.planner.failures > _MOST_FAILED_PLANS:
        return False
    if segment.goal == NONE or _is_goal_closed(walker) or walker.generator.enabled_count == 0:
        return False
    before, segment.distance = segment.distance, distance(walker.heuristic, segment.objective, 1)
    return (
        segment.distance < before
        and walker.runtime.work - segment.first_work < 64 * _LEAST_SEGMENT_WORK + segment.first_work // 4
        and segment.style in (GREEDY, PLANNED)
        and walker.trace.count < _LONGEST_TRACE
    )


@kernel
def _extend_segment(segment: Segment) -> None:
    segment.steps_left = _SHORTEST_SEGMENT << 2 * segment.scale + 3 * int(segment.style == PLANNED)
    segment.last_work = segment.runtime.work + _LEAST_SEGMENT_WORK + segment.runtime.work // 16


@inline
def _is_segment_over(walker: Walker) -> bool:
    if walker.must_restart or walker.segment.steps_left <= 0 or walker.generator.enabled_count == 0:
        return True
    if walker.planner.failures > _MOST_FAILED_PLANS or _is_goal_closed(walker):
        return True
    return walker.runtime.work > walker.segment.last_work


@entry
def walk(walker: Walker, work: int) -> int:
    """Goes on for so much work, or until the monitor `must_report`."""
    runtime, monitor, segment = walker.runtime, walker.monitor, walker.segment
    end = runtime.work + work
    while runtime.work < end and not monitor.must_report:
        if not _is_segment_over(walker):
            _take_step(walker)
            segment.steps_left -= 1
            observe(monitor)
        elif _deserves_extension(walker):
            _extend_segment(segment)
        else:
            is_due = (
                walker.group_count > 0 and not walker.must_restart and 8 * walker.group_work <= runtime.work
            )
            if is_due and _has_dead_group(walker):
                return DEAD_GROUP
            if not _begin_segment(walker):
                return NO_INITIAL_STATE
            segment.distance = distance(walker.heuristic, segment.objective, 1) if segment.goal != NONE else 0
    return UNFINISHED
