"""Dead transitions and constant places of a net, as far as its arcs and initial marking show them.

A transition is dead if it needs more tokens than a place starts with, and only dead transitions add to that
place: for ordinary arcs, those places are the largest empty siphon. Upper bounds on arcs are ignored, which
can only leave a dead transition unnoticed.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from itertools import compress, count
from operator import not_, or_

from satgen.kernels.nets.dead_nodes import count_lacking, mark_changed
from satgen.kernels.runtime.arrays import filled, words
from satgen.model.net import Net


def dead_flags(net: Net, marking: Iterable[int]) -> array[int]:
    """For each transition a number, which is 0 unless it is known to be dead."""
    lacking, queue = (filled(net.transition_count, code="i") for _ in range(2))
    count_lacking(net.table, *net.by_place, words(marking), lacking, filled(net.place_count, code="B"), queue)
    return lacking


def dead_transitions(net: Net, marking: Iterable[int]) -> list[int]:
    return list(compress(count(), dead_flags(net, marking)))


def raised_and_lowered(net: Net, dead: array[int] | None = None) -> tuple[array[int], array[int]]:
    """For each place, whether a transition adds to it, and whether one takes from it; see `dead_flags`."""
    raised, lowered = (filled(net.place_count, code="B") for _ in range(2))
    mark_changed(net.table, dead or filled(net.transition_count, code="i"), raised, lowered)
    return raised, lowered


def constant_places(net: Net, dead: array[int] | None = None) -> list[int]:
    """The places whose tokens no transition changes, apart from those that are flagged as `dead`."""
    return list(compress(count(), map(not_, map(or_, *raised_and_lowered(net, dead)))))
