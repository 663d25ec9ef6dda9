"""Random walks that look for a *pump*: a firing sequence from a marking to one that strictly covers it.

The sequence can repeat for ever unless one of its events is *sensitive* to a place that grows: it resets the
place, or needs it to hold little. A pump proves the net unbounded.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64, U8
from satgen.kernels.explicit.component import EVENT, VARIABLE, Component, per
from satgen.kernels.explicit.firing import commit, prepare, restart
from satgen.kernels.explicit.model_tables import ModelTables, Rows
from satgen.kernels.explicit.successors import SuccessorGenerator
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import Vector, append
from satgen.kernels.runtime.random import chance

_LOWEST_RANK = -(1 << 61)


class PumpCriteria(Component):
    """What counts as a pump."""

    model: ModelTables
    sensitive: Rows  # for each event, such places
    frozen: U8 = per(VARIABLE)  # the places that no pump may fill
    wanted: U8 = per(VARIABLE)  # those of which it must fill one


class PumpWalker(Component):
    generator: SuccessorGenerator
    criteria: PumpCriteria
    trace: Vector  # the events fired from the initial marking
    checkpoint: I64 = per(VARIABLE)  # an earlier marking of the walk
    checkpoint_step: int
    below: int  # places with fewer tokens than at the checkpoint
    above: int  # wanted places with more
    waiting_ranks: I64 = per(EVENT)  # in a fair walk: higher the longer it has not fired


@kernel
def can_repeat(criteria: PumpCriteria, event: int, before: I64, after: I64) -> bool:
    """Whether the two markings agree in all places to which the event is sensitive."""
    sensitive = criteria.sensitive
    at = sensitive.starts[event]
    while at < sensitive.starts[event + 1] and before[sensitive.items[at]] == after[sensitive.items[at]]:
        at += 1
    return at == sensitive.starts[event + 1]


@kernel
def covers(criteria: PumpCriteria, larger: I64, smaller: I64) -> bool:
    """With the same tokens in each frozen place."""
    place, count = 0, criteria.model.variable_count
    while place < count and (
        larger[place] == smaller[place] or (larger[place] > smaller[place] and not criteria.frozen[place])
    ):
        place += 1
    spend(criteria.runtime, 1 + place // 4)
    return place == count


@kernel
def _set_checkpoint(walker: PumpWalker) -> None:
    count = walker.generator.model.variable_count
    for place in range(count):
        walker.checkpoint[place] = walker.generator.state[place]
    walker.below = walker.above = 0
    walker.checkpoint_step = walker.trace.count
    walker.runtime.work += count // 8


@kernel
def _fire(walker: PumpWalker, event: int) -> None:
    generator = walker.generator
    prepare(generator, event)
    for write in range(generator.write_count):
        place, after = generator.written[write], generator.new_values[write]
        before, earlier = generator.state[place], walker.checkpoint[place]
        walker.below += int(after < earlier) - int(before < earlier)
        walker.above += (int(after > earlier) - int(before > earlier)) * walker.criteria.wanted[place]
    append(walker.runtime, walker.trace, event)
    commit(generator)


@inline
def _highest_ranked(walker: PumpWalker, seed: int, fair: bool) -> int:
    generator, best, highest = walker.generator, 0, _LOWEST_RANK
    for index in range(generator.enabled_count):
        event = generator.enabled[index]
        rank = walker.waiting_ranks[event] if fair else chance(seed, event)
        if rank > highest:
            best, highest = event, rank
    walker.runtime.work += generator.enabled_count
    return best


@kernel
def _has_pumped(walker: PumpWalker) -> bool:
    for step in range(walker.checkpoint_step, walker.trace.count):
        if not can_repeat(
            walker.criteria, walker.trace.items[step], walker.checkpoint, walker.generator.state
        ):
            return False
    return covers(walker.criteria, walker.generator.state, walker.checkpoint)


@entry
def walk_for_pump(walker: PumpWalker, most_steps: int, most_work: int, seed: int) -> bool:
    """Whether the events in `trace` from `checkpoint_step` on are a pump.

    Under fixed priorities most of a concurrent net does not move while one part cycles, and Brent's cycle
    detection finds that cycle. The priorities change when it turns out to gain nothing. Every third walk
    is fair instead, and soon falls into a cycle of the whole net.
    """
    runtime, generator, event_count = walker.runtime, walker.generator, walker.generator.model.event_count
    end, walker.trace.count = runtime.work + most_work, 0
    restart(generator, event_count)
    _set_checkpoint(walker)
    window, priority_seed, longest = 1, seed << 20, 16 << (seed % 8)
    fair = seed % 3 == 1
    for event in range(event_count if fair else 0):
        walker.waiting_ranks[event] = chance(seed, event)
    for step in range(most_steps):
        if generator.enabled_count == 0 or runtime.work > end:
            return False
        event = _highest_ranked(walker, priority_seed, fair)
        if seed % 3 == 0 and chance(seed, step) < 1 << 13:
            event = generator.enabled[chance(priority_seed + 1, step) % generator.enabled_count]
        walker.waiting_ranks[event] = -step
        _fire(walker, event)
        if walker.below == 0 and walker.above and _has_pumped(walker):
            return True
        in_vain = walker.below == 0 and (walker.above > 0 or not fair)
        if in_vain or step + 1 - walker.checkpoint_step >= window:
            window = min(2 * window, most_steps)
            if not fair and (in_vain or window > longest):
                window, priority_seed = 1, priority_seed + 1
            _set_checkpoint(walker)
    return False
