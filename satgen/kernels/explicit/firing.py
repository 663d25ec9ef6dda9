"""The firing rule: computes the outcomes of an event, and moves a successor generator to one of them.

A *step* is `pack(choice, event)`. A positive choice seeds a random outcome of the event, and any other is
minus the number of an outcome. So a *trace* takes one word a step. It starts at the *base*, a fixed valuation
from which an artificial *initial event* leads to each initial state.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.explicit.model_tables import upper_bound
from satgen.kernels.explicit.successors import (
    SuccessorGenerator,
    assign,
    change_lacking,
    fail,
    random_below,
    value_of,
)
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.nodes import high_of, low_of, pack
from satgen.kernels.runtime.random import chance
from satgen.kernels.runtime.terms import next_state_changed, state_changed

_MOST_CANDIDATES_COMPARED = 16
_LOWEST_PRIORITY = -(1 << 62)


@inline
def random_step(generator: SuccessorGenerator, event: int) -> int:
    return pack(1 + random_below(generator, 1 << 30), event) if generator.model.branching[event] else event


@kernel
def prepare(generator: SuccessorGenerator, step: int) -> bool:
    """Makes the step's outcome the pending successor; False if it has none. Arcs and guard must be met."""
    model, event, count = generator.model, low_of(step), 0
    for arc in range(model.arc_starts[event], model.arc_starts[event + 1]):
        if model.deltas[arc]:
            place = model.places[arc]
            value = generator.state[place] + model.deltas[arc]
            if value > model.ceilings[place] or value < model.floors[place]:
                fail(generator, 1 + event)
            generator.written[count], generator.new_values[count] = place, value
            count += 1
    generator.write_count = generator.arc_writes = count
    generator.runtime.work += 2 + count
    if model.arcs_only and event < model.event_count:
        return True
    found = _first_outcome(generator, event, high_of(step))
    for _ in range(-high_of(step)):
        found = found and next_outcome(generator, event)
    return found


@kernel
def _first_outcome(generator: SuccessorGenerator, event: int, seed: int) -> bool:
    model, has_candidates = generator.model, True
    for update in range(model.updates.starts[event], model.updates.starts[event + 1]):
        generator.written[generator.write_count] = model.updates.items[update]
        generator.write_count += 1
        count = _list_candidates(generator, event, update)
        generator.candidate_counts[update], generator.candidates_tried[update] = count, 0
        generator.first_candidates[update] = chance(seed, update) * count >> 16 if seed > 0 else 0
        has_candidates = has_candidates and count > 0
    for write in range(generator.arc_writes):
        _require_symbol(generator, event, generator.written[write], generator.new_values[write])
        generator.terms.next_state[generator.written[write]] = generator.new_values[write]
    return has_candidates and _meets_constraint(generator, event, 0) and _choose_values(generator, event, 0)


@kernel
def _list_candidates(generator: SuccessorGenerator, event: int, update: int) -> int:
    """Computes the values that an update may assign, and returns their number."""
    model, count = generator.model, 0
    variable, candidates = model.updates.items[update], generator.candidates + model.options.starts[update]
    for option in range(model.options.starts[update], model.options.starts[update + 1]):
        value = candidates[count] = value_of(generator, model.options.items[option], 1 + event)
        if value > model.ceilings[variable] or value < model.floors[variable]:
            fail(generator, 1 + event)
        _require_symbol(generator, event, variable, value)
        equal = max(0, count - _MOST_CANDIDATES_COMPARED)
        while candidates[equal] != value:
            equal += 1
        count += int(equal == count)
    return count


@kernel
def _require_symbol(generator: SuccessorGenerator, event: int, variable: int, value: int) -> None:
    symbols = generator.model.symbols
    for at in range(symbols.starts[variable], symbols.starts[variable + 1]):
        if symbols.items[at] == value:
            return
    if symbols.starts[variable] < symbols.starts[variable + 1]:
        fail(generator, 1 + event)


@kernel
def _meets_constraint(generator: SuccessorGenerator, event: int, made: int) -> bool:
    """Tests the conjuncts that are due once so many of the event's updates are made."""
    due = generator.model.due
    row = generator.model.updates.starts[event] + event + made
    next_state_changed(generator.terms)
    at = due.starts[row]
    while at < due.starts[row + 1] and value_of(generator, due.items[at], 1 + event):
        at += 1
    return at == due.starts[row + 1]


@kernel
def _choose_values(generator: SuccessorGenerator, event: int, made: int) -> bool:
    """Searches by backtracking for values of the updates from number `made` on."""
    model = generator.model
    while 0 <= made < generator.write_count - generator.arc_writes:
        update = model.updates.starts[event] + made
        tried, count = generator.candidates_tried[update], generator.candidate_counts[update]
        if tried == count:
            generator.candidates_tried[update] = 0
            made -= 1
        else:
            candidate = tried + generator.first_candidates[update]
            candidate -= count if candidate >= count else 0
            value = generator.candidates[model.options.starts[update] + candidate]
            generator.new_values[generator.arc_writes + made] = value
            generator.terms.next_state[model.updates.items[update]] = value
            generator.candidates_tried[update] = tried + 1
            made += int(_meets_constraint(generator, event, made + 1))
        spend(generator.runtime, 2)
    return made >= 0


@inline
def next_outcome(generator: SuccessorGenerator, event: int) -> bool:
    """Replaces the pending successor by the event's next outcome. False if there is none."""
    return _choose_values(generator, event, generator.write_count - generator.arc_writes - 1)


@kernel
def commit(generator: SuccessorGenerator) -> None:
    """Moves to the pending successor. If the model has only arcs, a second call moves back."""
    for write in range(generator.write_count):
        variable, value = generator.written[write], generator.new_values[write]
        generator.new_values[write] = generator.state[variable]
        if value != generator.state[variable]:
            assign(generator, variable, value)
    finish_assignments(generator)


@inline
def finish_assignments(generator: SuccessorGenerator) -> None:
    state_changed(generator.terms)
    if generator.model.tested_count:
        _test_events(generator)
    spend(generator.runtime, 2)


@kernel
def _test_events(generator: SuccessorGenerator) -> None:
    """Blocks the events that their guards, priorities or constraints disable."""
    model, lacking, blocked, highest = generator.model, generator.lacking, generator.blocked, _LOWEST_PRIORITY
    for index in range(model.tested_count):
        event = model.tested[index]
        if lacking[event] == blocked[event]:
            if not generator.guard_known[event]:
                generator.guard_holds[event] = int(value_of(generator, model.guards[event], 1 + event) != 0)
                generator.guard_known[event] = 1
            if generator.guard_holds[event]:
                highest = max(highest, model.priorities[event])
    for index in range(model.tested_count):
        event = model.tested[index]
        if lacking[event] == blocked[event]:
            ready = generator.guard_holds[event] != 0 and model.priorities[event] == highest
            blocks = int(not ready or (model.filtered[event] != 0 and not prepare(generator, event)))
            if blocks != blocked[event]:
                blocked[event] = blocks
                change_lacking(generator, event, 2 * blocks - 1)
    generator.runtime.work += model.tested_count


@kernel
def fire(generator: SuccessorGenerator, step: int) -> bool:
    """False, and nothing happens, if the step is not enabled."""
    if generator.lacking[low_of(step)] or not prepare(generator, step):
        return False
    commit(generator)
    return True


@kernel
def most_firings(generator: SuccessorGenerator, event: int, most: int) -> int:
    """How often an enabled event that has only arcs can fire in a row, up to `most`."""
    model = generator.model
    for arc in range(model.arc_starts[event], model.arc_starts[event + 1]):
        place, delta = model.places[arc], model.deltas[arc]
        tokens = generator.state[place]
        if delta < 0:
            most = min(most, min(tokens - model.lows[arc] - delta, tokens - model.floors[place]) // -delta)
        elif delta > 0:
            most = min(most, (upper_bound(model, arc) - tokens) // delta + 1)
            most = min(most, (model.ceilings[place] - tokens) // delta)
        if most <= 1:
            return 1
    return most


@kernel
def fire_repeatedly(generator: SuccessorGenerator, event: int, firings: int) -> None:
    """In one move, so the states between are not visited."""
    prepare(generator, event)
    for write in range(generator.write_count):
        delta = generator.new_values[write] - generator.state[generator.written[write]]
        generator.new_values[write] += (firings - 1) * delta
    commit(generator)


@kernel
def go_to_base(generator: SuccessorGenerator) -> None:
    """The base need not be a state of the model, so nothing is evaluated there."""
    model = generator.model
    for variable in range(model.variable_count):
        if generator.state[variable] != model.base[variable]:
            assign(generator, variable, model.base[variable])
    state_changed(generator.terms)
    spend(generator.runtime, 8 + model.variable_count // 4)


@kernel
def restart(generator: SuccessorGenerator, step: int) -> bool:
    """Goes to an initial state, by this step of the initial event. False if there is none."""
    go_to_base(generator)
    return fire(generator, step)
