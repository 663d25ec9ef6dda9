"""Takes a machine from state to state.

A step is `pack(choice, event)`. A positive choice seeds a random outcome of the event, and any other is
minus the number of an outcome. So a run can be told, and taken again, in one word a step.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.explicit.successors import (
    SuccessorGenerator,
    assign,
    change_lacking,
    get_stuck,
    new_epoch,
    random_below,
    value_of,
)
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.nodes import high_of, low_of, pack
from satgen.kernels.runtime.random import chance

_MOST_OFFERS_COMPARED = 16
_LOWEST_PRIORITY = -(1 << 62)


@inline
def random_step(machine: SuccessorGenerator, event: int) -> int:
    return pack(1 + random_below(machine, 1 << 30), event) if machine.code.branching[event] else event


@kernel
def prepare(machine: SuccessorGenerator, step: int) -> bool:
    """Puts the outcome of a step at hand, given that its event is ready. False if there is none."""
    code, event, count = machine.code, low_of(step), 0
    for arc in range(code.arc_starts[event], code.arc_starts[event + 1]):
        if code.deltas[arc]:
            place = code.places[arc]
            value = machine.state[place] + code.deltas[arc]
            if value > code.ceilings[place] or value < code.floors[place]:
                get_stuck(machine, 1 + event)
            machine.targets[count], machine.news[count] = place, value
            count += 1
    machine.change_count = machine.arc_changes = count
    machine.work += 2 + count
    if code.arcs_only and event < code.event_count:
        return True
    found = _first_outcome(machine, event, high_of(step))
    for _ in range(-high_of(step)):
        found = found and next_outcome(machine, event)
    return found


@kernel
def _first_outcome(machine: SuccessorGenerator, event: int, seed: int) -> bool:
    code, offered = machine.code, True
    for update in range(code.updates.starts[event], code.updates.starts[event + 1]):
        machine.targets[machine.change_count] = code.updates.items[update]
        machine.change_count += 1
        count = _make_offers(machine, event, update)
        machine.offer_counts[update], machine.offers_tried[update] = count, 0
        machine.offer_shifts[update] = chance(seed, update) * count >> 16 if seed > 0 else 0
        offered = offered and count > 0
    for change in range(machine.change_count):
        machine.change_of[machine.targets[change]] = change
        if change < machine.arc_changes:
            _require_symbol(machine, event, machine.targets[change], machine.news[change])
    return offered and _meets_constraint(machine, event, 0) and _complete(machine, event, 0)


@kernel
def _make_offers(machine: SuccessorGenerator, event: int, update: int) -> int:
    """Computes the values that an update offers, and returns their number."""
    code, count = machine.code, 0
    variable, offers = code.updates.items[update], machine.offers + code.options.starts[update]
    for option in range(code.options.starts[update], code.options.starts[update + 1]):
        value = offers[count] = value_of(machine, code.options.items[option], 1 + event)
        if value > code.ceilings[variable] or value < code.floors[variable]:
            get_stuck(machine, 1 + event)
        _require_symbol(machine, event, variable, value)
        equal = max(0, count - _MOST_OFFERS_COMPARED)
        while offers[equal] != value:
            equal += 1
        count += int(equal == count)
    return count


@kernel
def _require_symbol(machine: SuccessorGenerator, event: int, variable: int, value: int) -> None:
    symbols = machine.code.symbols
    for at in range(symbols.starts[variable], symbols.starts[variable + 1]):
        if symbols.items[at] == value:
            return
    if symbols.starts[variable] < symbols.starts[variable + 1]:
        get_stuck(machine, 1 + event)


@kernel
def _meets_constraint(machine: SuccessorGenerator, event: int, made: int) -> bool:
    due = machine.code.due
    row = machine.code.updates.starts[event] + event + made
    machine.next_epoch += 1
    at = due.starts[row]
    while at < due.starts[row + 1] and value_of(machine, due.items[at], 1 + event):
        at += 1
    return at == due.starts[row + 1]


@kernel
def _complete(machine: SuccessorGenerator, event: int, made: int) -> bool:
    """Searches depth first for values of the updates from number `made` on."""
    code = machine.code
    while 0 <= made < machine.change_count - machine.arc_changes:
        update = code.updates.starts[event] + made
        tried, count = machine.offers_tried[update], machine.offer_counts[update]
        if tried == count:
            machine.offers_tried[update] = 0
            made -= 1
        else:
            offer = tried + machine.offer_shifts[update]
            offer -= count if offer >= count else 0
            machine.news[machine.arc_changes + made] = machine.offers[code.options.starts[update] + offer]
            machine.offers_tried[update] = tried + 1
            made += int(_meets_constraint(machine, event, made + 1))
        spend(machine, 2)
    return made >= 0


@inline
def next_outcome(machine: SuccessorGenerator, event: int) -> bool:
    return _complete(machine, event, machine.change_count - machine.arc_changes - 1)


@kernel
def commit(machine: SuccessorGenerator) -> None:
    """Moves to the outcome at hand. If the model has only arcs, a second call takes that back."""
    for change in range(machine.change_count):
        variable, value = machine.targets[change], machine.news[change]
        machine.news[change] = machine.state[variable]
        if value != machine.state[variable]:
            assign(machine, variable, value)
    settle(machine)


@inline
def settle(machine: SuccessorGenerator) -> None:
    new_epoch(machine)
    if machine.code.tested_count:
        _test_events(machine)
    spend(machine, 2)


@kernel
def _test_events(machine: SuccessorGenerator) -> None:
    """Blocks the events that their guards, priorities or constraints disable."""
    code, highest = machine.code, _LOWEST_PRIORITY
    for index in range(code.tested_count):
        event = code.tested[index]
        if machine.lacking[event] == machine.blocked[event]:
            if machine.stale[event]:
                machine.passes[event] = int(value_of(machine, code.guards[event], 1 + event) != 0)
                machine.stale[event] = 0
            if machine.passes[event]:
                highest = max(highest, code.priorities[event])
    for index in range(code.tested_count):
        event = code.tested[index]
        if machine.lacking[event] == machine.blocked[event]:
            ready = machine.passes[event] != 0 and code.priorities[event] == highest
            blocked = int(not ready or (code.filtered[event] != 0 and not prepare(machine, event)))
            if blocked != machine.blocked[event]:
                machine.blocked[event] = blocked
                change_lacking(machine, event, 2 * blocked - 1)
    machine.work += code.tested_count


@kernel
def take(machine: SuccessorGenerator, step: int) -> bool:
    """False, and nothing happens, if the step cannot be taken."""
    if machine.lacking[low_of(step)] or not prepare(machine, step):
        return False
    commit(machine)
    return True


@kernel
def most_firings(machine: SuccessorGenerator, event: int, most: int) -> int:
    """How often an enabled event that has only arcs can fire in a row, up to `most`."""
    code = machine.code
    for arc in range(code.arc_starts[event], code.arc_starts[event + 1]):
        place, delta = code.places[arc], code.deltas[arc]
        tokens = machine.state[place]
        if delta < 0:
            most = min(most, min(tokens - code.lows[arc] - delta, tokens - code.floors[place]) // -delta)
        elif delta > 0:
            most = min(
                most, (code.highs[arc] - tokens) // delta + 1, (code.ceilings[place] - tokens) // delta
            )
        if most <= 1:
            return 1
    return most


@kernel
def take_often(machine: SuccessorGenerator, event: int, firings: int) -> None:
    """At once, so the states between are not seen."""
    prepare(machine, event)
    for change in range(machine.change_count):
        machine.news[change] += (firings - 1) * (
            machine.news[change] - machine.state[machine.targets[change]]
        )
    commit(machine)


@kernel
def go_to_base(machine: SuccessorGenerator) -> None:
    """The base need not be a state of the model, so nothing is evaluated there."""
    code = machine.code
    for variable in range(code.variable_count):
        if machine.state[variable] != code.base[variable]:
            assign(machine, variable, code.base[variable])
    new_epoch(machine)
    spend(machine, 8 + code.variable_count // 4)


@kernel
def start(machine: SuccessorGenerator, step: int) -> bool:
    """Goes to an initial state, by a step of the event that follows the model's own."""
    go_to_base(machine)
    return take(machine, step)
