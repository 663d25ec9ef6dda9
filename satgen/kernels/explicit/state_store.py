"""Stores states as trees that share their unchanged parts (Laarman, van de Pol and Weber, 2011).

A node has eight halves of words: values in a leaf, and children above. Equal trees are one node, so states
are compared exactly. Storing a successor, or going to it, costs in proportion to what differs.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.explicit.firing import go_to_base, next_outcome, prepare, settle
from satgen.kernels.explicit.goals import GoalMonitor
from satgen.kernels.explicit.successors import NONE, assign, get_stuck
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import Vector, append, extend, new_vector
from satgen.kernels.runtime.nodes import high_of, low_of, pack
from satgen.kernels.runtime.numbering import Numbering, new_numbering, number_of, record_at
from satgen.kernels.runtime.sorting import sort_cells
from satgen.kernels.runtime.store import claim

_BITS = 3
_FAN_OUT = 1 << _BITS
_WORDS = _FAN_OUT // 2
_PARENT, _STEP = _WORDS, _WORDS + 1  # in a state's record: how it was first reached
_UNREACHED = -2  # as the parent of the base
_MARK = _WORDS + 2
_MOST_INITIAL_STATES = 1 << 16
_BASE = 0  # has a record, though it need not be a state of the model


class StateStore(GoalMonitor):
    inner: Numbering
    states: Numbering  # the roots
    key: I64
    height: int
    here: int  # the state that the machine is in, or is on its way to
    changes: Vector
    initial: Vector  # pairs of a step and a state
    has_all_initial: int


@inline
def _fitted(explorer: StateStore, value: int) -> int:
    if low_of(value) != value:
        get_stuck(explorer, NONE)
    return value


@kernel
def _plant(explorer: StateStore, halves: I32, height: int, first: int) -> None:
    """Fills in the tree of the base from variable `first` on."""
    below = claim(explorer, _WORDS)
    for slot in range(_FAN_OUT):
        variable = first + (slot << _BITS * height)
        if variable >= explorer.code.variable_count:
            halves[slot] = 0
        elif height == 0:
            halves[slot] = _fitted(explorer, explorer.code.base[variable])
        else:
            _plant(explorer, I32(int(below)), height - 1, variable)
            halves[slot] = number_of(explorer, explorer.inner, below)
    explorer.top -= _WORDS


@kernel
def _change(explorer: StateStore, words: I64, height: int, first: int, end: int) -> None:
    """Makes the changes from `first` up to `end`, which all lie within this node."""
    changes, halves, shift = explorer.changes.items, I32(int(words)), _BITS * height
    below = claim(explorer, _WORDS)
    while first < end:
        branch, after = low_of(changes[first]) >> shift, first + 1
        while after < end and low_of(changes[after]) >> shift == branch:
            after += 1
        slot = branch & (_FAN_OUT - 1)
        if height:
            _copy(below, record_at(explorer.inner, halves[slot]))
            _change(explorer, below, height - 1, first, after)
            halves[slot] = number_of(explorer, explorer.inner, below)
        else:
            halves[slot] = high_of(changes[first])
        first = after
    explorer.top -= _WORDS


@inline
def _copy(target: I64, source: I64) -> None:
    for word in range(_WORDS):
        target[word] = source[word]


@kernel
def stored(explorer: StateStore, step: int) -> int:
    """The number of the outcome at hand, which this step gives."""
    changes, known = explorer.changes, explorer.states.count
    changes.count = 0
    for change in range(explorer.change_count):
        variable, value = explorer.targets[change], explorer.news[change]
        if value != explorer.state[variable]:
            append(explorer, changes, pack(_fitted(explorer, value), variable))
    sort_cells(changes.items, changes.count)
    _copy(explorer.key, record_at(explorer.states, explorer.here))
    _change(explorer, explorer.key, explorer.height, 0, changes.count)
    state = number_of(explorer, explorer.states, explorer.key)
    record = record_at(explorer.states, state)
    if state == known or record[_PARENT] == _UNREACHED:
        record[_PARENT], record[_STEP] = explorer.here, step
    spend(explorer, 4)
    return state


@kernel
def _assign_differences(explorer: StateStore, old: I32, new: I32, height: int, first: int) -> None:
    for slot in range(_FAN_OUT):
        if old[slot] != new[slot]:
            variable = first + (slot << _BITS * height)
            if height:
                before, after = record_at(explorer.inner, old[slot]), record_at(explorer.inner, new[slot])
                _assign_differences(explorer, I32(int(before)), I32(int(after)), height - 1, variable)
            else:
                assign(explorer, variable, new[slot])
    explorer.work += 4


@kernel
def go_to(explorer: StateStore, state: int) -> None:
    if state != explorer.here:
        old, new = record_at(explorer.states, explorer.here), record_at(explorer.states, state)
        explorer.here = state
        _assign_differences(explorer, I32(int(old)), I32(int(new)), explorer.height, 0)
        settle(explorer)


@kernel
def successor(explorer: StateStore, state: int, step: int) -> int:
    go_to(explorer, state)
    prepare(explorer, step)
    return stored(explorer, step)


@kernel
def list_outcomes(explorer: StateStore, event: int, moves: Vector, most: int) -> bool:
    """Appends a step and a state for each outcome of a ready event. False if there are more than `most`."""
    count, found = 0, prepare(explorer, event)
    while found and count < most:
        append(explorer, moves, pack(-count, event))
        append(explorer, moves, stored(explorer, pack(-count, event)))
        found = explorer.code.branching[event] != 0 and next_outcome(explorer, event)
        count += 1
    return not found


@kernel
def list_moves(explorer: StateStore, moves: Vector) -> None:
    """Appends a pair for each successor: the step, and the state or, until it is needed, NONE."""
    for index in range(explorer.enabled_count):
        event = explorer.enabled[index]
        if explorer.code.branching[event]:
            list_outcomes(explorer, event, moves, 1 << 31)
        else:
            at = extend(explorer, moves, 2)
            moves.items[at], moves.items[at + 1] = event, NONE
    spend(explorer, explorer.enabled_count)


@entry
def open_store(explorer: StateStore) -> None:
    """Stores the initial states, or as many as is reasonable, and goes to the first."""
    explorer.inner = new_numbering(explorer, _WORDS, _WORDS)
    explorer.states = new_numbering(explorer, _WORDS, _MARK + 1)
    explorer.changes, explorer.initial = new_vector(explorer), new_vector(explorer)
    while _FAN_OUT << _BITS * explorer.height < explorer.code.variable_count:
        explorer.height += 1
    go_to_base(explorer)
    _plant(explorer, I32(int(explorer.key)), explorer.height, 0)
    explorer.here = number_of(explorer, explorer.states, explorer.key)
    record_at(explorer.states, _BASE)[_PARENT] = _UNREACHED
    initial, start = explorer.initial, explorer.code.event_count
    explorer.has_all_initial = int(list_outcomes(explorer, start, initial, _MOST_INITIAL_STATES))
    for at in range(0, initial.count, 2):
        record = record_at(explorer.states, initial.items[at + 1])
        record[_PARENT], record[_STEP] = NONE, initial.items[at]
    if initial.count:
        if initial.items[1] == _BASE:
            settle(explorer)
        go_to(explorer, initial.items[1])


@inline
def parent_of(explorer: StateStore, state: int) -> int:
    """The state from which it was first reached; NONE for an initial one."""
    return record_at(explorer.states, state)[_PARENT]


@inline
def step_to(explorer: StateStore, state: int) -> int:
    return record_at(explorer.states, state)[_STEP]


@inline
def mark_of(explorer: StateStore, state: int) -> I64:
    """A word for the search, 0 at first."""
    return record_at(explorer.states, state) + _MARK


@entry
def find_way_here(explorer: StateStore) -> None:
    """Leaves in `trail` the steps by which the machine's state was first reached."""
    trail, state = explorer.trail, explorer.here
    trail.count = 0
    while state != NONE:
        append(explorer, trail, step_to(explorer, state))
        state = parent_of(explorer, state)
    for index in range(trail.count // 2):
        mirror = trail.count - 1 - index
        trail.items[index], trail.items[mirror] = trail.items[mirror], trail.items[index]
