"""Trace minimisation by loop removal, shortcuts and delta debugging (Zeller and Hildebrandt, 2002).

Every edit is tried by firing the steps, so the trace always stays one that ends in the goal.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64, U8
from satgen.kernels.explicit.component import EVENT, Component, fixed, per
from satgen.kernels.explicit.firing import commit, fire, go_to_base, prepare, restart
from satgen.kernels.explicit.model_tables import NONE
from satgen.kernels.explicit.successors import SuccessorGenerator, evaluate
from satgen.kernels.runtime.memory import Vector, append
from satgen.kernels.runtime.nodes import low_of, mix
from satgen.kernels.runtime.numbering import Numbering, forget_all, new_numbering, number_of, record_at

_MOST_SHORTCUTS_TRIED = 64  # from one state


class TraceShortener(Component):
    generator: SuccessorGenerator
    goal: int  # a term
    trace: Vector  # the shortest so far
    candidate: Vector
    fired: Vector  # the steps of a candidate that were enabled
    positions: Numbering  # for the hash of each state on the trace, the number of steps up to its last visit
    key: I64 = fixed(1)
    tried_without: U8 = per(EVENT)


@inline
def _meets_goal(shortener: TraceShortener) -> bool:
    terms = shortener.generator.terms
    value, defined = evaluate(shortener.generator, shortener.goal), terms.undefined == 0
    terms.undefined = 0
    return value != 0 and defined


@kernel
def _try_steps(shortener: TraceShortener, steps: Vector, gap: int, gap_end: int) -> None:
    """Fires the enabled steps outside the gap. If they meet the goal sooner, they become the trace."""
    generator, fired, index = shortener.generator, shortener.fired, 1
    fired.count = 0
    append(shortener.runtime, fired, steps.items[0])
    restart(generator, steps.items[0])
    while not _meets_goal(shortener):
        index = gap_end if index == gap else index
        while index < steps.count and not fire(generator, steps.items[index]):
            index = gap_end if index + 1 == gap else index + 1
        if index >= steps.count:
            return
        append(shortener.runtime, fired, steps.items[index])
        index += 1
    if fired.count < shortener.trace.count:
        shortener.trace, shortener.fired = fired, shortener.trace


@kernel
def _successor_hash(generator: SuccessorGenerator, state_hash: int) -> int:
    """The Zobrist hash of the pending successor, given that of the current state."""
    for write in range(generator.write_count):
        variable = generator.written[write]
        key = mix(variable + 1)
        state_hash ^= mix(key ^ generator.state[variable]) ^ mix(key ^ generator.new_values[write])
    return state_hash


@kernel
def _position(shortener: TraceShortener, state_hash: int) -> I64:
    shortener.key[0] = state_hash
    return (
        record_at(shortener.positions, number_of(shortener.runtime, shortener.positions, shortener.key)) + 1
    )


@kernel
def _take_shortcuts(shortener: TraceShortener, alternatives: int) -> None:
    """Cuts out loops. It also tries so many other events in each state, for one that leads further on."""
    generator, trace, candidate, state_hash = shortener.generator, shortener.trace, shortener.candidate, 0
    forget_all(shortener.runtime, shortener.positions)
    restart(generator, trace.items[0])
    _position(shortener, 0)[0] = 1
    for index in range(1, trace.count):
        prepare(generator, trace.items[index])
        state_hash = _successor_hash(generator, state_hash)
        _position(shortener, state_hash)[0] = index + 1
        commit(generator)
    restart(generator, trace.items[0])
    candidate.count = state_hash = 0
    append(shortener.runtime, candidate, trace.items[0])
    done = _position(shortener, 0)[0]
    while done < trace.count:
        best, furthest = NONE, done
        for index in range(-1, min(alternatives, generator.enabled_count)):
            step = trace.items[done] if index < 0 else generator.enabled[index]
            if generator.lacking[low_of(step)] == 0 and prepare(generator, step):
                position = _position(shortener, _successor_hash(generator, state_hash))[0]
                if position > furthest:
                    best, furthest = step, position
        if best == NONE:
            return
        prepare(generator, best)
        state_hash, done = _successor_hash(generator, state_hash), furthest
        commit(generator)
        append(shortener.runtime, candidate, best)
    _try_steps(shortener, candidate, 0, 0)


@kernel
def _drop_events(shortener: TraceShortener, end: int) -> None:
    """Tries the trace without all the firings of one event, and so without what depends on them."""
    index = shortener.trace.count - 1
    while index > 0 and shortener.runtime.work < end:
        trace, candidate = shortener.trace, shortener.candidate
        event = low_of(trace.items[index])
        if not shortener.tried_without[event]:
            shortener.tried_without[event] = 1
            candidate.count = 0
            for at in range(trace.count):
                if low_of(trace.items[at]) != event:
                    append(shortener.runtime, candidate, trace.items[at])
            _try_steps(shortener, candidate, 0, 0)
        index = min(index, shortener.trace.count) - 1


@entry
def shorten(shortener: TraceShortener, steps: I64, count: int, work: int) -> None:
    """Leaves in `trace` the shortest that it finds with about so much work."""
    runtime = shortener.runtime
    shortener.positions = new_numbering(runtime, 1, 2)
    for index in range(count):
        append(runtime, shortener.trace, steps[index])
    end = runtime.work + work
    _take_shortcuts(shortener, 0)
    _drop_events(shortener, runtime.work + work // 4)
    before = count + 1
    while shortener.trace.count < before and runtime.work < end:
        before = size = shortener.trace.count
        while size > 1 and runtime.work < end:
            size = (size + 1) // 2
            gap_end = shortener.trace.count
            while gap_end > 1 and runtime.work < end:
                _try_steps(shortener, shortener.trace, max(1, gap_end - size), gap_end)
                gap_end = min(gap_end - size, shortener.trace.count)
        _take_shortcuts(shortener, _MOST_SHORTCUTS_TRIED if runtime.work < end else 0)


@entry
def list_changes(generator: SuccessorGenerator, steps: I64, count: int, changes: Vector) -> None:
    """Replays a trace. For each step it appends the variables that change with their new values, and NONE."""
    go_to_base(generator)
    for index in range(count):
        is_enabled = generator.lacking[low_of(steps[index])] == 0 and prepare(generator, steps[index])
        assert is_enabled
        for write in range(generator.write_count):
            if generator.new_values[write] != generator.state[generator.written[write]]:
                append(generator.runtime, changes, generator.written[write])
                append(generator.runtime, changes, generator.new_values[write])
        append(generator.runtime, changes, NONE)
        commit(generator)
