"""Looks for a marking that leads to a larger one: by random runs, breadth first, and as Karp and Miller do.

The firings between the two can repeat for ever unless one of them is *sensitive* to a place that grows:
it resets the place, or needs it to hold little.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64, U8
from satgen.kernels.explicit.firing import commit, prepare, settle, start
from satgen.kernels.explicit.successors import NONE, Rows, SuccessorGenerator, assign, get_stuck, value_of
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import Vector, append, new_vector
from satgen.kernels.runtime.numbering import Numbering, new_numbering, number_of, record_at
from satgen.kernels.runtime.random import chance

OMEGA = 1 << 40  # stands for as many tokens as one likes
MOST_FINITE = 1 << 20  # in a tree with ω
GOES_ON, COMPLETE, FOUND = range(3)
PARENT, EVENT, PUMP_LENGTH = range(3)  # in a node's record, after its marking
_LOWEST_RANK = -(1 << 61)


class CoverabilitySearch(SuccessorGenerator):
    sensitive: Rows  # for each event, such places
    frozen: U8  # the places that no pump may fill
    wanted: U8  # those of which it must fill one
    anchor: I64  # an earlier marking of the run, or the marking of a new node
    anchor_step: int
    below: int  # places with fewer tokens than at the anchor
    above: int  # wanted places with more
    waits: I64  # in a fair run, of each transition: higher the longer it has waited
    # The tree of markings.
    accelerates: int  # it puts ω where a pump fills, and goes depth first
    tree: Numbering
    pending: Vector
    expanded: int
    infinite: Vector  # the nodes with an ω
    found: int
    goal_count: int
    goal_terms: I64
    goal_records: I64  # pairs of a goal's largest value and a node that has it


@kernel
def _can_repeat(pumper: CoverabilitySearch, event: int, before: I64, after: I64) -> bool:
    sensitive = pumper.sensitive
    at = sensitive.starts[event]
    while at < sensitive.starts[event + 1] and before[sensitive.items[at]] == after[sensitive.items[at]]:
        at += 1
    return at == sensitive.starts[event + 1]


@kernel
def _covers(pumper: CoverabilitySearch, larger: I64, smaller: I64) -> bool:
    """With the same tokens in each frozen place."""
    place, count = 0, pumper.code.variable_count
    while place < count and (
        larger[place] == smaller[place] or (larger[place] > smaller[place] and not pumper.frozen[place])
    ):
        place += 1
    spend(pumper, 1 + place // 4)
    return place == count


@kernel
def _drop_anchor(pumper: CoverabilitySearch) -> None:
    for place in range(pumper.code.variable_count):
        pumper.anchor[place] = pumper.state[place]
    pumper.below = pumper.above = 0
    pumper.anchor_step = pumper.trail.count
    pumper.work += pumper.code.variable_count // 8


@kernel
def _fire(pumper: CoverabilitySearch, event: int) -> None:
    prepare(pumper, event)
    for change in range(pumper.change_count):
        place, after = pumper.targets[change], pumper.news[change]
        before, anchor = pumper.state[place], pumper.anchor[place]
        pumper.below += int(after < anchor) - int(before < anchor)
        pumper.above += (int(after > anchor) - int(before > anchor)) * pumper.wanted[place]
    append(pumper, pumper.trail, event)
    commit(pumper)


@inline
def _favourite(pumper: CoverabilitySearch, seed: int, fair: bool) -> int:
    best, highest = 0, _LOWEST_RANK
    for index in range(pumper.enabled_count):
        rank = pumper.waits[pumper.enabled[index]] if fair else chance(seed, pumper.enabled[index])
        if rank > highest:
            best, highest = pumper.enabled[index], rank
    pumper.work += pumper.enabled_count
    return best


@kernel
def _has_pumped(pumper: CoverabilitySearch) -> bool:
    for step in range(pumper.anchor_step, pumper.trail.count):
        if not _can_repeat(pumper, pumper.trail.items[step], pumper.anchor, pumper.state):
            return False
    return _covers(pumper, pumper.state, pumper.anchor)


@entry
def run_for_pump(pumper: CoverabilitySearch, most_steps: int, most_work: int, seed: int) -> bool:
    """Whether the events in `trail` from `anchor_step` on are a pump.

    Under fixed priorities most of a concurrent net stands still while one part cycles, and Brent's
    doubling finds that cycle. The priorities change when it turns out to gain nothing. Every
    third run is fair instead, and soon falls into a cycle of the whole net.
    """
    end, pumper.trail.count = pumper.work + most_work, 0
    start(pumper, pumper.code.event_count)
    _drop_anchor(pumper)
    patience, phase, longest = 1, seed << 20, 16 << (seed % 8)
    fair = seed % 3 == 1
    for event in range(pumper.code.event_count if fair else 0):
        pumper.waits[event] = chance(seed, event)
    for step in range(most_steps):
        if pumper.enabled_count == 0 or pumper.work > end:
            return False
        event = _favourite(pumper, phase, fair)
        if seed % 3 == 0 and chance(seed, step) < 1 << 13:
            event = pumper.enabled[chance(phase + 1, step) % pumper.enabled_count]
        pumper.waits[event] = -step
        _fire(pumper, event)
        if pumper.below == 0 and pumper.above and _has_pumped(pumper):
            return True
        in_vain = pumper.below == 0 and (pumper.above > 0 or not fair)
        if in_vain or step + 1 - pumper.anchor_step >= patience:
            patience = min(2 * patience, most_steps)
            if not fair and (in_vain or patience > longest):
                patience, phase = 1, phase + 1
            _drop_anchor(pumper)
    return False


@kernel
def _pump_length(pumper: CoverabilitySearch, parent: int, event: int) -> int:
    """From the nearest ancestor that the new marking strictly covers, or 0. It puts in the ω, if it is to."""
    count, marking, node, length = pumper.code.variable_count, pumper.anchor, parent, 1
    while node != NONE:
        earlier = record_at(pumper.tree, node)
        if _covers(pumper, marking, earlier):
            repeats, between, grows = _can_repeat(pumper, event, earlier, marking), parent, False
            while between != node and repeats:
                record = record_at(pumper.tree, between) + count
                repeats, between = _can_repeat(pumper, record[EVENT], earlier, marking), record[PARENT]
            for place in range(count if repeats else 0):
                if earlier[place] < marking[place] != OMEGA and pumper.wanted[place]:
                    grows = True
                    marking[place] = OMEGA if pumper.accelerates else marking[place]
            if grows:
                return length
        node, length = earlier[count + PARENT], length + 1
    return 0


@kernel
def _is_subsumed(pumper: CoverabilitySearch, marking: I64, own_node: int) -> bool:
    for index in range(pumper.infinite.count - 1, -1, -1):
        node = pumper.infinite.items[index]
        if node != own_node and _covers(pumper, record_at(pumper.tree, node), marking):
            return True
    return False


@kernel
def _add_node(pumper: CoverabilitySearch, parent: int, event: int) -> None:
    """For the outcome at hand, unless its marking is known or covered."""
    count, marking, known, infinite = pumper.code.variable_count, pumper.anchor, pumper.tree.count, False
    for place in range(count):
        marking[place] = pumper.state[place]
        infinite = infinite or marking[place] == OMEGA
    for change in range(pumper.change_count):
        place = pumper.targets[change]
        if not (pumper.accelerates and marking[place] == OMEGA and parent != NONE):
            marking[place] = pumper.news[change]
            if marking[place] > (MOST_FINITE if pumper.accelerates else OMEGA - 1):
                get_stuck(pumper, NONE)
    spend(pumper, count // 2)
    if _is_subsumed(pumper, marking, NONE):
        return
    length = _pump_length(pumper, parent, event)
    if number_of(pumper, pumper.tree, marking) == known:
        record = record_at(pumper.tree, known) + count
        record[PARENT], record[EVENT], record[PUMP_LENGTH] = parent, event, length
        append(pumper, pumper.pending, known)
        if pumper.accelerates and (infinite or length > 0):
            append(pumper, pumper.infinite, known)
        if length and not pumper.accelerates and pumper.found == NONE:
            pumper.found = known


@kernel
def _expand(pumper: CoverabilitySearch, node: int) -> None:
    marking = record_at(pumper.tree, node)
    for place in range(pumper.code.variable_count):
        if marking[place] != pumper.state[place]:
            assign(pumper, place, marking[place])
    settle(pumper)
    for goal in range(pumper.goal_count):
        value, record = value_of(pumper, pumper.goal_terms[goal], NONE), pumper.goal_records + 2 * goal
        if value > record[0]:
            record[0], record[1] = value, node
    first, last_pump = chance(node, 0), NONE
    for index in range(pumper.enabled_count):
        event, known = pumper.enabled[(first + index) % pumper.enabled_count], pumper.tree.count
        prepare(pumper, event)
        _add_node(pumper, node, event)
        if (
            pumper.tree.count > known
            and record_at(pumper.tree, known)[pumper.code.variable_count + PUMP_LENGTH]
        ):
            last_pump = pumper.pending.count - 1
    if last_pump != NONE:  # it comes next, since it may cover the others
        items, top = pumper.pending.items, pumper.pending.count - 1
        items[last_pump], items[top] = items[top], items[last_pump]


@entry
def grow_tree(pumper: CoverabilitySearch, work: int) -> int:
    """Goes on for so much work, until it has `found` a pump, or until the tree is complete."""
    end, count, pumper.found = pumper.work + work, pumper.code.variable_count, NONE
    if not int(pumper.tree):
        pumper.tree = new_numbering(pumper, count, count + 3)
        pumper.pending, pumper.infinite = new_vector(pumper), new_vector(pumper)
        start(pumper, pumper.code.event_count)
        pumper.change_count = 0
        _add_node(pumper, NONE, NONE)
    pending = pumper.pending
    while pumper.expanded < pending.count and pumper.work < end and pumper.found == NONE:
        pending.count -= pumper.accelerates
        node = pending.items[pending.count if pumper.accelerates else pumper.expanded]
        pumper.expanded += 1 - pumper.accelerates
        if not _is_subsumed(pumper, record_at(pumper.tree, node), node):
            _expand(pumper, node)
    return FOUND if pumper.found != NONE else GOES_ON if pumper.expanded < pending.count else COMPLETE
