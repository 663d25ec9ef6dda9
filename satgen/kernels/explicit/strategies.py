"""The strategies by which a random walk, or a depth-first search, chooses its next step.

The *style* is the rule of choice. The bits of a `seed` set its parameters, such as the share of uniformly
random steps and the size of a sample, so each seed makes one variant of a style.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.component import EVENT, Component, per
from satgen.kernels.explicit.firing import commit, prepare, random_step
from satgen.kernels.explicit.heuristics import MAX_DISTANCE, DistanceHeuristic, successor_distance
from satgen.kernels.explicit.model_tables import NONE
from satgen.kernels.explicit.relaxed_plans import RelaxedPlanner, next_planned_event
from satgen.kernels.explicit.successors import SuccessorGenerator, random_below
from satgen.kernels.runtime.nodes import low_of
from satgen.kernels.runtime.operators import DEADLOCK
from satgen.kernels.runtime.random import chance

UNIFORM = 0
REPEATING = 1  # the same event while it is enabled, which moves many tokens
RANKED = 2  # by random fixed priorities, so that most of a concurrent model does not move
NEWEST = 3  # the event that was enabled last
RAREST = 4  # the event that has fired least
GREEDY = 5  # to the least distance from the goal
PLANNED = 6  # by a relaxed plan for the goal
FEWEST_ENABLED = 7  # to the successor that enables the fewest events
STYLES = 8
MOST_ENABLED = -1  # which keeps a run going; it takes some of the turns of `FEWEST_ENABLED`
_MOST_RANKED = 256


class WalkStrategy(Component):
    generator: SuccessorGenerator
    heuristic: DistanceHeuristic
    planner: RelaxedPlanner
    firings: I64 = per(EVENT)  # how often it has been chosen
    latest: int  # the event that was chosen last
    steps: int


@inline
def _any_enabled(generator: SuccessorGenerator) -> int:
    return generator.enabled[random_below(generator, generator.enabled_count)]


@kernel
def applicable_style(strategy: WalkStrategy, style: int, goal: int) -> int:
    """The style itself, or a substitute where the model or the goal gives it nothing to go by."""
    model = strategy.generator.model
    if style == PLANNED and model.arc_starts[model.event_count] == 0:
        style = GREEDY
    if style == GREEDY and goal >= 0 and strategy.generator.terms.ops[goal] == DEADLOCK:
        style = FEWEST_ENABLED
    if (style == GREEDY and goal < 0) or (style == PLANNED and goal == NONE):
        return RANKED
    return UNIFORM if style in (FEWEST_ENABLED, MOST_ENABLED) and not model.arcs_only else style


@kernel
def _cost(strategy: WalkStrategy, step: int, style: int, goal: int, seed: int) -> int:
    generator = strategy.generator
    if style == RANKED:
        return chance(seed, low_of(step))
    if style == RAREST:
        return strategy.firings[low_of(step)]
    prepare(generator, step)
    if style == GREEDY:
        return successor_distance(strategy.heuristic, goal)
    commit(generator)
    count = generator.enabled_count
    commit(generator)
    return count if style == FEWEST_ENABLED else -count


@kernel
def _cheapest(strategy: WalkStrategy, style: int, goal: int, seed: int) -> int:
    """The step of least cost among a sample of the enabled events, or among all if they are few."""
    generator = strategy.generator
    count, sample = generator.enabled_count, 2 << (seed >> 2 & 3) * 2
    if style == RANKED and seed & 16:
        sample = _MOST_RANKED
    tries_all = count <= sample and style not in (FEWEST_ENABLED, MOST_ENABLED)  # which reorder them
    best, least, ties = 0, MAX_DISTANCE << 20, 0
    for index in range(min(count, sample)):
        step = random_step(generator, generator.enabled[index] if tries_all else _any_enabled(generator))
        cost = _cost(strategy, step, style, goal, seed)
        ties = 1 if cost < least else ties + int(cost == least)
        if cost < least or (cost == least and random_below(generator, ties) == 0):
            best, least = step, cost
    strategy.runtime.work += min(count, sample)
    return best


@kernel
def choose_step(strategy: WalkStrategy, style: int, goal: int, seed: int) -> int:
    """An enabled step; there must be one."""
    generator, step = strategy.generator, NONE
    noise = (0, 4, 32, 64)[seed & 3] if style != PLANNED else (0, 0, 0, 16)[seed & 3]  # uniform steps in 256
    if style != UNIFORM and generator.enabled_count > 1 and random_below(generator, 256) >= noise:
        repeats = style == REPEATING or (style != PLANNED and style != GREEDY and seed & 0x300 == 0)
        can_repeat = repeats and generator.lacking[strategy.latest] == 0
        if can_repeat and random_below(generator, 4 << (seed >> 10 & 15)):
            step = random_step(generator, strategy.latest)
        elif style == NEWEST:
            back = random_below(generator, 2)
            step = random_step(generator, generator.enabled[generator.enabled_count - 1 - back])
        elif style == PLANNED:
            event = next_planned_event(strategy.planner, goal, seed)
            step = NONE if event == NONE else random_step(generator, event)
        elif style != REPEATING:
            step = _cheapest(strategy, style, goal, seed)
    if step == NONE:
        step = random_step(generator, _any_enabled(generator))
    strategy.latest = low_of(step)
    strategy.firings[strategy.latest] += 1
    strategy.steps += 1
    return step
