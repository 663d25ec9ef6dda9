"""Random walks for all goals at once.

A walk is made of legs, each with a style, a length and a goal to steer for. Styles and lengths share the
work evenly, but a style that meets goals gets more.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.firing import most_firings, random_step, start, take, take_often
from satgen.kernels.explicit.goals import OPEN, GoalMonitor, look, rewire
from satgen.kernels.explicit.heuristics import distance
from satgen.kernels.explicit.relaxed_plans import UNSEEN, relax
from satgen.kernels.explicit.strategies import (
    GREEDY,
    PLANNED,
    STARVING,
    STYLES,
    UNIFORM,
    choose,
    fitting_style,
)
from satgen.kernels.explicit.successors import DEADLOCK, NONE, Rows, random_below
from satgen.kernels.runtime.memory import append
from satgen.kernels.runtime.nodes import low_of
from satgen.kernels.runtime.random import chance

HINTED = STYLES  # keeps to the firing counts of a solution of the state equation
SCALES = 9
GOES_ON, NO_INITIAL_STATE, TRAPPED = range(3)
_SHORTEST_LEG = 32
_LEAST_LEG_WORK = 1 << 14
_WORK_PER_STEP = 16
_MOST_SETBACKS = 8
_LONGEST_TRAIL = 1 << 21
_LONGEST_BURST = 1 << 24
_MOST_FAVOUR = 4


class Walker(GoalMonitor):
    keeps_trail: int
    explores: int  # it also steers for events that it has not seen enabled
    groups: Rows  # of events; with `group_count`, it stops where it can prove that one is dead
    group_count: int
    trap_work: int
    dead_group: int
    hints: Rows  # for each of `hinted_goals`, pairs of an event and its count
    hinted_goals: I64
    hint_count: int
    quotas: I64
    style_work: I64
    style_successes: I64
    scale_work: I64
    must_restart: int
    # The leg under way.
    style: int
    scale: int
    salt: int
    focus: int  # the goal that it steers for, or NONE
    aim: int
    steps_left: int
    leg_began: int
    leg_ends: int
    nearest: int  # the distance from the aim when the leg began, or was last extended
    successes_before: int


@kernel
def _least_served(walker: Walker) -> int:
    best, least = UNIFORM, 1 << 62
    for style in range(STYLES + int(walker.hint_count > 0)):
        favour = 1 + min(walker.style_successes[style], _MOST_FAVOUR) + 2 * int(style == HINTED)
        if walker.style_work[style] // favour < least:
            best, least = style, walker.style_work[style] // favour
    return best


@kernel
def _least_served_scale(walker: Walker) -> int:
    best, least = 0, 1 << 62
    for scale in range(SCALES):
        work_after = walker.scale_work[scale] + (_WORK_PER_STEP * _SHORTEST_LEG << 2 * scale)
        if work_after < least:
            best, least = scale, work_after
    return best


@kernel
def _any_aim(walker: Walker) -> int:
    walker.focus = NONE
    if walker.explores and (walker.open_count == 0 or random_below(walker, 4)):
        return UNSEEN
    while walker.open_count:
        index = random_below(walker, walker.open_count)
        goal = walker.goals[walker.open_goals[index]]
        if goal.status == OPEN:
            walker.focus = walker.open_goals[index]
            return goal.aim
        walker.open_count -= 1
        walker.open_goals[index] = walker.open_goals[walker.open_count]
    return NONE


@kernel
def _set_quotas(walker: Walker) -> None:
    hint, hints, total = random_below(walker, walker.hint_count), walker.hints, 0
    for event in range(walker.code.event_count):
        walker.quotas[event] = 0
    for at in range(hints.starts[hint], hints.starts[hint + 1], 2):
        walker.quotas[hints.items[at]] = hints.items[at + 1]
        total += hints.items[at + 1]
    walker.focus = walker.hinted_goals[hint]
    walker.aim = walker.goals[walker.focus].aim
    walker.steps_left = 2 * total + _SHORTEST_LEG
    walker.work += walker.code.event_count // 8


@kernel
def _within_quota(walker: Walker) -> int:
    """A step. Where no event with a quota is enabled, it steers for the goal, or ends the leg."""
    best, highest, count, salt = NONE, -1, walker.enabled_count, walker.salt
    first = random_below(walker, count)
    for index in range(count):
        event = walker.enabled[first + index - (count if first + index >= count else 0)]
        walker.work += 1
        if walker.quotas[event] > 0:
            rank = chance(salt, event) if salt & 0x1000 else walker.quotas[event]
            if rank > highest:
                best, highest = event, rank
            if salt & 0x2000:
                break
    if best != NONE:
        step = random_step(walker, best)
    else:
        walker.steps_left -= walker.steps_left >> (salt >> 14 & 3) * 2
        step = choose(walker, fitting_style(walker, salt % STYLES, walker.aim), walker.aim, salt >> 3)
    walker.quotas[low_of(step)] -= 1
    return step


@kernel
def _is_trapped(walker: Walker) -> bool:
    """Whether a whole group is out of reach even if firing took no tokens away."""
    began, groups = walker.work, walker.groups
    relax(walker, NONE, 8)
    walker.plan_size, walker.dead_group = 0, NONE
    for group in range(walker.group_count if walker.reached_count < walker.code.event_count else 0):
        alive = False
        for at in range(groups.starts[group], groups.starts[group + 1]):
            rank = walker.ranks[groups.items[at]]
            alive = alive or (rank < walker.reached_count and walker.reached[rank] == groups.items[at])
        if not alive:
            walker.dead_group = group
    walker.trap_work += walker.work - began + walker.group_count
    return walker.dead_group != NONE


@kernel
def _begin_leg(walker: Walker) -> bool:
    """False if the model has no initial state."""
    successes = walker.successes + (walker.seen_count if walker.explores else 0)
    walker.style_work[walker.style] += walker.work - walker.leg_began
    walker.scale_work[walker.scale] += walker.work - walker.leg_began
    walker.style_successes[walker.style] += int(successes > walker.successes_before)
    walker.leg_began, walker.successes_before = walker.work, successes
    walker.style, walker.salt, walker.aim = (
        _least_served(walker),
        random_below(walker, 1 << 30),
        _any_aim(walker),
    )
    walker.scale = _least_served_scale(walker)
    _extend_leg(walker)
    lost = walker.setbacks > _MOST_SETBACKS
    walker.plan_size = walker.setbacks = 0
    if walker.style == HINTED:
        _set_quotas(walker)
    goes_on = walker.enabled_count > 0 and walker.style != HINTED and walker.trail.count < _LONGEST_TRAIL
    if goes_on and not (walker.must_restart or lost) and random_below(walker, 2):
        return True
    step = random_step(walker, walker.code.event_count)
    walker.trail.count = 0
    append(walker, walker.trail, step)
    if not start(walker, step):
        return False
    if walker.must_restart or 4 * (walker.open_count + 1) < 3 * walker.wired_count:
        rewire(walker)
    walker.must_restart = 0
    look(walker)
    return True


@kernel
def _next_step(walker: Walker) -> int:
    style = walker.style
    if style == HINTED:
        return _within_quota(walker)
    seeks_deadlock = walker.group_count > 0 or (walker.aim >= 0 and walker.ops[walker.aim] == DEADLOCK)
    if style == STARVING and not seeks_deadlock:
        style = STARVING - 1 - (walker.salt >> 20 & 1)
    return choose(walker, fitting_style(walker, style, walker.aim), walker.aim, walker.salt)


@kernel
def _go_on(walker: Walker) -> None:
    """Half of the legs fire an event as often as they can, or a part of that, to move heaps of tokens."""
    step, firings, manner = _next_step(walker), 1, walker.salt >> 26 & 7
    if manner >= 4 and walker.code.arcs_only:
        most = max(0, _LONGEST_TRAIL // 8 - walker.trail.count) // 4 if walker.keeps_trail else _LONGEST_BURST
        most = min(most, walker.quotas[step] + 1) if walker.style == HINTED else most
        firings = most_firings(walker, step, max(1, most >> (walker.salt >> 22 & 3) * 4))
        if firings > 1 and manner >= 6:
            firings = 1 + random_below(walker, firings)
        walker.quotas[step] -= firings - 1
    for _ in range(firings * walker.keeps_trail):
        append(walker, walker.trail, step)
        walker.work += 1
    if firings > 1:
        take_often(walker, step, firings)
    else:
        take(walker, step)


@kernel
def _is_making_headway(walker: Walker) -> bool:
    """Then the leg is given its length again, up to a fair part of all the work."""
    if walker.focus == NONE or walker.goals[walker.focus].status != OPEN or walker.enabled_count == 0:
        return False
    before, walker.nearest = walker.nearest, distance(walker, walker.aim, 1)
    fair = walker.work - walker.leg_began < 64 * _LEAST_LEG_WORK + walker.leg_began // 4
    return (
        walker.nearest < before
        and fair
        and walker.style in (GREEDY, PLANNED)
        and walker.trail.count < _LONGEST_TRAIL
    )


@kernel
def _extend_leg(walker: Walker) -> None:
    walker.steps_left = _SHORTEST_LEG << 2 * walker.scale + 3 * int(walker.style == PLANNED)
    walker.leg_ends = walker.work + _LEAST_LEG_WORK + walker.work // 16


@inline
def _is_over(walker: Walker) -> bool:
    if walker.steps_left <= 0 or walker.enabled_count == 0 or walker.setbacks > _MOST_SETBACKS:
        return True
    if walker.focus != NONE and walker.goals[walker.focus].status != OPEN:
        return True
    return walker.work > walker.leg_ends


@entry
def walk(walker: Walker, work: int) -> int:
    """Goes on for so much work, or until there is something that it `must_report`."""
    end = walker.work + work
    while walker.work < end and not walker.must_report:
        is_over = _is_over(walker)
        if (
            is_over
            and not walker.must_restart
            and walker.setbacks <= _MOST_SETBACKS
            and _is_making_headway(walker)
        ):
            _extend_leg(walker)
        elif walker.must_restart or is_over:
            due = walker.group_count > 0 and not walker.must_restart and 8 * walker.trap_work <= walker.work
            if due and _is_trapped(walker):
                return TRAPPED
            if not _begin_leg(walker):
                return NO_INITIAL_STATE
            walker.nearest = distance(walker, walker.aim, 1) if walker.focus != NONE else 0
        else:
            _go_on(walker)
            walker.steps_left -= 1
            look(walker)
    return GOES_ON
