"""What the stubborn sets of nets and of event models share (Valmari, 1991): the set, and its closure.

Each member is closed over once. An enabled one brings in the events that it conflicts with. A disabled one
brings in those that could end one reason why it is disabled, such as an unmet arc, its *scapegoat*.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.explicit.component import EVENT, Component, per
from satgen.kernels.explicit.model_tables import NONE, ModelTables, unmet_bounds
from satgen.kernels.explicit.successors import SuccessorGenerator


class StubbornSet(Component):
    """The members of the latest set, in the order in which its closure has added them."""

    model: ModelTables
    generator: SuccessorGenerator
    number: int  # of the set; an entry counts if its stamp is this
    members: I32 = per(EVENT)
    member_count: int
    closed_count: int  # the first so many have been closed over
    enabled_members: int
    member_stamps: I64 = per(EVENT)


@inline
def begin_set(sets: StubbornSet) -> None:
    sets.number += 1
    sets.member_count = sets.closed_count = sets.enabled_members = 0


@inline
def is_member(sets: StubbornSet, event: int) -> bool:
    return sets.member_stamps[event] == sets.number


@inline
def is_enabled(sets: StubbornSet, event: int) -> bool:
    return sets.generator.lacking[event] == 0


@inline
def add_member(sets: StubbornSet, event: int) -> None:
    if not is_member(sets, event):
        sets.member_stamps[event], sets.members[sets.member_count] = sets.number, event
        sets.member_count += 1
        sets.enabled_members += int(is_enabled(sets, event))


@inline
def next_to_close(sets: StubbornSet) -> int:
    """Takes a member that has not been closed over. NONE if there is none."""
    if sets.closed_count == sets.member_count:
        return NONE
    sets.closed_count += 1
    return sets.members[sets.closed_count - 1]


@inline
def next_scapegoat(sets: StubbornSet, event: int, previous: int) -> int:
    """The event's next unmet arc, or with NONE as the `previous` its first. NONE after the last."""
    model = sets.model
    for arc in range(max(previous + 1, model.arc_starts[event]), model.arc_starts[event + 1]):
        if unmet_bounds(model, arc, sets.generator.state[model.places[arc]]):
            return arc
    return NONE
