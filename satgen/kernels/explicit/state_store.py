"""A state store with tree compression (Laarman, van de Pol and Weber, 2011).

A state is a tree whose nodes have eight halves of words: values in a leaf, and children above. Equal subtrees
are one node, so states are compared exactly. Storing a successor, or moving the generator to a stored state,
costs in proportion to what differs.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel, rare
from satgen.kernels.compiler.pointers import I32, I64, Struct
from satgen.kernels.compiler.primitives import call_address
from satgen.kernels.explicit.component import Component, fixed, given
from satgen.kernels.explicit.firing import finish_assignments, go_to_base, next_outcome, prepare
from satgen.kernels.explicit.model_tables import NONE
from satgen.kernels.explicit.successors import SuccessorGenerator, assign, fail
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import Vector, append, extend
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


class StateStore(Component):
    generator: SuccessorGenerator
    subtrees: Numbering
    states: Numbering  # the roots
    height: int
    root: I64 = fixed(_WORDS)  # the one being built
    changes: Vector  # to make in it: pack(value, variable), by rising variable
    current: int  # the state that the generator is in, or is on its way to
    initial: Vector  # pairs of a step and a state
    has_all_initial: int
    steps_back: Vector
    # With symmetry reduction, `canonicalise(context, values)` rewrites each successor before it is stored.
    canonicalise: int
    context: Struct
    values: I64 = given()


@inline
def _as_half_word(store: StateStore, value: int) -> int:
    if low_of(value) != value:
        fail(store.generator, NONE)
    return value


@kernel
def _build_base_tree(store: StateStore, halves: I32, height: int, first: int) -> None:
    """Fills in the node for the variables from `first` on."""
    model, below = store.generator.model, claim(store.runtime, _WORDS)
    for slot in range(_FAN_OUT):
        variable = first + (slot << _BITS * height)
        if variable >= model.variable_count:
            halves[slot] = 0
        elif height == 0:
            halves[slot] = _as_half_word(store, model.base[variable])
        else:
            _build_base_tree(store, I32(int(below)), height - 1, variable)
            halves[slot] = number_of(store.runtime, store.subtrees, below)
    store.runtime.top -= _WORDS


@kernel
def _apply_changes(store: StateStore, words: I64, height: int, first: int, end: int) -> None:
    """Makes the changes from `first` up to `end`, which all lie within this node."""
    runtime, changes, halves, shift = store.runtime, store.changes.items, I32(int(words)), _BITS * height
    below = claim(runtime, _WORDS)
    while first < end:
        branch, after = low_of(changes[first]) >> shift, first + 1
        while after < end and low_of(changes[after]) >> shift == branch:
            after += 1
        slot = branch & (_FAN_OUT - 1)
        if height:
            _copy(below, record_at(store.subtrees, halves[slot]))
            _apply_changes(store, below, height - 1, first, after)
            halves[slot] = number_of(runtime, store.subtrees, below)
        else:
            halves[slot] = high_of(changes[first])
        first = after
    runtime.top -= _WORDS


@inline
def _copy(target: I64, source: I64) -> None:
    for word in range(_WORDS):
        target[word] = source[word]


@inline
def _note_change(store: StateStore, variable: int, value: int) -> None:
    if value != store.generator.state[variable]:
        append(store.runtime, store.changes, pack(_as_half_word(store, value), variable))


@rare
def _note_changes_to_representative(store: StateStore) -> None:
    generator, values = store.generator, store.values
    for variable in range(generator.model.variable_count):
        values[variable] = generator.state[variable]
    for write in range(generator.write_count):
        values[generator.written[write]] = generator.new_values[write]
    store.runtime.work += call_address(store.canonicalise, int(store.context), int(values), 0, 0)
    for variable in range(generator.model.variable_count):
        _note_change(store, variable, values[variable])


@kernel
def store_successor(store: StateStore, step: int) -> int:
    """The number of the generator's pending successor, which this step gives."""
    generator, changes, known = store.generator, store.changes, store.states.count
    changes.count = 0
    if store.canonicalise:
        _note_changes_to_representative(store)
    else:
        for write in range(generator.write_count):
            _note_change(store, generator.written[write], generator.new_values[write])
    sort_cells(changes.items, changes.count)
    _copy(store.root, record_at(store.states, store.current))
    _apply_changes(store, store.root, store.height, 0, changes.count)
    state = number_of(store.runtime, store.states, store.root)
    record = record_at(store.states, state)
    if state == known or record[_PARENT] == _UNREACHED:
        record[_PARENT], record[_STEP] = store.current, step
    spend(store.runtime, 4)
    return state


@kernel
def _assign_differences(store: StateStore, old: I32, new: I32, height: int, first: int) -> None:
    for slot in range(_FAN_OUT):
        if old[slot] != new[slot]:
            variable = first + (slot << _BITS * height)
            if height:
                before, after = record_at(store.subtrees, old[slot]), record_at(store.subtrees, new[slot])
                _assign_differences(store, I32(int(before)), I32(int(after)), height - 1, variable)
            else:
                assign(store.generator, variable, new[slot])
    store.runtime.work += 4


@kernel
def go_to(store: StateStore, state: int) -> None:
    """Moves the generator to a stored state."""
    if state != store.current:
        old, new = record_at(store.states, store.current), record_at(store.states, state)
        store.current = state
        _assign_differences(store, I32(int(old)), I32(int(new)), store.height, 0)
        finish_assignments(store.generator)


@kernel
def successor(store: StateStore, state: int, step: int) -> int:
    go_to(store, state)
    prepare(store.generator, step)
    return store_successor(store, step)


@kernel
def list_outcomes(store: StateStore, event: int, moves: Vector, most: int) -> bool:
    """Appends a step and a state for each outcome of an enabled event. False if they exceed `most`."""
    generator = store.generator
    count, found = 0, prepare(generator, event)
    while found and count < most:
        append(store.runtime, moves, pack(-count, event))
        append(store.runtime, moves, store_successor(store, pack(-count, event)))
        found = generator.model.branching[event] != 0 and next_outcome(generator, event)
        count += 1
    return not found


@kernel
def list_moves(store: StateStore, state: int, moves: Vector) -> None:
    """Appends a pair for each successor: the step, and the state or, if that is not yet stored, NONE."""
    generator = store.generator
    go_to(store, state)
    for index in range(generator.enabled_count):
        event = generator.enabled[index]
        if generator.model.branching[event]:
            list_outcomes(store, event, moves, 1 << 31)
        else:
            at = extend(store.runtime, moves, 2)
            moves.items[at], moves.items[at + 1] = event, NONE
    spend(store.runtime, generator.enabled_count)


@entry
def store_initial_states(store: StateStore) -> None:
    """Sets up a new store with the initial states, up to a limit, and goes to the first."""
    generator, model, initial = store.generator, store.generator.model, store.initial
    store.subtrees = new_numbering(store.runtime, _WORDS, _WORDS)
    store.states = new_numbering(store.runtime, _WORDS, _MARK + 1)
    while _FAN_OUT << _BITS * store.height < model.variable_count:
        store.height += 1
    go_to_base(generator)
    _build_base_tree(store, I32(int(store.root)), store.height, 0)
    store.current = number_of(store.runtime, store.states, store.root)
    record_at(store.states, _BASE)[_PARENT] = _UNREACHED
    store.has_all_initial = int(list_outcomes(store, model.event_count, initial, _MOST_INITIAL_STATES))
    for index in range(initial_count(store)):
        record = record_at(store.states, initial_state(store, index))
        record[_PARENT], record[_STEP] = NONE, initial_step(store, index)
    if initial.count:
        if initial_state(store, 0) == _BASE:
            finish_assignments(generator)
        go_to(store, initial_state(store, 0))


@inline
def initial_count(store: StateStore) -> int:
    return store.initial.count // 2


@inline
def initial_state(store: StateStore, index: int) -> int:
    return store.initial.items[2 * index + 1]


@inline
def initial_step(store: StateStore, index: int) -> int:
    """The step of the initial event that leads to that initial state."""
    return store.initial.items[2 * index]


@inline
def parent_of(store: StateStore, state: int) -> int:
    """The state from which it was first reached; NONE for an initial one."""
    return record_at(store.states, state)[_PARENT]


@inline
def step_to(store: StateStore, state: int) -> int:
    return record_at(store.states, state)[_STEP]


@inline
def mark_of(store: StateStore, state: int) -> I64:
    """A word for the search, 0 at first."""
    return record_at(store.states, state) + _MARK


@entry
def list_steps_back(store: StateStore) -> None:
    """Lists the steps by which the current state was first reached, the last one first."""
    state, store.steps_back.count = store.current, 0
    while state != NONE:
        append(store.runtime, store.steps_back, step_to(store, state))
        state = parent_of(store, state)


@entry
def go_to_parent(store: StateStore) -> None:
    go_to(store, parent_of(store, store.current))
