"""Remembers the way to deadlocks, since one of them often decides many temporal formulas.

The mark of a stored state is 0, or else a step towards a deadlock with its top bit flipped.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import kernel
from satgen.kernels.explicit.state_store import StateStore, go_to, mark_of, parent_of, step_to, successor
from satgen.kernels.explicit.strategies import PLANNED, STYLES, choose, fitting_style
from satgen.kernels.explicit.successors import NONE, random_below
from satgen.kernels.runtime.fiber import SLICE

_TOP_BIT = -(1 << 63)
_LEAST_WORK = SLICE * 4
FOLLOWS = 3 << 28  # the bits of a salt that must be 0 for a dive to follow the marks


class DeadlockCache(StateStore):
    deadlock: int  # that term
    dead_ends: int
    scouting_work: int


@kernel
def _note_dead_end(scout: DeadlockCache, state: int) -> None:
    """Marks the way by which the state was first reached."""
    scout.dead_ends += 1
    parent = parent_of(scout, state)
    while parent != NONE:
        mark_of(scout, parent)[0] = step_to(scout, state) ^ _TOP_BIT
        state, parent = parent, parent_of(scout, parent)
        scout.work += 1


@kernel
def steer(scout: DeadlockCache, style: int, aim: int, salt: int) -> int:
    """A step from the machine's state. Some salts head for a deadlock, and not for the aim."""
    mark = mark_of(scout, scout.here)[0]
    if salt & FOLLOWS == 0 and scout.dead_ends:
        if mark:
            return mark ^ _TOP_BIT
        aim = scout.deadlock
    return choose(scout, fitting_style(scout, style, aim), aim, salt)


@kernel
def takes_known_way(scout: DeadlockCache, state: int) -> bool:
    """Whether a search from this state is to begin with a dive whose salt has no bit of `FOLLOWS`."""
    return mark_of(scout, state)[0] != 0 and random_below(scout, 2) == 0


@kernel
def seek_dead_ends(scout: DeadlockCache) -> None:
    """Takes a small part of all the work, in few pieces, since the way may be long. It stops at a find."""
    began, known, work = scout.work, scout.dead_ends, _LEAST_WORK + scout.work // 8
    if (8 + 8 * known) * scout.scouting_work > began:
        return
    while scout.work < began + work and scout.dead_ends == known:
        state = scout.initial.items[2 * random_below(scout, scout.initial.count // 2) + 1]
        style, salt = min(random_below(scout, STYLES + 2), STYLES), random_below(scout, 1 << 28)
        style = fitting_style(scout, PLANNED if style == STYLES else style, scout.deadlock)
        limit = scout.work + (work >> random_below(scout, 4))
        scout.plan_size = scout.setbacks = 0
        go_to(scout, state)
        while scout.enabled_count and scout.work < limit:
            go_to(scout, successor(scout, scout.here, choose(scout, style, scout.deadlock, salt)))
        if scout.enabled_count == 0:
            _note_dead_end(scout, scout.here)
        scout.work += 1
    scout.scouting_work += scout.work - began
