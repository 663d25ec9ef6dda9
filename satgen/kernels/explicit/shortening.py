"""Shortens the trail of a run that ends in a goal, and spells out what each step changes."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64, U8
from satgen.kernels.explicit.firing import commit, go_to_base, prepare, start, take
from satgen.kernels.explicit.successors import NONE, SuccessorGenerator, evaluate
from satgen.kernels.runtime.memory import Vector, append, new_vector
from satgen.kernels.runtime.nodes import low_of, mix
from satgen.kernels.runtime.numbering import Numbering, forget_all, new_numbering, number_of, record_at

_MOST_SHORTCUTS_TRIED = 64  # from one state


class TraceShortener(SuccessorGenerator):
    """Every edit is tried by taking the steps, so the trail always stays a run to the goal."""

    goal: int
    draft: Vector
    kept: Vector
    positions: Numbering  # for the hash of each state on the trail, the number of steps up to its last visit
    key: I64
    spared: U8  # the events that it has tried to do without


@inline
def _has_arrived(editor: TraceShortener) -> bool:
    value, defined = evaluate(editor, editor.goal), editor.undefined == 0
    editor.undefined = 0
    return value != 0 and defined


@kernel
def _adopts(editor: TraceShortener, steps: Vector, gap: int, gap_end: int) -> bool:
    """Takes the steps outside the gap, but for those that are disabled, until it meets the goal."""
    kept, index = editor.kept, 1
    kept.count = 0
    append(editor, kept, steps.items[0])
    start(editor, steps.items[0])
    while not _has_arrived(editor):
        index = gap_end if index == gap else index
        while index < steps.count and not take(editor, steps.items[index]):
            index = gap_end if index + 1 == gap else index + 1
        if index >= steps.count:
            return False
        append(editor, kept, steps.items[index])
        index += 1
    if kept.count >= editor.trail.count:
        return False
    editor.trail, editor.kept = kept, editor.trail
    return True


@kernel
def _hash_after(editor: TraceShortener, before: int) -> int:
    """Of the outcome at hand."""
    for change in range(editor.change_count):
        variable = editor.targets[change]
        before ^= mix(mix(variable + 1) ^ editor.state[variable]) ^ mix(
            mix(variable + 1) ^ editor.news[change]
        )
    return before


@kernel
def _position(editor: TraceShortener, state_hash: int) -> I64:
    editor.key[0] = state_hash
    return record_at(editor.positions, number_of(editor, editor.positions, editor.key)) + 1


@kernel
def _take_shortcuts(editor: TraceShortener, sideways: int) -> None:
    """Cuts out loops. It also tries so many other events in each state, for one that leads further on."""
    trail, draft, state_hash = editor.trail, editor.draft, 0
    forget_all(editor, editor.positions)
    start(editor, trail.items[0])
    _position(editor, 0)[0] = 1
    for index in range(1, trail.count):
        prepare(editor, trail.items[index])
        state_hash = _hash_after(editor, state_hash)
        _position(editor, state_hash)[0] = index + 1
        commit(editor)
    start(editor, trail.items[0])
    draft.count = state_hash = 0
    append(editor, draft, trail.items[0])
    done = _position(editor, 0)[0]
    while done < trail.count:
        best, furthest = NONE, done
        for index in range(-1, min(sideways, editor.enabled_count)):
            step = trail.items[done] if index < 0 else editor.enabled[index]
            if editor.lacking[low_of(step)] == 0 and prepare(editor, step):
                position = _position(editor, _hash_after(editor, state_hash))[0]
                if position > furthest:
                    best, furthest = step, position
        if best == NONE:
            return
        prepare(editor, best)
        state_hash, done = _hash_after(editor, state_hash), furthest
        commit(editor)
        append(editor, draft, best)
    _adopts(editor, draft, 0, 0)


@kernel
def _drop_events(editor: TraceShortener, end: int) -> None:
    """Tries the trail without all the firings of one event, and so without what depends on them."""
    index = editor.trail.count - 1
    while index > 0 and editor.work < end:
        trail, draft = editor.trail, editor.draft
        event = low_of(trail.items[index])
        if not editor.spared[event]:
            editor.spared[event] = 1
            draft.count = 0
            for at in range(trail.count):
                if low_of(trail.items[at]) != event:
                    append(editor, draft, trail.items[at])
            _adopts(editor, draft, 0, 0)
        index = min(index, editor.trail.count) - 1


@entry
def shorten(editor: TraceShortener, steps: I64, count: int, work: int) -> None:
    """Leaves in `trail` the shortest that it finds with about so much work, by Zeller's delta debugging."""
    editor.draft, editor.kept = new_vector(editor), new_vector(editor)
    editor.positions = new_numbering(editor, 1, 2)
    for index in range(count):
        append(editor, editor.trail, steps[index])
    end = editor.work + work
    _take_shortcuts(editor, 0)
    _drop_events(editor, editor.work + work // 4)
    before = count + 1
    while editor.trail.count < before and editor.work < end:
        before = size = editor.trail.count
        while size > 1 and editor.work < end:
            size = (size + 1) // 2
            gap_end = editor.trail.count
            while gap_end > 1 and editor.work < end:
                _adopts(editor, editor.trail, max(1, gap_end - size), gap_end)
                gap_end = min(gap_end - size, editor.trail.count)
        _take_shortcuts(editor, _MOST_SHORTCUTS_TRIED if editor.work < end else 0)


@entry
def spell_out(machine: SuccessorGenerator, steps: I64, count: int) -> None:
    """Leaves in `trail`, for each step, the variables that change with their new values, and then NONE."""
    machine.trail.count = 0
    go_to_base(machine)
    for index in range(count):
        possible = machine.lacking[low_of(steps[index])] == 0 and prepare(machine, steps[index])
        assert possible
        for change in range(machine.change_count):
            if machine.news[change] != machine.state[machine.targets[change]]:
                append(machine, machine.trail, machine.targets[change])
                append(machine, machine.trail, machine.news[change])
        append(machine, machine.trail, NONE)
        commit(machine)
