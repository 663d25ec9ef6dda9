"""The styles in which a run chooses its next step. A salt makes one variant of a style."""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.firing import commit, prepare, random_step
from satgen.kernels.explicit.heuristics import FAR, distance_after
from satgen.kernels.explicit.relaxed_plans import RelaxedPlanner, planned
from satgen.kernels.explicit.successors import DEADLOCK, NONE, random_below
from satgen.kernels.runtime.nodes import low_of
from satgen.kernels.runtime.random import chance

UNIFORM = 0
REPEATING = 1  # the same event while it can, which moves heaps of tokens
RANKED = 2  # by random fixed priorities, so that most of a concurrent model stands still
NEWEST = 3  # the event that was enabled last
RAREST = 4  # the event that has fired least
GREEDY = 5  # to the least distance from the goal
PLANNED = 6
STARVING = 7  # to the fewest enabled events
STYLES = 8
_MOST_RANKED = 256


class WalkStrategy(RelaxedPlanner):
    firings: I64  # how often each event has been chosen
    latest: int


@inline
def any_enabled(pilot: WalkStrategy) -> int:
    return pilot.enabled[random_below(pilot, pilot.enabled_count)]


@kernel
def fitting_style(pilot: WalkStrategy, style: int, goal: int) -> int:
    """The style itself, or one in its stead where it would have nothing to go by."""
    code = pilot.code
    if style == PLANNED and code.arc_starts[code.event_count] == 0:
        style = GREEDY
    if style == GREEDY and goal >= 0 and pilot.ops[goal] == DEADLOCK:
        style = STARVING
    if (style == GREEDY and goal < 0) or (style == PLANNED and goal == NONE):
        return RANKED
    return UNIFORM if style == STARVING and not code.arcs_only else style


@kernel
def _cost(pilot: WalkStrategy, step: int, style: int, goal: int, salt: int) -> int:
    if style == RANKED:
        return chance(salt, low_of(step))
    if style == RAREST:
        return pilot.firings[low_of(step)]
    prepare(pilot, step)
    if style == GREEDY:
        return distance_after(pilot, goal)
    commit(pilot)
    count = pilot.enabled_count
    commit(pilot)
    return count


@kernel
def _cheapest(pilot: WalkStrategy, style: int, goal: int, salt: int) -> int:
    """Among a sample of the enabled events, or all if they are few."""
    count, sample = pilot.enabled_count, 2 << (salt >> 2 & 3) * 2
    if style == RANKED and salt & 16:
        sample = _MOST_RANKED
    whole = count <= sample and style != STARVING  # which shuffles them as it tries one
    best, least, ties = 0, FAR << 20, 0
    for index in range(min(count, sample)):
        step = random_step(pilot, pilot.enabled[index] if whole else any_enabled(pilot))
        cost = _cost(pilot, step, style, goal, salt)
        ties = 1 if cost < least else ties + int(cost == least)
        if cost < least or (cost == least and random_below(pilot, ties) == 0):
            best, least = step, cost
    pilot.work += min(count, sample)
    return best


@kernel
def choose(pilot: WalkStrategy, style: int, goal: int, salt: int) -> int:
    """A step that can be taken; some event must be enabled."""
    noise = (0, 4, 32, 64)[salt & 3] if style != PLANNED else (0, 0, 0, 16)[salt & 3]
    step = NONE
    if style != UNIFORM and pilot.enabled_count > 1 and random_below(pilot, 256) >= noise:
        repeats = style == REPEATING or (style != PLANNED and style != GREEDY and salt & 0x300 == 0)
        if repeats and pilot.lacking[pilot.latest] == 0 and random_below(pilot, 4 << (salt >> 10 & 15)):
            step = random_step(pilot, pilot.latest)
        elif style == NEWEST:
            back = random_below(pilot, 2)
            step = random_step(pilot, pilot.enabled[pilot.enabled_count - 1 - back])
        elif style == PLANNED:
            event = planned(pilot, goal, salt)
            step = NONE if event == NONE else random_step(pilot, event)
        elif style != REPEATING:
            step = _cheapest(pilot, style, goal, salt)
    if step == NONE:
        step = random_step(pilot, any_enabled(pilot))
    pilot.latest = low_of(step)
    pilot.firings[pilot.latest] += 1
    return step
